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
from bayesrel.inference.engine.kernel import Density, Kernel
from bayesrel.inference.fit import Fit
from bayesrel.inference.samplers.modes import Mode, climb
from bayesrel.inference.samplers.posterior import faithful_kernel
from bayesrel.laws.arrays import Floats, Integers, Tensor, sigmoid
from bayesrel.models.coordinates import Coordinates
from bayesrel.models.parameters import Parameter, with_label
from bayesrel.models.priors import POSITIVE, REAL, Prior, log_normal, normal
from bayesrel.models.problem import Problem

REACH = 1.5  # standard deviations, over which a bend is measured
LEAST_SHARE = 0.2  # of its precision that must be the data's, for that
FLAT = 1e4  # the standard deviation of a prior that the plant's takes the place of


def leaning(log_tail: Tensor) -> Tensor:
    """tail/(1 + tail), in which the log hazard is nearly linear."""
    return sigmoid(log_tail)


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
    # Along the likelihood's ridge, the first pooled element moves by bend·(x - centre)², and its log width grows by
    # flare·(x - centre). So a life's scale follows its sigma where few units have failed.
    bend: Floats
    flare: Floats
    by_shared: Floats  # what `pull` gains with `leaning` of the shared element, from none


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
        ridge = np.zeros((n, 2))
        if has[0] == 0 and (share := curvature[0, 0] / mode.curvature[0, 0]) > LEAST_SHARE:
            ridge[1:] = np.reshape([_ridge(density, mode, k) for k in range(1, n)], (-1, 2)) / share
        by_shared, leant = self._by_shared(moving)
        by_shared = by_shared[:n] + by_shared[n:] @ slope
        more = (*(ridge.T @ spread), by_shared @ spread)
        return Site(x @ spread, spread.T @ precision @ spread, (pull - leant * by_shared) @ spread, *own, *more)

    def _by_shared(self, moving: Integers) -> tuple[Floats, float]:
        """The slope of the gradient in the first shared element's leaning, and that leaning now."""
        if not self.shared:
            return np.zeros(len(moving)), 0.0
        at = next(iter(self.shared.values())).at
        ends = self.point[at] + np.array([-0.5, 0.5])
        low, high = (
            self.kernel(np.where(np.arange(len(self.point)) == at, end, self.point))[1][moving] for end in ends
        )
        return (high - low) / np.ptp(leaning(ends)), float(leaning(self.point[at]))


def _ridge(density: Density, mode: Mode, k: int) -> tuple[float, float]:
    """The first coordinate's bend and flare as coordinate k moves, with the others following it."""
    covariance = mode.scale @ mode.scale.T
    step, unit = REACH * covariance[k] / np.sqrt(covariance[k, k]), np.eye(len(covariance))[0]

    def best(start: Floats) -> Mode:
        def along(shift: Floats) -> tuple[float, Floats]:
            height, gradient = density(start + shift * unit)
            return height, gradient[:1]

        return climb(along, np.zeros(1), steps=6)

    up, down = best(mode.centre + step), best(mode.centre - step)
    flare = np.log(up.scale[0, 0] / down.scale[0, 0]) / (2 * step[k])
    return float((up.centre[0] + down.centre[0]) / (2 * step[k] ** 2)), float(flare)


def _at_least(curvature: Floats, least: float) -> Floats:
    values, vectors = np.linalg.eigh(curvature)
    return (vectors * np.maximum(values, least)) @ vectors.T
