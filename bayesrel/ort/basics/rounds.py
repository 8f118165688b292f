"""The law of one round: a binomial count of Weibull failures. Unchecked, on numbers or arrays."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from bayesrel.laws.arrays import Tensor

_LONGEST_SERIES = 16
_CERTAIN_HAZARD = 30.0
_MOST_SERIES_SAMPLES = 10**6


def hazard_of(failing: Tensor) -> Tensor:
    """The cumulative hazard at which this fraction has failed."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-np.asarray(failing, dtype=float))


def failing_at(hazard: Tensor) -> Tensor:
    return -np.expm1(-hazard)


def severity(lifetimes: Tensor, shape: Tensor) -> Tensor:
    """The hazard of a test over the hazard of one field lifetime. Kept off 0 and infinity, so that it can multiply."""
    with np.errstate(over="ignore"):
        return np.clip(np.power(np.asarray(lifetimes, dtype=float), shape), 1e-200, 1e200)


def lifetimes_until(hazard: Tensor, failure_rate: Tensor, shape: Tensor) -> Tensor:
    """The field lifetimes of testing that bring a unit to this cumulative hazard."""
    with np.errstate(divide="ignore", over="ignore"):
        return (hazard / hazard_of(failure_rate)) ** (1 / shape)


def p_alarm(samples: int, failures: int, hazard: Tensor) -> Tensor:
    """The chance that more than `failures` of the samples fail."""
    return special.betainc(failures + 1, samples - failures, failing_at(hazard))


def p_pass(samples: int, failures: int, hazard: Tensor) -> Tensor:
    """1 - `p_alarm`, accurate when it is small."""
    if failures == 0:
        return np.exp(-samples * hazard)
    if failures > _LONGEST_SERIES or samples > _MOST_SERIES_SAMPLES:
        return special.betainc(samples - failures, failures + 1, np.exp(-hazard))
    # The search spends its time here, and the binomial sum is several times as fast as the incomplete beta.
    hazard = np.minimum(hazard, _CERTAIN_HAZARD)
    odds = np.expm1(hazard)
    series = float(math.comb(samples, failures)) * odds
    for count in range(failures - 1, 0, -1):
        series += float(math.comb(samples, count))
        series *= odds
    series += 1
    series *= np.exp(-samples * hazard)
    return np.minimum(series, 1.0)


def hazard_for_alarm(samples: int, failures: int, probability: float) -> float:
    """The inverse of `p_alarm`."""
    return float(hazard_of(special.betaincinv(failures + 1, samples - failures, probability)))


def rounds_within(days: float, every_days: float) -> int:
    """How many rounds start in this many days, the first on day 0."""
    return max(1, math.ceil(round(days / every_days, 9)))
