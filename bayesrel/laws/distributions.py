"""Life distributions, as the law of e in ln t = location + sigma·e. To add one, subclass `Distribution`."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from bayesrel.laws.arrays import NUMPY, Floats, Ops, Tensor


class Distribution(ABC):
    fixed_sigma: float | None = None
    shape_is_inverse_sigma = False

    @abstractmethod
    def log_survival(self, z: Tensor, xp: Ops = NUMPY) -> Tensor: ...

    @abstractmethod
    def log_hazard(self, z: Tensor, xp: Ops = NUMPY) -> Tensor: ...

    @abstractmethod
    def quantile(self, p: Tensor) -> Floats: ...

    @abstractmethod
    def log_mean(self, sigma: Floats) -> Floats:
        """ln E[exp(sigma·e)]."""


class Weibull(Distribution):
    shape_is_inverse_sigma = True

    def log_survival(self, z: Tensor, xp: Ops = NUMPY) -> Tensor:
        # Past the cap survival is zero in any case. Going on in a line keeps sums finite, and a slope to climb.
        return -xp.exp(xp.where(z < 300, z, 300.0)) * xp.where(z < 300, 1.0, z - 299)

    def log_hazard(self, z: Tensor, xp: Ops = NUMPY) -> Tensor:
        return z

    def quantile(self, p: Tensor) -> Floats:
        return np.log(-np.log1p(-p))

    def log_mean(self, sigma: Floats) -> Floats:
        from scipy.special import gammaln

        return gammaln(1 + sigma)


class Exponential(Weibull):
    fixed_sigma = 1.0


class Lognormal(Distribution):
    def log_survival(self, z: Tensor, xp: Ops = NUMPY) -> Tensor:
        return xp.log_ndtr(-z)

    def log_hazard(self, z: Tensor, xp: Ops = NUMPY) -> Tensor:
        return -z * z / 2 - math.log(2 * math.pi) / 2 - self.log_survival(z, xp)

    def quantile(self, p: Tensor) -> Floats:
        from scipy.special import ndtri

        return ndtri(p)

    def log_mean(self, sigma: Floats) -> Floats:
        return sigma**2 / 2


DISTRIBUTIONS: dict[str, Distribution] = {"weibull": Weibull(), "lognormal": Lognormal(), "exponential": Exponential()}
