"""Do the draws represent the posterior?"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bayesrel.errors import BayesrelWarning, ConvergenceWarning
from bayesrel.inference.diagnostics import MAX_R_HAT, MIN_EFFECTIVE
from bayesrel.inference.quantities import scalars
from bayesrel.inference.samplers.posterior import Draws


def check(draws: Draws, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    found, names = draws.diagnostics, list(scalars(draws.posterior))
    effective = np.fmin(found.ess_bulk, found.ess_tail)
    if np.isnan(effective).all():
        yield ConvergenceWarning("The sampler never moved, so these draws mean nothing. Check the data and priors.")
        return
    figures |= {"max_r_hat": float(np.nanmax(found.r_hat)), "min_ess": float(np.nanmin(effective))}
    if draws.divergences:
        yield ConvergenceWarning(
            f"{draws.divergences} of {draws.statistics['diverging'].size} draws diverged, so part of the posterior "
            "may be missing. Use narrower priors or a simpler model, or raise target_accept towards 1."
        )
    if not found.mixed.all():
        advice = (
            f"The posterior has {draws.modes} separate modes: the data fit more than one story. Record some failure "
            "modes, give each mechanism its own prior, or fit fewer mechanisms."
            if draws.modes > 1
            else "Take more draws, or use narrower priors."
        )
        yield ConvergenceWarning(
            f"The chains disagree: R-hat is {figures['max_r_hat']:.3f} for {names[np.nanargmax(found.r_hat)]}, "
            f"above {MAX_R_HAT}. {advice}"
        )
    elif not found.plentiful.all():
        yield ConvergenceWarning(
            f"{names[np.nanargmin(effective)]} has {figures['min_ess']:.0f} effective draws, under the "
            f"{MIN_EFFECTIVE} that a stable interval needs. Take more draws."
        )
