"""The log-logistic distribution, whose score is standard logistic. Its mean is finite only for a shape above 1."""

from __future__ import annotations

import numpy as np

from bayesrel.laws.arrays import Floats, Tensor, softplus
from bayesrel.laws.distributions.base import Distribution


class LogLogistic(Distribution):
    title = "log-logistic"
    shape_is_inverse_sigma = True

    def log_survival(self, z: Tensor) -> Tensor:
        return -softplus(z)

    def log_hazard(self, z: Tensor) -> Tensor:
        return -softplus(-z)

    def quantile(self, p: Tensor) -> Floats:
        return np.log(p) - np.log1p(-p)

    def log_mean(self, sigma: Floats) -> Floats:
        has_mean = sigma < 1
        return np.where(has_mean, -np.log(np.sinc(np.where(has_mean, sigma, 0))), np.inf)
