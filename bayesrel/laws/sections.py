"""Hazards of a screening profile, section by section (Joyce, Gaffney, Wilson and Kher)."""

from __future__ import annotations

import numpy as np

from bayesrel.laws.acceleration import BOLTZMANN_EV, log_epsilon
from bayesrel.laws.arrays import Floats, Tensor

STRESS_EFFECTS = {
    "squared": ("stress_effect",),
    "arrhenius": ("stress_effect",),
    "hot_cold": ("hot_effect", "cold_effect"),
}


def stress_covariates(form: str, temp_c: Floats, ambient_temp_c: float) -> list[Floats]:
    """One column for each name in STRESS_EFFECTS[form]."""
    x = log_epsilon(temp_c, ambient_temp_c)
    if form == "arrhenius":
        return [x]
    squared = 1e8 * (x * BOLTZMANN_EV) ** 2
    return [squared] if form == "squared" else [np.where(x > 0, squared, 0.0), np.where(x < 0, squared, 0.0)]


def hazard_beyond(last_cycle: Tensor, decay: Tensor, period_hours: float) -> Tensor:
    """The hazard of all repeats of a cycle whose last run had hazard `last_cycle`: a geometric sum."""
    falls = decay > 0
    exponent = -np.where(falls, decay, 1.0) * period_hours
    return np.where(falls, last_cycle * np.exp(exponent) / -np.expm1(exponent), np.inf)


def fraction_failed(cumulative_hazard: Tensor) -> Tensor:
    return -np.expm1(-cumulative_hazard)
