"""What perfect knowledge of a few parameters is worth, by regression (Strong, Oakley and Brennan, 2014)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bayesrel.laws.arrays import Floats

# Each coefficient follows the noise a little, which overstates the worth by about the EVPI over the number of draws.
MOST_KNOTS, DRAWS_PER_COEFFICIENT = 16, 80


def partial_evpi(cost: Floats, known: Sequence[Floats]) -> float:
    """The expected saving from choosing among the columns of `cost` (draw, choice) once `known` are known exactly.

    The expected cost of each choice given them is fitted piecewise linearly, and each draw pays for the choice that
    this fit makes. So the result never exceeds the EVPI.
    """
    knots = int(np.clip((len(cost) / DRAWS_PER_COEFFICIENT) ** (1 / len(known)), 2, MOST_KNOTS))
    basis = np.ones((len(cost), 1))
    for draws in known:
        at = np.unique(np.quantile(draws, np.linspace(0, 1, knots)))
        hats = np.column_stack([np.interp(draws, at, peak) for peak in np.eye(len(at))])
        basis = (basis[:, :, None] * hats[:, None, :]).reshape(len(cost), -1)
    chosen = (basis @ (np.linalg.pinv(basis) @ cost)).argmin(axis=1)
    return max(float(cost.mean(axis=0).min() - cost[np.arange(len(cost)), chosen].mean()), 0.0)
