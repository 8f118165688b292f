"""What a test without failures demonstrates.

Under a wide prior on log life, most of such a posterior lies at absurdly long lives, and the wider the prior, the
better the claim. So a claim takes another prior for the level of failures: flat in the number that the test was
expected to give. With no failures that number is exponential, in any model, and every other parameter keeps its prior.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import xarray as xr

from bayesrel.inference.quantities import SAMPLE, as_dataset
from bayesrel.laws.arrays import Floats, logit, sigmoid
from bayesrel.models.layout import Layout
from bayesrel.models.priors import POSITIVE, UNIT
from bayesrel.models.problem import Problem

if TYPE_CHECKING:
    from bayesrel.inference.fit import Fit

F = TypeVar("F", bound="Fit")
Levers = dict[str, int]  # the parameters that set the level of failures: 1 if more of one gives more, and otherwise -1
DRAWS = 2**13  # a power of 2, as Sobol points need
FARTHEST_MOVE, BISECTIONS = 512.0, 30  # on a log scale, short of where a float overflows
SOBOL_DIMENSIONS = 21_201  # SciPy's limit
NUMBERS_AT_ONCE = 2_000_000


def without_failures(fit: F) -> F:
    """The fit under the flat prior. Its draws are evenly spread and not random, so no seed changes a bound."""
    problem = Problem(fit.declaration, fit.model.coordinates, 1)
    layout, levers = problem.layout, fit.levers
    chances = even_chances(1 + len(layout.priors), DRAWS)
    expected = -np.log1p(-chances[:, 0])
    theta = layout.quantiles(chances[:, 1:])
    move = np.zeros(DRAWS)
    for step in FARTHEST_MOVE * 0.5 ** np.arange(1, BISECTIONS):
        # The chance that no unit fails is exp(-expected failures).
        too_few = -log_likelihood(problem, moved(layout, theta, levers, move)) < expected
        move += np.where(too_few, step, -step)
    return with_draws(fit, problem, moved(layout, theta, levers, move))


def even_chances(dimensions: int, draws: int) -> Floats:
    """(draw, dimension): evenly spread between 0 and 1. `draws` is a power of 2."""
    from scipy.stats import qmc

    even = qmc.Sobol(min(dimensions, SOBOL_DIMENSIONS), scramble=False).random(draws) + 0.5 / draws
    rest = np.random.default_rng(0).uniform(size=(draws, dimensions - even.shape[1]))
    # Sobol's order is so regular that every second or fourth point, as thinning takes them, would be a biased sample.
    return np.random.default_rng(0).permutation(np.hstack([even, rest]))


def moved(layout: Layout, theta: Floats, levers: Levers, move: Floats) -> Floats:
    """`theta` (draw, element) with each lever moved towards more failures, on its log or log-odds scale."""
    found = theta.copy()
    for name, sign in levers.items():
        at, step, support = layout.index[name], sign * move[:, None], layout.parameters[name].support
        if support == UNIT:
            found[:, at] = np.clip(sigmoid(logit(theta[:, at]) + step), 1e-300, 1 - 1e-12)
        else:
            found[:, at] = theta[:, at] * np.exp(step) if support == POSITIVE else theta[:, at] + step
    return found


def log_likelihood(problem: Problem, theta: Floats) -> Floats:
    """A few draws at a time, since each takes a number for every distinct row of the data."""
    pieces = 1 + len(theta) * problem.rows // NUMBERS_AT_ONCE
    with np.errstate(all="ignore"):  # the search passes through absurd values
        return np.concatenate([problem.log_likelihood(some) for some in np.array_split(theta, min(pieces, len(theta)))])


def with_draws(fit: F, problem: Problem, theta: Floats) -> F:
    """`fit` with these draws, as one chain. It serves predictions, and is neither saved nor updated."""
    posterior = as_dataset(problem, theta[None])
    statistics = xr.Dataset({"diverging": (SAMPLE, np.zeros((1, len(theta)), dtype=bool))})
    sampling = replace(fit.sampling, chains=1, draws=len(theta))
    found = replace(
        fit, basis=problem.declaration.basis, posterior=posterior, sample_stats=statistics, sampling=sampling
    )
    vars(found)["demonstration"] = found  # as its cached property
    return found
