"""Do the default priors move a headline figure from what the data alone say?

On the scale where each prior is standard normal, let the posterior have mean m and covariance V. Taking those priors
away then moves any quantity by about c'(I - V)⁻¹m, where c is its covariance with them. That tells whether to look, and
which prior is the cause. The figures come from weighing the draws, so nothing is fitted again.
"""

from __future__ import annotations

import math
from collections.abc import Container, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bayesrel.errors import BayesrelWarning, PriorWarning
from bayesrel.inference.checks.priors import Movement
from bayesrel.inference.engine.kernel import Kernel
from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import as_dataset, scalars
from bayesrel.inference.samplers.modes import climb
from bayesrel.laws.arrays import Floats
from bayesrel.models.problem import Problem

LEAST_SHIFT = 0.3  # in posterior standard deviations: a smaller one is lost in the interval
LEAST_RATIO = 4 / 3  # of a life or a fraction
LEAST_EV = 0.1
MOST_VARIANCE = 0.7  # of a prior's, left in the posterior: with more, the data have no answer of their own
LEAST_EFFECTIVE = 0.04  # the share of the draws that must count once they are weighed
MOST_FOLLOWING = 0.4  # of its own standard deviation, for one of the priors' (see `priors.deciding`)
OVERRULING_SHIFT = 1.0  # in the prior's standard deviations
FIGURES = {"B10_life": "B10 life", "escapes": "the escapes"}


class Figure(NamedTuple):
    name: str
    unit: str
    draws: Floats  # on a log scale, unless in eV

    @property
    def median(self) -> float:
        return float(np.median(self.draws))

    def median_under(self, weights: Floats) -> float:
        return float(np.quantile(self.draws, 0.5, weights=weights, method="inverted_cdf"))

    def is_material(self, shift: float) -> bool:
        least = LEAST_EV if self.unit == "eV" else math.log(LEAST_RATIO)
        return abs(shift) > max(least, LEAST_SHIFT * self.draws.std())

    def shown(self, value: float) -> str:
        if self.unit == "eV":
            return f"{value:.2f} eV"
        size = math.exp(min(value, 700))
        return f"{100 * min(size, 1):.2g}%" if self.unit == "%" else f"{float(f'{size:.2g}'):,.12g} {self.unit}"


class Pull(NamedTuple):
    cause: Movement
    alone: list[tuple[Figure, float]]  # each figure, and its value without the priors
    source: str
    hedge: str

    @property
    def is_material(self) -> bool:
        return any(figure.is_material(value - figure.median) for figure, value in self.alone)


def check(fit: Fit, moved: list[Movement], said: Container[str] = ()) -> Iterator[BayesrelWarning]:
    """`said` are parameters that the data are known not to identify."""
    given = list(fit.model.priors.values())
    # A flat prior has no pull, and a spread between groups has no estimate without its prior.
    defaults = [m for m in moved if m.prior.dist in ("Normal", "LogNormal") and m.prior not in given]
    candidates = [m for m in defaults if m.parameter not in said]
    removed = _identified(candidates)
    labels = {m.label for m in removed}
    # A prior that overrules the data leaves a posterior as wide as itself, but far from its centre.
    overruling = [m for m in candidates if m.label not in labels and abs(m.shift) > OVERRULING_SHIFT]
    found = _by_maximum_likelihood(fit, max(overruling, key=lambda m: abs(m.shift))) if overruling else None
    if found is None and removed:
        found = _by_weighing(fit, removed, [m for m in defaults if m.label not in labels], len(removed) == len(moved))
    if found is not None and found.is_material:
        both = [
            f"{figure.name} at {found.hedge}{figure.shown(value)}, where this fit has {figure.shown(figure.median)}"
            for figure, value in found.alone
        ]
        yield PriorWarning(
            f"The default prior on {found.cause.label}, {found.cause.prior}, moves the answer. {found.source} put "
            f"{'; and '.join(both)}. Quote both, or give a prior on {found.cause.parameter} that suits this product."
        )


def _by_weighing(fit: Fit, removed: list[Movement], needed: list[Movement], are_all: bool) -> Pull | None:
    """Without the `removed` priors. The data have no value of their own for a figure that follows one `needed`."""
    scores = np.array([m.scores for m in removed])
    covariance = np.atleast_2d(np.cov(scores))
    pulls = np.linalg.solve(np.eye(len(scores)) - covariance, scores.mean(axis=1))
    if pulls @ covariance @ pulls < LEAST_SHIFT**2:  # no quantity can move further than this
        return None
    weights, alone, cause = _weights(scores), [], None
    for figure in _figures(fit):
        centred = (figure.draws - figure.draws.mean()) / len(figure.draws)
        if np.linalg.norm([m.scores @ centred for m in needed]) > MOST_FOLLOWING * figure.draws.std():
            continue
        shifts = pulls * (scores @ centred)
        alone.append((figure, figure.median + shifts.sum() if weights is None else figure.median_under(weights)))
        if figure.is_material(shifts.sum()):
            cause = removed[int(np.argmax(shifts * np.sign(shifts.sum())))]
    if cause is None:
        return None
    source = "The data alone" if are_all else "The data and the other priors"
    if weights is None and (peak := _by_maximum_likelihood(fit, cause)):
        return peak
    return Pull(cause, alone, source, "roughly " if weights is None else "about ")


def _by_maximum_likelihood(fit: Fit, cause: Movement) -> Pull | None:
    """Where the draws do not reach what the data say. None unless the likelihood has one proper peak."""
    if any(parameter.is_spread for parameter in fit.declaration.parameters.values()):
        return None
    problem = Problem(fit.declaration, fit.model.coordinates, 1)
    if len(problem.starts) > 1 or not (peak := climb(Kernel(problem, prior=False), problem.starts[0], 40)).is_proper:
        return None
    there = replace(fit, posterior=as_dataset(problem, problem.parameters(peak.centre[None, None])[0]))
    alone = [(ours, theirs.median) for ours, theirs in zip(_figures(fit), _figures(there), strict=True)]
    return Pull(cause, alone, "The data alone, by maximum likelihood,", "")


def _weights(scores: Floats) -> Floats | None:
    """Importance weights that take these priors away, truncated as Ionides does; or None if too few draws count."""
    log_weights = (scores**2).sum(axis=0) / 2
    weights = np.exp(log_weights - log_weights.max())
    weights = np.minimum(weights, weights.mean() * math.sqrt(len(weights)))
    return weights if weights.sum() ** 2 / (weights @ weights) >= LEAST_EFFECTIVE * len(weights) else None


def _identified(moved: list[Movement]) -> list[Movement]:
    """Leaves out, one at a time, the parameter that most follows a direction in which the data say little."""
    kept = list(moved)
    while kept:
        variances, directions = np.linalg.eigh(np.atleast_2d(np.cov([m.scores for m in kept])))
        if variances[-1] < MOST_VARIANCE:
            break
        del kept[int(np.abs(directions[:, -1]).argmax())]
    return kept


def _figures(fit: Fit) -> list[Figure]:
    """q or Ea, and the escapes or B10. A scale is left to its B10."""
    draws, (second, values) = scalars(fit.posterior), fit.second_answer()
    found = [(name, fit.unit(name), draws[name].ravel()) for name in fit.headline if fit.unit(name) in ("%", "eV")]
    time_unit = "h" if fit.data.time_unit == "hours" else fit.data.time_unit
    found.append((FIGURES.get(second, second), fit.unit(second) if second in draws else time_unit, values))
    return [Figure(name, unit, x if unit == "eV" else np.log(np.clip(x, 1e-300, 1e300))) for name, unit, x in found]
