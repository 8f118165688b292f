"""The life of units whose paths differ in their rate and in their distance from the threshold.

A typical unit has covered the share (t/scale)^power of its distance. Another has e^(rate_sd·z) times that rate, and
1 + distance_sd·w times that distance, with z and w standard normal. So it has failed where

    1 + distance_sd·w <= e^(x - rate_sd·z),    x = power·(ln t - ln scale).

In axes turned by 45°, that boundary is a curve whose slope stays within ±1, so one Gauss-Hermite rule along it is
accurate however the two spreads compare, far into both tails.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bayesrel.laws.arrays import TINY, Floats, Tensor, log1mexp, logsumexp, normal_rule
from bayesrel.laws.populations import Population

NODES, MEAN_NODES = 24, 80
FARTHEST = 100.0  # in x: e^x is as good as 0 or infinity beyond this
ROOT_2 = math.sqrt(2)
MOST_STEPS, TOLERANCE = 60, 1e-9


@dataclass(frozen=True)
class Crossing(Population):
    """`location` is the log life of a typical unit, and `sigma` is rate_sd/power. Some units may start failed."""

    power: Tensor = 1.0
    distance_sd: Tensor = 0.0

    def _boundary(self, log_time: Tensor) -> _Boundary:
        x = self.power * (self.log_age(log_time) - self.location)
        return _Boundary(x[..., 0], (self.sigma * self.power)[..., 0], self.distance_sd[..., 0])

    def log_survival(self, log_time: Tensor) -> Tensor:
        return self._boundary(log_time).log_tails()[1]

    def log_density(self, log_time: Tensor) -> Tensor:
        by_age = self._boundary(log_time).log_density()[..., None] + np.log(self.power) - self.log_age(log_time)
        return by_age if self.clock is None else by_age + self.clock.log_speed(log_time)

    def log_between(self, log_start: Tensor, log_end: Tensor) -> Tensor:
        start = self.log_survival(log_start)
        return (start + log1mexp(self.log_survival(log_end) - start))[..., None]

    def log_mean(self) -> Floats:
        w, log_weights = normal_rule(MEAN_NODES)
        distance = np.maximum(1 + self.distance_sd * w, TINY)
        return (self.location + self.sigma**2 / 2)[..., 0] + logsumexp(log_weights + np.log(distance) / self.power)

    def log_time_at(self, log_survival: Tensor) -> Floats:
        from scipy.special import ndtri_exp

        distinct, which = np.unique(log_survival, return_inverse=True)  # x is the same at every stress
        spreads = (self.sigma * self.power)[..., 0], self.distance_sd[..., 0]
        x = _solve(*np.broadcast_arrays(-ndtri_exp(distinct), *spreads))
        return self.log_time_of(self.location + x[..., np.ravel(which), None] / self.power)[..., 0]


class _Boundary:
    """At each node along the curve, the normal score across it, and that score's log derivative in x."""

    def __init__(self, x: Floats, rate_sd: Floats, distance_sd: Floats) -> None:
        from scipy.special import wrightomega

        x, a, k = np.clip(x, -FARTHEST, FARTHEST)[..., None], rate_sd[..., None], distance_sd[..., None]
        if not a.any():
            self.log_weights, self.scores, self.log_slopes = np.zeros(1), np.expm1(x) / k, x - np.log(k)
            return
        along, self.log_weights = normal_rule(NODES)
        ratio = np.maximum(a, TINY**0.5) / k
        distance = np.maximum(wrightomega(np.log(ratio) + ratio + x - ROOT_2 * a * along) / ratio, TINY)
        self.scores = ROOT_2 * (distance - 1) / k + along
        self.log_slopes = np.log(ROOT_2 * distance / (k * (1 + ratio * distance)))

    def log_tails(self) -> tuple[Floats, Floats]:
        """The log chances of having failed, and of not, each from whichever is the smaller."""
        from scipy.special import log_ndtr

        sign = np.where(self.scores[..., self.scores.shape[-1] // 2] < 0, 1.0, -1.0)
        smaller = logsumexp(self.log_weights + log_ndtr(sign[..., None] * self.scores))
        larger = np.log1p(-np.exp(smaller))
        return np.where(sign > 0, smaller, larger), np.where(sign > 0, larger, smaller)

    def log_density(self) -> Floats:
        """In x."""
        return logsumexp(self.log_weights + self.log_slopes - self.scores**2 / 2) - math.log(2 * math.pi) / 2


def _solve(score: Floats, rate_sd: Floats, distance_sd: Floats) -> Floats:
    """The x at which the fraction failed has this normal score. That score is convex in x, so Newton's method holds."""
    from scipy.special import ndtri_exp

    waiting = (1 + distance_sd * score > 0) & np.isfinite(score)  # otherwise so many start failed
    x = np.where(score > 0, np.inf, -np.inf)
    x[waiting] = (rate_sd * score)[waiting] + np.log1p((distance_sd * score)[waiting])
    for _ in range(MOST_STEPS):
        if not waiting.any():
            break
        boundary = _Boundary(x[waiting], rate_sd[waiting], distance_sd[waiting])
        reached = ndtri_exp(boundary.log_tails()[0])
        log_slope = boundary.log_density() + reached**2 / 2 + math.log(2 * math.pi) / 2
        step = (score[waiting] - reached) * np.exp(-log_slope)
        x[waiting] += step
        waiting[waiting] = np.abs(step) > TOLERANCE
    return x
