"""The process behind life data: the population of lives at each row's conditions."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bayesrel.data import steps
from bayesrel.laws.arrays import Floats, Tensor, softplus
from bayesrel.laws.clock import Clock
from bayesrel.laws.distributions import Distribution
from bayesrel.laws.populations import Competing, Limited, LimitedWithWearOut, Mixture, Population
from bayesrel.models.symbols import Part
from bayesrel.models.terms import Product, Sum, Table, Term, design_of, split


@dataclass(frozen=True, eq=False)
class Lives(Part):
    """ln t = location + sigma·z for each mechanism. Every unit faces all of them, and one is the plain distribution."""

    distribution: Distribution
    location: Sum
    sigma: Product

    competing = True  # whether every unit is at risk of every part

    @property
    def terms(self) -> tuple[Term, ...]:
        """Those whose columns make up a design, in order."""
        return self.location, self.sigma

    def design(self, table: Table, rows: int) -> Floats:
        """Where the stress changes: that of the first step, and then each later step's start and location."""
        if not steps.has_steps(table):
            return design_of(table, rows, *self.terms)
        starts, (first, *later) = steps.by_step(table)
        columns = [
            np.column_stack([starts[:, k], design_of(own, rows, self.location)]) for k, own in enumerate(later, 1)
        ]
        return np.hstack([design_of(first, rows, *self.terms), *columns])

    def has_steps(self, design: Floats) -> bool:
        return design.shape[-1] > sum(term.width for term in self.terms)

    def split(self, design: Floats) -> list[Floats]:
        return split(design, *self.terms)

    def population(self, design: Floats) -> Population:
        found = self.at_constant_stress(design)
        if not self.has_steps(design):
            return found
        own = design[:, sum(term.width for term in self.terms) :].reshape(len(design), -1, 1 + self.location.width)
        starts = np.column_stack([np.zeros(len(design)), own[..., 0]])
        designs = np.concatenate([self.split(design)[0][:, None], own[..., 1:]], axis=1)
        location = self.location.value(designs.reshape(starts.size, self.location.width))
        # Where no term reads the table, every row has one location.
        at = np.arange(starts.size).reshape(starts.shape) * bool(self.location.width)
        return replace(found, clock=Clock(starts, np.exp(found.location[..., None, :] - location[..., at, :])))

    def at_constant_stress(self, design: Floats) -> Population:
        return Competing(*self._parts(design))

    def at(self, table: Table, rows: int = 1) -> Population:
        return self.population(self.design(table, rows))

    def _parts(self, design: Floats) -> tuple[Distribution, Tensor, Tensor]:
        location, sigma, *_ = self.split(design)
        return self.distribution, self.location.value(location), self.sigma.value(sigma)


@dataclass(frozen=True, eq=False)
class MixedLives(Lives):
    """A share of the units belongs to each mechanism."""

    share: Tensor  # (..., part)

    competing = False

    def at_constant_stress(self, design: Floats) -> Population:
        return Mixture(*self._parts(design), np.log(self.share)[..., None, :])


@dataclass(frozen=True, eq=False)
class WeakLives(Lives):
    """A share of the units is weak, and the rest never fail."""

    log_odds: Sum  # of a weak unit

    competing = False

    @property
    def terms(self) -> tuple[Term, ...]:
        return self.location, self.sigma, self.log_odds

    def log_q(self, design: Floats) -> Tensor:
        """(..., row, 1)."""
        return -softplus(-self.log_odds.value(self.split(design)[2]))

    def at_constant_stress(self, design: Floats) -> Population:
        return Limited(*self._parts(design), self.log_q(design))


@dataclass(frozen=True, eq=False)
class WearingLives(WeakLives):
    """A share of the units is weak, which is the first part. The second is the wear-out of all units."""

    competing = True

    def at_constant_stress(self, design: Floats) -> Population:
        return LimitedWithWearOut(*self._parts(design), self.log_q(design))
