"""Draws of a wider model from those of a narrower one, with no sampler and nothing compiled.

The wider model has one more parameter, which is positive, and at 0 it is the narrower one. Each draw is given a value
of that parameter, moved to where the other parameters lie at that value, and weighed by the ratio of the two
posteriors. The move is linear, with an exact Jacobian, so a poor one costs effective draws, not accuracy.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from bayesrel.laws.arrays import LOWEST, Flags, Floats, Integers, logsumexp
from bayesrel.models.declaration import Declaration
from bayesrel.models.layout import Layout
from bayesrel.models.parameters import Values
from bayesrel.models.priors import Prior
from bayesrel.models.symbols import Formula

NODES, CELLS = 9, 400  # values of the new parameter at which the move is found, and from which proposals are drawn
PRIOR_LEFT_OUT, PRIOR_GRID = 1e-6, np.geomspace(1e-9, 1e9, 4000)
# In the log density, below its peak: what is left out, and the least at the range's end.
NEGLIGIBLE, CUT_OFF = 10.0, 4.0
MOST_ZOOMS, MOST_STEPS = 5, 12
STEP_LENGTHS = np.array([0, 1 / 16, 1 / 4, 1 / 2, 1, 2])
NUDGE, ENOUGH_GAIN = 1e-2, 0.2  # in posterior standard deviations, and in the log density
SCOUTS = 32  # draws that gauge the new parameter's posterior at each node
FLATTENING = 0.6  # the proposal takes this power of what they gauge, to err on the wide side
MOST_STRETCHED = 16  # parameters; beyond it a Hessian costs too much, and the move is a translation
WIDEST, FLAT = 10.0, 1e-14  # the greatest stretch, and the relative variance of a direction that is held fixed
NUMBERS_AT_ONCE = 60_000  # in one array of the likelihood, which then stays in the processor's cache
GOLDEN_RATIO = (1 + 5**0.5) / 2


class Weighted(NamedTuple):
    values: dict[str, Floats]  # by name, with the draws on the first axis
    weights: Floats  # they sum to 1, or are all 0 where the wider posterior is out of reach

    def effective_draws(self, among: Flags | slice = slice(None)) -> float:
        weights = self.weights[among]
        return float(weights.sum() ** 2 / (weights @ weights)) if weights.any() else 0.0

    def resampled(self, key: Floats) -> Integers:
        """Draws of equal weight, taken evenly along `key`, so that its quantiles gain no noise."""
        order, n = np.argsort(key), len(key)
        return np.sort(order[np.searchsorted(np.cumsum(self.weights[order]), (np.arange(n) + 0.5) / n)])


class _Density:
    """The wider model's log posterior, without the new parameter's prior, about the narrower one's draws.

    A point has the parameters that move, each on a log scale if it has a lower bound. Group effects and their spreads
    stay as each draw has them.
    """

    def __init__(self, m: Declaration, values: Values, name: str) -> None:
        self.m, self.name = m, name
        latent = {key: quantity.symbol for key, quantity in m.quantities.items() if quantity.latent}
        behind = set(Formula([p.symbol for p in m.parameters.values()], list(latent.values())).used_inputs)
        self.layout = Layout(p for p in m.parameters.values() if not (p.name == name or p.hidden or p.symbol in behind))
        self.held = {key: values[key] for key in (*m.parameters, *latent) if key in values}
        theta = np.hstack([self.held.pop(key).reshape(len(values[key]), -1) for key in self.layout.parameters])
        self.points = np.log(theta - self.layout.low, out=theta.copy(), where=self.layout.has_low)
        total = sum(seen.log_likelihood(process, 1).log_likelihood for seen, process in m.observations)
        self.formula = Formula(list(m.given(self.values(self.points[:1], np.zeros(1), np.zeros(1, int)))), [total])
        self.block = max(NUMBERS_AT_ONCE // max(x.size for x in self.formula.constants), 1)

    def _theta(self, points: Floats) -> Floats:
        return np.where(self.layout.has_low, self.layout.low + np.exp(points), points)

    def values(self, points: Floats, new: Floats, draws: Integers) -> dict[str, Floats]:
        held = {key: value[draws] for key, value in self.held.items()}
        return {**self.layout.values(self._theta(points)), **held, self.name: new}

    def __call__(self, points: Floats, new: Floats, draws: Integers | int) -> Floats:
        """`new` and `draws` broadcast against the leading axes of `points`."""
        shape, flat = points.shape[:-1], points.reshape(-1, points.shape[-1])
        new, draws = np.broadcast_to(new, shape).ravel(), np.broadcast_to(draws, shape).ravel()
        layout, theta = self.layout, self._theta(flat)
        total = layout.log_prior(theta) + flat @ layout.has_low
        for start in range(0, len(flat), self.block):
            at = slice(start, start + self.block)
            total[at] += self.formula(*self.m.given(self.values(flat[at], new[at], draws[at])).values())[0]
        possible = np.isfinite(total) & (theta <= layout.high).all(axis=1)
        return np.where(possible, total, -np.inf).reshape(shape)


class _Mover:
    """Carries a draw to each value of the new parameter: z goes to shift + stretch @ z.

    z is the draw in the narrower posterior's standard deviations, given what it holds. The stretch is triangular.
    """

    def __init__(self, density: _Density) -> None:
        self.density, points = density, density.points
        held = np.column_stack([np.ones(len(points)), *(x.reshape(len(points), -1) for x in density.held.values())])
        residuals = (points - held @ np.linalg.lstsq(held, points)[0]) * density.layout.free
        variances, axes = np.linalg.eigh(residuals.T @ residuals / len(points))
        spread = np.sqrt(variances[variances > FLAT * variances.max()])
        axes = axes[:, len(variances) - len(spread) :]
        self.axes, self.z, self.size = (axes * spread).T, residuals @ axes / spread, len(spread)
        self.centre = points[0] - residuals[0]
        self.stretches = self.size <= MOST_STRETCHED
        # The mean of a skewed posterior is not its mode, so the move seeks the slope that the mean has now.
        self.slope, self.curvature = self._derivatives(np.zeros((1, self.size)), np.zeros(1))

    def _heights(self, z: Floats, new: Floats) -> Floats:
        return self.density(self.centre + z @ self.axes, new[:, None], 0)

    def _derivatives(self, z: Floats, new: Floats) -> tuple[Floats, Floats]:
        """The gradient and minus the Hessian at each row of `z`. The second is left at 0 if there is no stretch."""
        n, unit = self.size, np.eye(self.size)
        i, j = np.triu_indices(n if self.stretches else 0)
        heights = self._heights(z[:, None] + NUDGE * np.vstack([np.zeros(n), unit, unit[i] + unit[j]]), new)
        rises = np.nan_to_num(heights[:, 1:] - heights[:, :1], posinf=0, neginf=0)
        curvature = np.zeros((len(z), n, n))
        curvature[:, i, j] = curvature[:, j, i] = (rises[:, i] + rises[:, j] - rises[:, n:]) / NUDGE**2
        return rises[:, :n] / NUDGE, curvature

    def _covariance(self, curvature: Floats) -> Floats:
        values, vectors = np.linalg.eigh(np.eye(self.size) + curvature - self.curvature)
        return vectors / values.clip(1 / WIDEST**2, WIDEST**2)[:, None] @ vectors.swapaxes(1, 2)

    def maps(self, new: Floats) -> Floats:
        """(value, number): the shift, by Newton's method, and then the elements of the stretch."""
        shift, unsettled = np.zeros((len(new), self.size)), np.arange(len(new))
        covariance = np.empty((len(new), self.size, self.size))
        for _ in range(MOST_STEPS):
            slope, curvature = self._derivatives(shift[unsettled], new[unsettled])
            covariance[unsettled] = self._covariance(curvature)
            step = (slope - self.slope)[:, None] @ covariance[unsettled]
            tried = shift[unsettled, None] + STEP_LENGTHS[:, None] * step
            heights = self._heights(tried, new[unsettled]) - tried @ self.slope[0]
            shift[unsettled] = tried[np.arange(len(tried)), heights.argmax(axis=1)]
            unsettled = unsettled[heights.max(axis=1) > heights[:, 0] + ENOUGH_GAIN]
            if not len(unsettled):
                break
        return np.hstack([shift, np.linalg.cholesky(covariance).reshape(len(new), -1)]) if self.stretches else shift

    def moved(self, maps: Floats, draws: Integers) -> tuple[Floats, Floats]:
        """The points of these draws, each under its row of `maps`, and the log Jacobians."""
        change, log_jacobian = maps[:, : self.size], np.zeros(len(draws))
        if self.stretches:
            stretch, z = maps[:, self.size :].reshape(-1, self.size, self.size), self.z[draws]
            change = change + np.einsum("dij,dj->di", stretch, z) - z
            log_jacobian = np.log(np.abs(np.einsum("dii->di", stretch))).sum(axis=1)
        return self.density.points[draws] + change @ self.axes, log_jacobian


def widen(m: Declaration, values: Values, name: str, key: Floats) -> Weighted:
    """From `values`, draws of the model `m` with its parameter `name` at 0, to weighted draws with it free.

    The new parameter's values are spread evenly along `key`, which is the quantity that matters most in each draw.
    """
    with np.errstate(all="ignore"):  # the search probes absurd points, where the density is taken as 0
        density, draws = _Density(m, values, name), np.arange(len(key))
        mover, before = _Mover(density), density(density.points, np.zeros(1), draws)
        evenly = (np.argsort(np.argsort(key)) + 0.5) * GOLDEN_RATIO % 1
        new, maps, log_prior_ratio = _proposals(mover, before, evenly)
        points, log_jacobian = mover.moved(maps, draws)
        log_weights = density(points, new, draws) - before + log_jacobian + log_prior_ratio
        weights = np.exp(log_weights - logsumexp(log_weights))
        return Weighted(
            density.values(points, new, draws), weights if np.isfinite(weights).all() else np.zeros(len(draws))
        )


def _upper_end(prior: Prior) -> float:
    """From its density alone: a quantile would import SciPy, which takes longer than all the rest of a plan."""
    above = np.cumsum((np.exp(prior.logpdf(PRIOR_GRID)) * PRIOR_GRID)[::-1])
    return float(np.interp(PRIOR_LEFT_OUT * above[-1], above, PRIOR_GRID[::-1]))


def _proposals(mover: _Mover, before: Floats, evenly: Floats) -> tuple[Floats, Floats, Floats]:
    """For each draw: a value of the new parameter, its map, and the log of its prior over its proposal density.

    All is done in its square root, in which the posterior is smooth and finite at 0.
    """
    density = mover.density
    (prior,) = density.m.parameters[density.name].priors
    nodes, cells = chebyshev.chebpts2(NODES), (2 * np.arange(CELLS) + 1) / CELLS - 1  # within (-1, 1)
    scouts = np.tile(np.linspace(0, len(before) - 1, SCOUTS).astype(int), NODES)
    low, high = 0.0, (top := float(np.sqrt(_upper_end(prior))))

    def root(x: Floats) -> Floats:
        return low + (high - low) * (x + 1) / 2

    def log_prior(x: Floats) -> Floats:
        return prior.logpdf(root(x) ** 2) + np.log(root(x))

    for zoom in range(MOST_ZOOMS + 1):
        maps = mover.maps(root(nodes) ** 2)
        points, log_jacobian = mover.moved(maps.repeat(SCOUTS, axis=0), scouts)
        log_ratios = density(points, root(nodes).repeat(SCOUTS) ** 2, scouts) - before[scouts] + log_jacobian
        evidence = np.maximum(logsumexp(log_ratios.reshape(NODES, SCOUTS)), LOWEST)
        rough = np.interp(cells, nodes, evidence) + log_prior(cells)
        matters = cells[rough >= rough.max() - NEGLIGIBLE]
        ends = nodes[np.searchsorted(nodes, matters[[0, -1]]) - [1, 0]]
        if zoom == MOST_ZOOMS or ends[1] - ends[0] > 1:  # over half of the range matters
            break
        low, high = root(ends)
    curves = chebyshev.chebfit(nodes, np.column_stack([evidence, maps]), NODES - 1)
    heights = chebyshev.chebval(cells, curves[:, 0]) + log_prior(cells)
    share = np.exp(FLATTENING * heights - logsumexp(FLATTENING * heights))
    x = np.interp(evenly, np.append(0, np.cumsum(share)), np.linspace(-1, 1, CELLS + 1))
    log_ratio = log_prior(x) - np.log(share[np.minimum((x + 1) / 2 * CELLS, CELLS - 1).astype(int)])
    if np.isclose(high, top) and heights[-1] > heights.max() - CUT_OFF:
        log_ratio[:] = np.nan  # the data push the parameter past the range that was searched
    return root(x) ** 2, chebyshev.chebvander(x, NODES - 1) @ curves[:, 1:], log_ratio
