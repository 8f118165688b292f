"""Does the hazard fall exponentially with age? The escapes are an extrapolation along that line."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bayesrel.errors import BayesrelWarning, MisfitWarning
from bayesrel.families.screening.fit import ScreeningFit
from bayesrel.inference.checks.counts import LEVEL, shown
from bayesrel.laws.sections import fraction_failed

REPEATS = 4000


def check(fit: ScreeningFit, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    """A one-sided score test for a power of age in the hazard, with its null distribution simulated."""
    data = fit.data
    chance = fraction_failed(fit.model.fitted_hazards(fit.thinned(100), data).sum(axis=1)).mean(axis=0)
    design = fit.model.design(data.sections, "ramp_effect" in fit.values)[0]
    covariates, cell = np.unique(design, return_inverse=True, axis=0)
    seen, expected = (np.bincount(cell, x) for x in (data.section_failures(), data.sections["units"] * chance))
    # What the model's own terms can absorb of the bend is no evidence against it.
    bend, terms = -np.log(fit.present_hours / 10 - covariates[:, -1]), np.column_stack([np.ones(len(seen)), covariates])
    root = np.sqrt(expected)
    bend -= terms @ np.linalg.lstsq(terms * root[:, None], bend * root)[0]
    if not data.n_failures or np.abs(bend * root).max() < 1e-6:
        return
    repeats = np.random.default_rng(0).poisson(expected, (REPEATS, len(seen)))
    figures["p_exponential_decay"] = p = float(np.mean(repeats @ bend >= seen @ bend - 1e-9))
    if p < LEVEL and figures["p_epidemic"] <= 0.5:
        yield MisfitWarning(
            f"The hazard falls more slowly late in the test than the model allows ({shown(p)}), so the escapes are "
            "understated, perhaps many times over, and a plan would stop too soon. Do not shorten the test on this "
            "fit. Add a defect column if there are several kinds of weakness, and run a sample for longer."
        )
