"""Independence Metropolis sampling, for posteriors with several modes, walls or thin ridges.

Failures of unknown cause give such posteriors. NUTS cannot cross between their modes, so it cannot weigh them, and
it diverges on their walls. They have few dimensions, so a proposal that covers the whole of one can be learnt, by
adaptive importance sampling (Cornuet and others, 2012). The proposal is then frozen, and the chains are exact.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayesrel.inference.engine.kernel import Kernel
from bayesrel.inference.samplers.modes import Mode
from bayesrel.inference.samplers.proposal import Proposal
from bayesrel.laws.arrays import Floats

MAX_SIZE = 20
POINTS_PER_COORDINATE, COMPONENTS = 600, 12
# The first proposals aim at the posterior raised to a power below 1, to reach what the pilot chains did not.
POWERS = (0.6, 0.8, 1.0, 1.0)
THINNINGS, WARM_UP = (8, 16, 32, 64), 20


class _Learner:
    """Every point tried so far, weighed as if drawn from the mixture of every proposal so far."""

    def __init__(self, kernel: Kernel, rng: np.random.Generator) -> None:
        self.kernel, self.rng = kernel, rng
        self.proposals: list[Proposal] = []
        self.counts: list[int] = []
        self.points, self.heights, self.log_cover = np.empty((0, kernel.size)), np.empty(0), np.empty(0)

    def draw(self, proposal: Proposal, n: int) -> tuple[Floats, Floats]:
        """Points and their log posterior, which is cut to the one labelling of the parts that is in order."""
        points = proposal.sample(n, self.rng)
        with np.errstate(all="ignore"):
            ordered = (self.kernel.problem.in_order(points) == points).all(axis=1)
        heights = np.full(n, -np.inf)
        heights[ordered] = self.kernel.heights(points[ordered])
        return points, heights

    def keep(self, proposal: Proposal, points: Floats, heights: Floats) -> None:
        self.proposals.append(proposal)
        self.counts.append(len(points))
        useful = heights > heights.max() - 100
        older = np.logaddexp(self.log_cover, proposal.log_density(self.points) + np.log(len(points)))
        newer = Proposal.joined(self.proposals, self.counts).log_density(points[useful]) + np.log(sum(self.counts))
        self.points, self.heights = (
            np.concatenate([self.points, points[useful]]),
            np.append(self.heights, heights[useful]),
        )
        self.log_cover = np.append(older, newer)

    def fit(self, power: float) -> Proposal:
        log_weights = power * self.heights - self.log_cover
        weights = np.exp(log_weights - log_weights.max())
        n = POINTS_PER_COORDINATE * self.kernel.size
        for _ in range(20):  # no few points may take over, but the proposal must still move towards them
            weights = np.minimum(weights, weights.sum() / 200)
        picked = np.searchsorted(np.cumsum(weights), (np.arange(n) + 0.5) / n * weights.sum())
        return Proposal.fitted(self.points[picked], COMPONENTS, self.rng)


def attempts(
    kernel: Kernel, pilot: Floats, modes: list[Mode], chains: int, draws: int, rng: np.random.Generator
) -> Iterator[tuple[Floats, dict[str, Any], int]]:
    """Coordinates (chain, draw, coordinate), statistics and evaluations, from ever longer chains."""
    learner, n = _Learner(kernel, rng), POINTS_PER_COORDINATE * kernel.size
    centres, scales = np.array([mode.centre for mode in modes]), np.array([mode.scale for mode in modes])
    peaks = Proposal(np.full(len(modes), 1 / len(modes)), centres, scales)
    with np.errstate(all="ignore"):
        seen = kernel.problem.in_order(np.concatenate([pilot.reshape(-1, kernel.size), peaks.sample(n // 4, rng)]))
    proposal = Proposal.fitted(seen, COMPONENTS, rng)
    fits = []
    for power in POWERS:
        learner.keep(proposal, *learner.draw(proposal, n))
        fits.append(proposal := learner.fit(power))
    for thin in THINNINGS:
        proposal = Proposal.joined([fits[0], fits[-2], fits[-1]], [0.2, 0.3, 0.5])
        steps = (draws + WARM_UP) * thin
        points, heights = learner.draw(proposal, chains * steps)
        log_weights = (heights - proposal.log_density(points)).reshape(chains, steps)
        held = np.array([k * steps + _walk(w, np.log(rng.uniform(size=steps))) for k, w in enumerate(log_weights)])
        moved = (held == np.arange(held.size).reshape(held.shape)).reshape(chains, -1, thin).mean(axis=2)
        kept = held[:, thin - 1 :: thin][:, WARM_UP:]
        statistics = {"diverging": np.zeros(kept.shape, dtype=bool), "lp": heights[kept]}
        yield points[kept], statistics | {"acceptance_rate": moved[:, WARM_UP:]}, len(points)
        if moved.mean() < 0.01:
            return
        learner.keep(proposal, points, heights)
        fits.append(learner.fit(1.0))


def _walk(log_weights: Floats, log_uniforms: Floats) -> Any:
    """The position of the proposal that the chain holds after each step."""
    held, at, current = [], 0, -np.inf
    for k, (weight, bar) in enumerate(zip(log_weights.tolist(), log_uniforms.tolist(), strict=True)):
        if weight > current + bar:
            at, current = k, weight
        held.append(at)
    return np.array(held)
