"""Hazards of a screening profile, section by section (Joyce, Gaffney, Wilson and Kher)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayesrel.laws.acceleration import BOLTZMANN_EV, log_epsilon
from bayesrel.laws.arrays import NUMPY, Floats, Ops, Tensor

STRESS_EFFECTS = {
    "squared": ("stress_effect",),
    "arrhenius": ("stress_effect",),
    "hot_cold": ("hot_effect", "cold_effect"),
}


class Hazard(NamedTuple):
    """ln H(t) = level + slopes · covariates + shape · ln t, for each defect type."""

    level: Tensor  # (..., defect)
    slopes: Tensor  # (..., defect, covariate); the last covariate is minus the age, so its slope is the decay
    shape: Tensor  # (..., defect)


def stress_covariates(form: str, temp_c: Floats, ambient_temp_c: float) -> list[Floats]:
    """One column for each name in STRESS_EFFECTS[form]."""
    x = log_epsilon(temp_c, ambient_temp_c)
    if form == "arrhenius":
        return [x]
    squared = 1e8 * (x * BOLTZMANN_EV) ** 2
    return [squared] if form == "squared" else [np.where(x > 0, squared, 0.0), np.where(x < 0, squared, 0.0)]


def log_cumulative_hazard(hazard: Hazard, covariates: Tensor, log_hours: Tensor, xp: Ops = NUMPY) -> Tensor:
    """(..., defect, row), for `covariates` (row, covariate) and `log_hours` (row,) into the section."""
    return hazard.level[..., None] + xp.dot(covariates, hazard.slopes) + hazard.shape[..., None] * log_hours


def hazard_beyond(last_cycle: Tensor, decay: Tensor, period_hours: float, xp: Ops = NUMPY) -> Tensor:
    """The hazard of all repeats of a cycle whose last run had hazard `last_cycle`: a geometric sum."""
    falls = decay > 0
    exponent = -xp.where(falls, decay, 1.0) * period_hours
    return xp.where(falls, last_cycle * xp.exp(exponent) / -xp.expm1(exponent), np.inf)


def fraction_failed(cumulative_hazard: Tensor, xp: Ops = NUMPY) -> Tensor:
    return -xp.expm1(-cumulative_hazard)
