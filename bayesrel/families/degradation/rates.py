"""A unit's own rate, where that is log-normal and the noise is additive.

In standard errors, a unit's readouts put its rate at `seen`, give or take 1. The rate is e^(centre + sd·z), with z
standard normal. Integrating z out, by adaptive Gauss-Hermite quadrature, leaves the sampler the same few parameters
for a thousand units as for ten.
"""

from __future__ import annotations

import numpy as np

from bayesrel.laws.arrays import Floats, Tensor, logsumexp, normal_rule
from bayesrel.models.observations import pick

# At each resolution, the steps towards the peak and the nodes about it. The sampler takes the coarsest that is exact.
RULES: dict[int | None, tuple[int, int]] = {1: (1, 3), 4: (3, 9), 16: (4, 25), None: (8, 61)}
LATTICE = np.arange(-8, 8, 0.5)  # in widths of the peak


def _peak(seen: Tensor, centre: Tensor, sd: Tensor, steps: int) -> tuple[Tensor, Tensor]:
    """The most likely z, and the width of its peak."""
    positive = (seen + np.sqrt(seen * seen + 4)) / 2  # near `seen` where that is clearly above 0
    weight = sd * positive * positive
    z = weight * (np.log(positive) - centre) / (1 + sd * weight)
    for step in range(steps + 1):
        rate = np.exp(centre + sd * z)
        curvature = 1 + sd * sd * rate * np.maximum(2 * rate - seen, rate / 2)
        if step < steps:
            z = z + (sd * rate * (seen - rate) - z) / curvature
    return z, 1 / np.sqrt(curvature)


def _log_height(seen: Tensor, centre: Tensor, sd: Tensor, z: Tensor) -> Tensor:
    """`z` has one more axis than the others."""
    miss = seen[..., None] - np.exp(centre[..., None] + sd[..., None] * z)
    return -(miss * miss + z * z) / 2


def log_overlap(seen: Tensor, centre: Tensor, sd: Tensor, panels: int | None) -> Tensor:
    """The log of the mean, over z, of exp(-(seen - rate)²/2)."""
    steps, size = RULES[panels]
    (z, width), (nodes, log_weights) = _peak(seen, centre, sd, steps), normal_rule(size)
    heights = _log_height(seen, centre, sd, z[..., None] + width[..., None] * nodes)
    return np.log(width) + logsumexp(heights + (log_weights + nodes * nodes / 2))


def draw_scores(seen: Floats, centre: Floats, sd: Floats, rng: np.random.Generator) -> Floats:
    """z given the readouts. Choosing from a lattice that is shifted at random leaves no trace of the lattice."""
    z, width = _peak(seen, centre, sd, RULES[None][0])
    shift = (LATTICE[1] - LATTICE[0]) * rng.uniform(size=(*z.shape, 1))
    points = z[..., None] + width[..., None] * (LATTICE + shift)
    return np.take_along_axis(points, pick(_log_height(seen, centre, sd, points), rng)[..., None], -1)[..., 0]
