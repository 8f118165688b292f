"""The Weibull distribution, whose score is smallest extreme value, and its special case."""

from __future__ import annotations

import numpy as np

from bayesrel.laws.arrays import Floats, Tensor
from bayesrel.laws.distributions.base import Distribution

HIGHEST_SCORE = 300.0  # past it survival is zero in any case


class Weibull(Distribution):
    title = "Weibull"
    shape_is_inverse_sigma = True

    def log_survival(self, z: Tensor) -> Tensor:
        # Going on in a line past the cap keeps sums finite, and leaves an optimiser a slope to climb.
        below = z < HIGHEST_SCORE
        return -np.exp(np.where(below, z, HIGHEST_SCORE)) * np.where(below, 1.0, z - (HIGHEST_SCORE - 1))

    def log_hazard(self, z: Tensor) -> Tensor:
        return z

    def quantile(self, p: Tensor) -> Floats:
        return self.score_at(np.log1p(-p))

    def score_at(self, log_survival: Floats) -> Floats:
        return np.log(-log_survival)

    def log_mean(self, sigma: Floats) -> Floats:
        from scipy.special import gammaln

        return gammaln(1 + sigma)


class Exponential(Weibull):
    fixed_sigma = 1.0
