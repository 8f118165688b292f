"""Does the hazard fall exponentially with age? The escapes are an extrapolation along that line."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.errors import BayesrelWarning, MisfitWarning
from bayesrel.inference.checks.counts import LEVEL, shown

if TYPE_CHECKING:
    from bayesrel.families.screening.fit import ScreeningFit

REPEATS = 4000
DEFECT_ADVICE = "Add a defect column if there are several kinds of weakness, and run"


def check(fit: ScreeningFit, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    """A one-sided score test for a power of age in the hazard, with its null distribution simulated."""
    data = fit.data
    chance, hazard = fit.section_chances(100).mean(axis=0), fit.declaration.process
    design = np.hstack(hazard.split(hazard.sections(data.sections).design)[:2])  # the last column is the age
    covariates, cell = np.unique(design, return_inverse=True, axis=0)
    seen, expected = (np.bincount(cell, x) for x in (data.section_failures(), data.sections["units"] * chance))
    # What the model's own terms can absorb of the bend is no evidence against it.
    bend, terms = -np.log(fit.present_hours / 10 + covariates[:, -1]), np.column_stack([np.ones(len(seen)), covariates])
    root = np.sqrt(expected)
    bend -= terms @ np.linalg.lstsq(terms * root[:, None], bend * root)[0]
    if not data.n_failures or np.abs(bend * root).max() < 1e-6:
        return
    repeats = np.random.default_rng(0).poisson(expected, (REPEATS, len(seen)))
    figures["p_exponential_decay"] = p = float(np.mean(repeats @ bend >= seen @ bend - 1e-9))
    if p < LEVEL and figures["p_epidemic"] <= 0.5:
        refit = f"Fit again with {hazard.ageing.ASSUMES.option}. " if hazard.ageing.ASSUMES else ""
        yield MisfitWarning(
            f"The hazard falls more slowly late in the test than the model allows ({shown(p)}), so the escapes are "
            "understated, perhaps many times over, and a plan would stop too soon. Do not shorten the test on this "
            f"fit. {refit}{'Run' if data.defects else DEFECT_ADVICE} a sample for longer."
        )
