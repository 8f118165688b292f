"""Open ageing: a hazard that may fall more slowly than exponentially, since the weak units' own rates differ."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Self

import numpy as np

from bayesrel.families.screening.ageing import Ageing
from bayesrel.laws.arrays import Floats, Tensor
from bayesrel.models.declaration import Declaration
from bayesrel.models.parameters import Dim
from bayesrel.models.priors import POSITIVE, Prior

DEFAULT_TAIL = Prior("Gamma", alpha=0.5, beta=1.25)
SUMMED_REPEATS = 24  # of the cycle; an integral stands for the rest
LEAST_TAIL = 1e-12  # the exponential law to rounding error, with no division by 0
HIGHEST_EXPONENT = 500  # keeps absurd draws from the priors finite


@dataclass(frozen=True, eq=False)
class OpenAgeing(Ageing):
    """g(age) = (1 + c·age)^(-p), with p = 1 + 1/tail and c such that g(L) = exp(-decay·L).

    The weak units' rates follow a gamma distribution, of which `tail` is the squared coefficient of variation. At 0
    this is the exponential law, and at 1 the hazard falls as 1/age². No mixture of rates makes a hazard rise, so
    where a prior lets `decay` be negative the law is exponential there.
    """

    tail: Tensor  # (...): defect types share it, as no one type's failures could show its own
    length_hours: Tensor  # L, of the reference profile

    @classmethod
    def declare(cls, m: Declaration, decay: Tensor, defect: Dim) -> Self:
        tail = m.parameter("tail", DEFAULT_TAIL, POSITIVE, is_spread=True, plant_wide=True)
        return cls(decay, tail, m.basis.reference.length_hours if m.basis.reference else np.nan)

    def value(self, design: Floats) -> Tensor:
        ages, row_age = np.unique(design[:, 0], return_inverse=True)  # many rows share a few ages
        return self._log_factor(ages[:, None], (..., None, slice(None)))[..., row_age, :]

    def typical(self, design: Floats) -> Tensor:
        return self._log_factor(design[:, 0], (...,))

    def later_repeats(self, age_hours: Floats, period_hours: float) -> Tensor:
        p, c = (x[..., None, :] for x in self._constants())
        # From a section's own age on, the law has the same form with a smaller c.
        c = c / (1 + c * age_hours[:, None])
        lags = period_hours * np.arange(1, SUMMED_REPEATS + 1)
        summed = np.exp(-p[..., None] * np.log1p(c[..., None] * lags)).sum(axis=-1)
        rest = np.exp((1 - p) * np.log1p(c * (lags[-1] + period_hours / 2))) / (c * (p - 1) * period_hours)
        return np.where(self.decay[..., None, :] > 0, summed + rest, np.inf)

    def _constants(self) -> tuple[Tensor, Tensor]:
        """p, (..., 1), and c, (..., defect)."""
        p = 1 + 1 / (self.tail[..., None] + LEAST_TAIL)
        fall = np.where(self.decay > 0, self.decay, 1.0) * self.length_hours
        return p, np.expm1(np.minimum(fall / p, HIGHEST_EXPONENT)) / self.length_hours

    def _log_factor(self, age_hours: Floats, axes: tuple[object, ...]) -> Tensor:
        """`axes` lays a value for each defect type against `age_hours`."""
        p, c, decay = (x[axes] for x in (*self._constants(), self.decay))
        return np.where(decay > 0, -p * np.log1p(c * age_hours), -decay * age_hours)
