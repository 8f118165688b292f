"""A product as a plant sees it: its likelihood in the pooled parameters, and a normal approximation to that.

Products are exchangeable in each parameter that has a `plant_sd`, or in its log if it is positive. Those that are
`plant_wide` have one value for all. The rest are a product's own, under their own priors.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from bayesrel.errors import DataError
from bayesrel.inference.engine.kernel import Kernel
from bayesrel.inference.fit import Fit
from bayesrel.inference.samplers.modes import climb
from bayesrel.inference.samplers.posterior import faithful_kernel
from bayesrel.laws.arrays import Floats, Integers
from bayesrel.models.coordinates import Coordinates
from bayesrel.models.parameters import Parameter, with_label
from bayesrel.models.priors import POSITIVE, REAL, Prior, log_normal, normal
from bayesrel.models.problem import Problem

FLAT = 1e4  # the standard deviation of a prior that the plant's takes the place of


def _is_positive(parameter: Parameter, prior: Prior) -> bool:
    return max(parameter.support[0], prior.support[0]) >= 0


def _flat(parameter: Parameter, prior: Prior) -> Prior:
    return prior if prior.is_fixed else (log_normal if _is_positive(parameter, prior) else normal)(0, FLAT)


class Element(NamedTuple):
    """One number that products have in common, such as "decay[solder]"."""

    parameter: Parameter
    prior: Prior
    at: int  # among its product's coordinates

    @property
    def is_logged(self) -> bool:
        return _is_positive(self.parameter, self.prior)


class Site(NamedTuple):
    """The log likelihood as pull·x - x·precision·x/2, about `centre`; and the own coordinates given the pooled ones."""

    centre: Floats
    precision: Floats
    pull: Floats
    own_centre: Floats
    own_slope: Floats  # (own, pooled)
    own_scale: Floats


@dataclass(eq=False)
class Member:
    kernel: Kernel  # flat in the common coordinates
    pooled: dict[str, Element]
    shared: dict[str, Element]
    point: Floats  # the best guess so far at all its coordinates

    @classmethod
    def of(cls, fit: Fit) -> Member:
        """From the product's fit alone."""
        m = fit.model.declare(fit.data, fit.basis)
        usual = Problem(m, fit.model.coordinates, 1)
        if len(usual.starts) > 1 or usual.frame.alike:
            raise DataError(
                "Failures of unknown cause have no fixed parts to pool. Record their modes, or fit it alone."
            )
        panels = faithful_kernel(fit.model, fit.data, fit.basis)[0].problem.panels if usual.approximate else 1
        common: dict[str, Element] = {}
        for name, parameter in list(m.parameters.items()):
            if (parameter.plant_sd or parameter.plant_wide) and parameter.support in (REAL, POSITIVE):
                priors = tuple(_flat(parameter, prior) for prior in parameter.priors)
                m.parameters[name] = replace(parameter, priors=priors, is_spread=False)
                for labels, prior, i in zip(
                    parameter.elements, parameter.priors, usual.layout.index[name], strict=True
                ):
                    if not prior.is_fixed:
                        common[with_label(parameter.key, labels)] = Element(
                            parameter, prior, usual.layout.coordinate_at[i]
                        )
        problem = Problem(m, Coordinates, panels)
        point = problem.layout.coordinates({name: np.median(x, axis=0) for name, x in fit.values.items()})
        vars(problem)["starts"] = [point]  # as its cached property
        pooled = {key: element for key, element in common.items() if not element.parameter.plant_wide}
        return cls(Kernel(problem), pooled, {key: common[key] for key in common if key not in pooled}, point)

    @property
    def own(self) -> Integers:
        return np.setdiff1d(np.arange(self.kernel.size), [e.at for e in (*self.pooled.values(), *self.shared.values())])

    def site(self, keys: Sequence[str], mean: Floats, sd: Floats) -> Site:
        """About its mode in a plant of this mean and spread. The arrays are over all the plant's `keys`."""
        has = np.array([keys.index(key) for key in self.pooled], dtype=int)
        moving, n = np.array([*(element.at for element in self.pooled.values()), *self.own], dtype=int), len(has)
        prior_mean, prior_precision = (np.pad(x[has], (0, len(moving) - n)) for x in (mean, sd**-2.0))

        def density(x: Floats) -> tuple[float, Floats]:
            point, away = self.point.copy(), x - prior_mean
            point[moving] = x
            height, gradient = self.kernel(point)
            return height - float(prior_precision @ away**2) / 2, gradient[moving] - prior_precision * away

        mode = climb(density, self.point[moving], steps=30)
        self.point[moving], x = mode.centre, mode.centre[:n]
        curvature = mode.curvature - np.diag(prior_precision)
        own_covariance = np.linalg.inv(_at_least(curvature[n:, n:], 0.1))
        slope = -own_covariance @ curvature[n:, :n]
        precision = _at_least(curvature[:n, :n] + curvature[:n, n:] @ slope, 0.0)
        spread = np.eye(len(keys))[has]  # from its own pooled elements to the plant's
        pull = precision @ x + prior_precision[:n] * (x - prior_mean[:n])
        own = mode.centre[n:], slope @ spread, np.linalg.cholesky(own_covariance)
        return Site(x @ spread, spread.T @ precision @ spread, pull @ spread, *own)


def _at_least(curvature: Floats, least: float) -> Floats:
    values, vectors = np.linalg.eigh(curvature)
    return (vectors * np.maximum(values, least)) @ vectors.T
