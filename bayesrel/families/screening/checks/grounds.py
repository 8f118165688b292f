"""What a screening fit rests on."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.errors import BayesrelWarning, DataWarning, MisfitWarning, PriorWarning
from bayesrel.inference.checks import priors

if TYPE_CHECKING:
    from bayesrel.families.screening.fit import ScreeningFit


def check(fit: ScreeningFit, moved: list[priors.Movement]) -> Iterator[BayesrelWarning]:
    data, values = fit.data, fit.values
    if not data.n_failures:
        yield PriorWarning(
            f"None of the {data.n_units:,} units failed. That only bounds q from above, so q and any plan rest on "
            "the priors. Give priors from a similar product (fit.to_priors()), or add batches."
        )
    yield from priors.check(moved, () if data.n_failures else [m.parameter for m in moved])
    most = priors.deciding(np.log(np.maximum(values["q"], 1e-300)), moved)
    if data.n_failures and most and not most.stake:
        yield priors.decided("q", most, "q and the plan")
    beyond = np.median(values["escapes"] / np.maximum(values["q"], 1e-300))
    if beyond > 0.5:
        yield PriorWarning(
            f"Most of q ({beyond:.0%}) lies beyond the {fit.present_hours:g} h of the test, so it is an extrapolation "
            "that rests on the prior for decay. Run a sample of units for longer."
        )
    yield from _assumptions(fit)


def _assumptions(fit: ScreeningFit) -> Iterator[BayesrelWarning]:
    data, hours = fit.data, fit.data.failures["hours"].to_numpy(dtype=float)
    if fit.model.USES_TIMES and (zeros := int(data.failures["count"].to_numpy()[hours == 0].sum())):
        first = f"{hours[hours > 0].min():g} h, the smallest positive time" if (hours > 0).any() else "the dwell's end"
        yield DataWarning(
            f"{zeros} failure time{'s are' if zeros > 1 else ' is'} 0: found as the dwell began. Each is taken as "
            f"left-censored, a failure at some time before {first}. If 0 means unknown, give the count alone."
        )
    lost = data.section_failures() / np.maximum(data.sections["units"].to_numpy(), 1)
    if fit.model.poisson and lost.max() > 0.1:
        yield MisfitWarning(
            f"A section lost {lost.max():.0%} of its units. Beyond a tenth the Poisson form understates the hazard: "
            'use SectionalPoisson(likelihood="binomial").'
        )
    profiles = {name: data.profile(name) for name in data.batch_names}
    foreign = {profile for profile in set(profiles.values()) if not fit.profile.includes(profile)}
    if others := [repr(name) for name, profile in profiles.items() if profile in foreign]:
        yield DataWarning(
            f"Batch {', '.join(others[:5])}{', ...' * (len(others) > 5)} ran another profile than the reference. It "
            "informs the coefficients, but q and the plan describe the reference profile, and this model cannot rank "
            "profiles. To plan for another one, fit again with reference= (--reference)."
        )
