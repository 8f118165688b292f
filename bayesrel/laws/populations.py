"""How parts (failure mechanisms) combine into the life of a unit.

Arrays end in (row, part), log times in (row,), and anything before that is draws.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from bayesrel.laws.arrays import NUMPY, Floats, Ops, Tensor
from bayesrel.laws.distributions import Distribution

LOG_ZERO = -1e6  # stands for the log of time 0, since infinities have no gradient


@dataclass(frozen=True)
class Population(ABC):
    distribution: Distribution
    location: Tensor
    sigma: Tensor
    log_share: Tensor = None
    xp: Ops = NUMPY

    def score(self, log_time: Tensor) -> Tensor:
        return (log_time[..., None] - self.location) / self.sigma

    def part_survival(self, log_time: Tensor) -> Tensor:
        """The log chance that each part, on its own, outlasts the time."""
        return self.distribution.log_survival(self.score(log_time), self.xp)

    def part_hazard(self, log_time: Tensor) -> Tensor:
        """The log hazard of each part on its own, per unit of time."""
        by_score = self.distribution.log_hazard(self.score(log_time), self.xp)
        return by_score - self.xp.log(self.sigma) - log_time[..., None]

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
        return NUMPY.logsumexp(self.log_density(log_time)) - self.log_survival(log_time)

    def log_time_at(self, log_survival: Tensor) -> Floats:
        """(row,): the inverse of `log_survival`; infinite where survival never falls so low."""
        first, last = (self.location - 50 * self.sigma).min(axis=-1), (self.location + 50 * self.sigma).max(axis=-1)
        low, high, target = np.broadcast_arrays(first, last, log_survival)
        never = self.log_survival(high) > target
        for _ in range(50):
            middle = (low + high) / 2
            later = self.log_survival(middle) > target
            low, high = np.where(later, middle, low), np.where(later, high, middle)
        return np.where(never, np.inf, high)


class Competing(Population):
    """Every unit faces every part, and hazards add. One part is the plain distribution."""

    def log_survival(self, log_time: Tensor) -> Tensor:
        return self.part_survival(log_time).sum(axis=-1)

    def log_density(self, log_time: Tensor) -> Tensor:
        return self.part_hazard(log_time) + self.log_survival(log_time)[..., None]

    def log_hazard(self, log_time: Tensor) -> Floats:
        return NUMPY.logsumexp(self.part_hazard(log_time))

    def log_between(self, log_start: Tensor, log_end: Tensor) -> Tensor:
        """The sum over parts is exact. Each part's share is that of its hazard, so split a long interval first."""
        start = self.part_survival(log_start)
        gained = start - self.part_survival(log_end) + 1e-300
        total = gained.sum(axis=-1)[..., None]
        return start.sum(axis=-1)[..., None] + self.xp.log1mexp(-total) + self.xp.log(gained / total)

    def log_mean(self) -> Floats:
        if self.location.shape[-1] == 1:
            return (self.location + self.distribution.log_mean(self.sigma))[..., 0]
        # Gauss-Legendre in log time, on panels that follow the steep stretch of every part.
        scores = np.array([-14, -10, -7, -5, -3.5, -2.25, -1.25, -0.5, 0.25, 1, 1.6, 2.2, 3, 4, 5.5, 7.5, 11])
        own = (self.location + self.sigma * scores.reshape(-1, *[1] * self.location.ndim)).swapaxes(0, -1)
        before = self.location.min(axis=-1)[..., None] - np.array([1, 2.5, 5, 9])
        edges = np.moveaxis(np.sort(np.concatenate([*own, before], axis=-1)), -1, 0)
        middle, half = (edges[1:] + edges[:-1]) / 2, (edges[1:] - edges[:-1]) / 2
        total = edges[0]
        for node, weight in zip(*np.polynomial.legendre.leggauss(4), strict=True):
            at = middle + half * node
            terms = at + self.log_survival(at) + np.log(weight * half + 1e-300)
            total = np.logaddexp(total, NUMPY.logsumexp(np.moveaxis(terms, 0, -1)))
        return total


class Mixture(Population):
    """A share of the units belongs to each part."""

    def log_survival(self, log_time: Tensor) -> Tensor:
        return self.xp.logsumexp(self.log_share + self.part_survival(log_time))

    def log_density(self, log_time: Tensor) -> Tensor:
        return self.log_share + self.part_hazard(log_time) + self.part_survival(log_time)

    def log_between(self, log_start: Tensor, log_end: Tensor) -> Tensor:
        start = self.part_survival(log_start)
        return self.log_share + start + self.xp.log1mexp(self.part_survival(log_end) - start)

    def log_mean(self) -> Floats:
        return NUMPY.logsumexp(self.log_share + self.location + self.distribution.log_mean(self.sigma))


class Limited(Mixture):
    """A share of the units is weak, and the rest never fail."""

    def log_survival(self, log_time: Tensor) -> Tensor:
        sound, weak = self.xp.log1mexp(self.log_share), self.log_share + self.part_survival(log_time)
        return (sound + self.xp.softplus(weak - sound)).sum(axis=-1)

    def log_mean(self) -> Floats:
        return np.full(self.location.shape[:-1], np.inf)
