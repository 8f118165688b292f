"""The process behind life data: the population of lives at each row's conditions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesrel.laws.arrays import Floats, Tensor, softplus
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
        return design_of(table, rows, *self.terms)

    def split(self, design: Floats) -> list[Floats]:
        return split(design, *self.terms)

    def population(self, design: Floats) -> Population:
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

    def population(self, design: Floats) -> Population:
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

    def population(self, design: Floats) -> Population:
        return Limited(*self._parts(design), self.log_q(design))


@dataclass(frozen=True, eq=False)
class WearingLives(WeakLives):
    """A share of the units is weak, which is the first part. The second is the wear-out of all units."""

    competing = True

    def population(self, design: Floats) -> Population:
        return LimitedWithWearOut(*self._parts(design), self.log_q(design))
