"""How precise a censored Arrhenius test will be, from its expected information.

The parameters are the log scale at use, Ea and ln sigma. A unit's information is the integral, up to the end of the
test, of the outer product of its log hazard's gradient over its density (Efron and Johnstone, 1990).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayesrel.families.life.model import Arrhenius
from bayesrel.inference.demonstration import even_chances
from bayesrel.laws.acceleration import log_epsilon
from bayesrel.laws.arrays import Floats
from bayesrel.laws.distributions import Distribution

SCORES = np.linspace(-40, 40, 16_001)
DRAWS = 256
# A variance of log life beyond which a test says next to nothing. Under priors, larger ones count by their logs:
# otherwise the few draws in which nothing fails would decide the whole plan.
USELESS = 4.0
RIDGE = 1e-10  # keeps the information of a test with one temperature, or no failures, invertible


@dataclass(frozen=True, eq=False)
class Beliefs:
    """What is known before the test: draws of the parameters, or one set of planning values."""

    model: Arrhenius
    values: dict[str, Floats]  # the model's own, for simulation
    theta: Floats  # (draw, 3)
    fit: Any = None  # whose precision adds to the test's
    covariance: Floats | None = None

    @classmethod
    def of_fit(cls, fit: Any) -> Beliefs:
        values = fit.thinned(DRAWS)
        theta = _theta(fit.process_at(values), fit.conditions)
        return cls(fit.model, values, theta, fit, np.cov(_theta(fit.process, fit.conditions).T))

    @classmethod
    def of_priors(cls, model: Arrhenius, design: Any) -> Beliefs:
        """`design` is any data that the model can read."""
        problem = model.bind(design, model.basis(design))
        layout, m = problem.layout, problem.declaration
        chances = even_chances(len(layout.priors), DRAWS)[: DRAWS if layout.size else 1]
        values = dict(layout.values(layout.quantiles(chances)))
        return cls(model, values, _theta(m.at(m.process, values), m.conditions))

    @property
    def family(self) -> Distribution:
        return self.model.family

    def per_eV(self, temps_c: Floats) -> Floats:
        return -log_epsilon(temps_c, self.model.use_temp_c)

    def scores(self, temps_c: Floats, hours: float) -> Floats:
        """(..., draw, level): of the end of the test."""
        log_scale, Ea, log_sigma = self.theta.T[..., None]
        return (np.log(hours) - log_scale - Ea * self.per_eV(temps_c)[..., None, :]) / np.exp(log_sigma)

    def failing(self, temps_c: Floats, hours: float) -> Floats:
        return -np.expm1(self.family.log_survival(np.clip(self.scores(temps_c, hours), SCORES[0], SCORES[-1])))

    @cached_property
    def _integrals(self) -> Floats:
        """(3, score): for the location, for both, and for ln sigma."""
        log_hazard = self.family.log_hazard(SCORES)
        slope, density = np.gradient(log_hazard, SCORES), np.exp(log_hazard + self.family.log_survival(SCORES))
        terms = density * np.array([slope * slope, slope * (SCORES * slope + 1), (SCORES * slope + 1) ** 2])
        return (np.cumsum(terms, axis=1) - terms / 2) * (SCORES[1] - SCORES[0])

    def information(self, temps_c: Floats, units: Floats, hours: float) -> Floats:
        """(..., draw, 3, 3), from (..., level)."""
        scores, sigma, x = self.scores(temps_c, hours), np.exp(self.theta[:, 2:]), self.per_eV(temps_c)[..., None, :]
        location, both, spread = (units[..., None, :] * np.interp(scores, SCORES, one) for one in self._integrals)
        location, both = location / sigma**2, both / sigma
        if self.family.fixed_sigma is not None:
            both, spread = 0 * both, spread + 1 / RIDGE
        entries = [[location, location * x, both], [location * x, location * x * x, both * x], [both, both * x, spread]]
        return np.moveaxis(np.array([[entry.sum(axis=-1) for entry in row] for row in entries]), (0, 1), (-2, -1))

    def gradient(self, p: float | None) -> Floats:
        """(draw, 3): of the log life by which a fraction `p` fails; or with None, of Ea."""
        sigma = np.exp(self.theta[:, 2])
        if p is None:
            return np.column_stack([0 * sigma, 1 + 0 * sigma, 0 * sigma])
        return np.column_stack([1 + 0 * sigma, 0 * sigma, sigma * self.family.quantile(p)])

    def variances(self, temps_c: Floats, units: Floats, hours: float, p: float | None) -> Floats:
        """(..., draw)."""
        information, gradient = self.information(temps_c, units, hours), self.gradient(p)[..., None]
        if self.covariance is None:
            matrix, right = information + RIDGE * np.eye(3), gradient
        else:  # the inverse of the sum of the two precisions, in a form that allows a fixed parameter
            matrix, right = np.eye(3) + self.covariance @ information, self.covariance @ gradient
        solved = np.linalg.solve(matrix, np.broadcast_to(right, (*matrix.shape[:-1], 1)))
        return np.abs((gradient * solved).sum(axis=(-2, -1)))

    def sd(self, temps_c: Floats, units: Floats, hours: float, p: float | None) -> Floats:
        """(...): the root of the mean variance."""
        variances = self.variances(temps_c, units, hours, p)
        if len(self.theta) > 1:
            variances = np.where(
                variances > USELESS, USELESS * (1 + np.log(np.maximum(variances / USELESS, 1))), variances
            )
        return np.sqrt(variances.mean(axis=-1))


def _theta(lives: Any, conditions: dict[str, Any]) -> Floats:
    temps_c = conditions["temp_c"] + np.array([0.0, 50.0])
    population = lives.at({**conditions, "temp_c": temps_c}, 2)
    at_use, hotter = population.location[..., 0].T
    Ea = (at_use - hotter) / log_epsilon(temps_c[1], temps_c[0])
    return np.column_stack(np.broadcast_arrays(at_use, Ea, np.log(population.sigma[..., 0, 0])))
