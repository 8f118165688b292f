"""How parts (failure mechanisms) combine into the life of a unit.

Arrays end in (row, part), log times in (row,), and anything before that is draws.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bayesrel.laws.arrays import TINY, Floats, Tensor, join, log1mexp, logsumexp, softplus
from bayesrel.laws.clock import Clock
from bayesrel.laws.distributions import Distribution

LOG_ZERO = -1e6  # stands for the log of time 0, since infinities have no gradient
FARTHEST_SCORE = 50  # no life is sought beyond this many sigmas from its scale
# Edges of the panels on which a mean is integrated: scores of each part, and log times before the earliest scale.
PANEL_SCORES = np.array([-14, -10, -7, -5, -3.5, -2.25, -1.25, -0.5, 0.25, 1, 1.6, 2.2, 3, 4, 5.5, 7.5, 11])
PANELS_BEFORE = np.array([1, 2.5, 5, 9])
IS_WEAK = np.array([True, False])  # of the parts of `LimitedWithWearOut`


def log_time(time: Tensor) -> Floats:
    with np.errstate(divide="ignore"):
        return np.maximum(np.log(np.asarray(time, dtype=float)), LOG_ZERO)


@dataclass(frozen=True)
class Population(ABC):
    distribution: Distribution
    location: Tensor
    sigma: Tensor
    log_share: Tensor = None
    clock: Clock | None = None  # where the stress changes

    all_fail = True  # in the end

    def with_axis(self) -> Self:
        """For log times that have one more axis before their rows."""
        held = {name: getattr(self, name) for name in ("location", "sigma", "log_share")}
        widened = {name: x[..., None, :, :] for name, x in held.items() if x is not None}
        return replace(self, **widened, clock=None if self.clock is None else self.clock.with_axis())

    def over(self, hours: Floats) -> Self:
        """One row, which runs these rows for these times, over and over. Its location is at their mean speed."""
        location = np.broadcast_to(self.location, (len(self.location), len(hours), self.location.shape[-1]))
        mean = -logsumexp(np.moveaxis(np.log(hours / hours.sum())[:, None] - location, -2, -1))[..., None, :]
        clock = Clock((np.cumsum(hours) - hours)[None], np.exp(mean - location)[..., None, :, :], float(hours.sum()))
        share = None if self.log_share is None else self.log_share[..., :1, :]
        return replace(self, location=mean, sigma=self.sigma[..., :1, :], log_share=share, clock=clock)

    def log_age(self, log_time: Tensor) -> Tensor:
        """(row, part): the time at the conditions of `location` that would age each part as much."""
        return log_time[..., None] if self.clock is None else self.clock.log_age(log_time)

    def log_time_of(self, log_age: Floats) -> Floats:
        """(row, part): the inverse of `log_age`."""
        return log_age if self.clock is None else self.clock.log_time(log_age)

    def score(self, log_time: Tensor) -> Tensor:
        return (self.log_age(log_time) - self.location) / self.sigma

    def part_survival(self, log_time: Tensor) -> Tensor:
        """The log chance that each part, on its own, outlasts the time."""
        return self.distribution.log_survival(self.score(log_time))

    def part_hazard(self, log_time: Tensor) -> Tensor:
        """The log hazard of each part on its own, per unit of time."""
        by_score = self.distribution.log_hazard(self.score(log_time))
        by_age = by_score - np.log(self.sigma) - self.log_age(log_time)
        return by_age if self.clock is None else by_age + self.clock.log_speed(log_time)

    @abstractmethod
    def log_survival(self, log_time: Tensor) -> Tensor:
        """(row,)."""

    @abstractmethod
    def log_density(self, log_time: Tensor) -> Tensor:
        """(row, part): of failing at this time by each part."""

    @abstractmethod
    def log_between(self, log_start: Tensor, log_end: Tensor) -> Tensor:
        """(row, part): of failing in this interval by each part."""

    @abstractmethod
    def log_mean(self) -> Floats:
        """(row,): of the time to failure."""

    def log_hazard(self, log_time: Tensor) -> Floats:
        """(row,)."""
        return logsumexp(self.log_density(log_time)) - self.log_survival(log_time)

    def log_time_at(self, log_survival: Tensor) -> Floats:
        """(row,): the inverse of `log_survival`; infinite where survival never falls so low."""
        if self.location.shape[-1] == 1:
            return self._log_time_of_one_part(np.asarray(log_survival))
        reach = FARTHEST_SCORE * self.sigma
        first, last = (
            self.log_time_of(self.location - reach).min(axis=-1),
            self.log_time_of(self.location + reach).max(axis=-1),
        )
        low, high, target = np.broadcast_arrays(np.maximum(first, LOG_ZERO), last, log_survival)
        never = self.log_survival(high) > target
        for _ in range(50):
            middle = (low + high) / 2
            later = self.log_survival(middle) > target
            low, high = np.where(later, middle, low), np.where(later, high, middle)
        return np.where(never, np.inf, high)

    def _log_time_of_one_part(self, log_survival: Floats) -> Floats:
        with np.errstate(divide="ignore"):  # a survival of 0 or 1 has an infinite score
            score = np.maximum(self.distribution.score_at(log_survival), -FARTHEST_SCORE)
        return self.log_time_of(self.location + self.sigma * score[..., None])[..., 0]


class Competing(Population):
    """Every unit faces every part, and hazards add. One part is the plain distribution."""

    def log_survival(self, log_time: Tensor) -> Tensor:
        return self.part_survival(log_time).sum(axis=-1)

    def log_density(self, log_time: Tensor) -> Tensor:
        return self.part_hazard(log_time) + self.log_survival(log_time)[..., None]

    def log_hazard(self, log_time: Tensor) -> Floats:
        return logsumexp(self.part_hazard(log_time))

    def log_between(self, log_start: Tensor, log_end: Tensor) -> Tensor:
        """The sum over parts is exact. Each part's share is that of its hazard, so split a long interval first."""
        start = self.part_survival(log_start)
        gained = start - self.part_survival(log_end) + TINY
        total = gained.sum(axis=-1)[..., None]
        return start.sum(axis=-1)[..., None] + log1mexp(-total) + np.log(gained / total)

    def log_mean(self) -> Floats:
        if self.location.shape[-1] == 1:
            return (self.location + self.distribution.log_mean(self.sigma))[..., 0]
        # Gauss-Legendre in log time, on panels that follow the steep stretch of every part.
        own = self.location[..., None] + self.sigma[..., None] * PANEL_SCORES
        before = self.location.min(axis=-1)[..., None] - PANELS_BEFORE
        edges = np.moveaxis(np.sort(join(*np.moveaxis(own, -2, 0), before)), -1, 0)
        middle, half = (edges[1:] + edges[:-1]) / 2, (edges[1:] - edges[:-1]) / 2
        total = edges[0]
        for node, weight in zip(*np.polynomial.legendre.leggauss(4), strict=True):
            at = middle + half * node
            terms = at + self.log_survival(at) + np.log(weight * half + TINY)
            total = np.logaddexp(total, logsumexp(np.moveaxis(terms, 0, -1)))
        # Past the last panel, survival falls at least as fast as this power of time. Only a heavy tail adds anything.
        last = edges[-1]
        power = np.exp(np.minimum(last + self.log_hazard(last), FARTHEST_SCORE))
        tail = last + self.log_survival(last) - np.log(np.maximum(power - 1, TINY))
        return np.where(power > 1, np.logaddexp(total, tail), np.inf)


class Mixture(Population):
    """A share of the units belongs to each part."""

    def log_survival(self, log_time: Tensor) -> Tensor:
        return logsumexp(self.log_share + self.part_survival(log_time))

    def log_density(self, log_time: Tensor) -> Tensor:
        return self.log_share + self.part_hazard(log_time) + self.part_survival(log_time)

    def log_between(self, log_start: Tensor, log_end: Tensor) -> Tensor:
        start = self.part_survival(log_start)
        return self.log_share + start + log1mexp(self.part_survival(log_end) - start)

    def log_mean(self) -> Floats:
        return logsumexp(self.log_share + self.location + self.distribution.log_mean(self.sigma))


class Limited(Mixture):
    """A share of the units is weak, and the rest never fail."""

    all_fail = False

    def log_survival(self, log_time: Tensor) -> Tensor:
        return _log_survival_of_all(self.log_share, self.part_survival(log_time)).sum(axis=-1)

    def log_mean(self) -> Floats:
        return np.full(self.location.shape[:-1], np.inf)

    def _log_time_of_one_part(self, log_survival: Floats) -> Floats:
        of_the_weak = np.minimum(-np.expm1(log_survival) / np.exp(self.log_share[..., 0]), 1)
        with np.errstate(divide="ignore"):
            return super()._log_time_of_one_part(np.log1p(-of_the_weak))


class LimitedWithWearOut(Competing):
    """Two parts compete. Only a share of the units is weak and faces the first, and all wear out by the second.

    This is Chan and Meeker's generalized limited failure population. A part's survival and hazard are those of all
    units, and not of the weak ones alone.
    """

    def part_survival(self, log_time: Tensor) -> Tensor:
        own = super().part_survival(log_time)
        return np.where(IS_WEAK, _log_survival_of_all(self.log_share, own), own)

    def part_hazard(self, log_time: Tensor) -> Tensor:
        weak = self.log_share + super().part_survival(log_time)
        log_share_of_survivors = -softplus(log1mexp(self.log_share) - weak)
        return super().part_hazard(log_time) + np.where(IS_WEAK, log_share_of_survivors, 0.0)


def _log_survival_of_all(log_share: Tensor, log_survival_of_the_weak: Tensor) -> Tensor:
    sound = log1mexp(log_share)
    return sound + softplus(log_share + log_survival_of_the_weak - sound)
