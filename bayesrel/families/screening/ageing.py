"""How a screen's hazard falls with the units' age. A new law is a subclass of `Ageing`, listed in `model.AGEING`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from bayesrel.inference.cross_check import Assumption
from bayesrel.laws.arrays import Floats, Tensor
from bayesrel.laws.sections import hazard_beyond
from bayesrel.models.declaration import Declaration
from bayesrel.models.parameters import Dim
from bayesrel.models.terms import Table, Term


@dataclass(frozen=True, eq=False)
class Ageing(Term):
    """Its value is ln g(age), the log of the factor by which the hazard has fallen when a section starts."""

    ASSUMES: ClassVar[Assumption | None] = None  # what its fits are cross-checked without

    decay: Tensor  # (..., defect): over the reference profile, of L hours, the hazard falls by exp(-decay·L)

    @classmethod
    def declare(cls, m: Declaration, decay: Tensor, defect: Dim) -> Self:
        """Declare any further parameters."""
        return cls(decay)

    def columns(self, table: Table) -> list[Tensor]:
        return [table["age_hours"]]

    def later_repeats(self, age_hours: Floats, period_hours: float) -> Tensor:
        """(..., section, defect): the hazard of all later repeats of sections of these ages, over their own."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class ExponentialAgeing(Ageing):
    """g(age) = exp(-decay·age): the paper's law."""

    ASSUMES = Assumption("exponential ageing", "open ageing", "ageing", "open")

    def value(self, design: Floats) -> Tensor:
        return -self.decay[..., None, :] * design

    def later_repeats(self, age_hours: Floats, period_hours: float) -> Tensor:
        return hazard_beyond(np.ones((len(age_hours), 1)), self.decay[..., None, :], period_hours)


def usual_log_decay(length_hours: float) -> float:
    """The log of the decay at which the hazard falls to a twentieth over a test: one that catches most weak units."""
    return math.log(3 / length_hours)
