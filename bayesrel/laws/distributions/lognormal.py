"""The lognormal distribution, whose score is standard normal."""

from __future__ import annotations

import math

from bayesrel.laws.arrays import Floats, Tensor
from bayesrel.laws.distributions.base import Distribution


class Lognormal(Distribution):
    title = "lognormal"

    def log_survival(self, z: Tensor) -> Tensor:
        from scipy.special import log_ndtr

        return log_ndtr(-z)

    def log_hazard(self, z: Tensor) -> Tensor:
        return -z * z / 2 - math.log(2 * math.pi) / 2 - self.log_survival(z)

    def quantile(self, p: Tensor) -> Floats:
        from scipy.special import ndtri

        return ndtri(p)

    def score_at(self, log_survival: Floats) -> Floats:
        from scipy.special import ndtri_exp

        return -ndtri_exp(log_survival)

    def log_mean(self, sigma: Floats) -> Floats:
        return sigma**2 / 2
