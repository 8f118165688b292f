"""Stable forms of the operations that the formulas share.

Leading axes are draws, so a formula indexes and reduces from the right.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Flags = NDArray[np.bool_]
Tensor = Any  # a NumPy array, or a `models.symbols.Symbol` that stands for one
TINY = 1e-300  # keeps a log or a quotient finite
LOWEST = -1e300  # stands for the log of 0, since infinities have no gradient


def softplus(x: Tensor) -> Tensor:
    return np.logaddexp(0.0, x)


def sigmoid(x: Tensor) -> Tensor:
    return np.exp(-softplus(-x))


def logit(p: Tensor) -> Tensor:
    return -np.log(1 / p - 1)


def dot(matrix: Tensor, vectors: Tensor) -> Tensor:
    """`matrix` (row, n) times `vectors` (..., n), giving (..., row)."""
    return vectors @ matrix.T


def logsumexp(x: Tensor) -> Tensor:
    """Over the last axis."""
    top = np.maximum(x.max(axis=-1), LOWEST)
    return top + np.log(np.exp(x - top[..., None]).sum(axis=-1))


def log1mexp(x: Tensor) -> Tensor:
    """ln(1 - e^x) for x <= 0, kept finite where x rounds to 0."""
    return np.log(-np.expm1(np.where(x < -TINY, x, -TINY)))


def join(*parts: Tensor) -> Tensor:
    """End to end along the last axis. A part that is the same in every draw needs no axes for them."""
    if not all(isinstance(part, np.ndarray) for part in parts):
        return np.concatenate(parts, axis=-1)
    leading = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    return np.concatenate([np.broadcast_to(part, (*leading, part.shape[-1])) for part in parts], axis=-1)


def normal_rule(nodes: int) -> tuple[Floats, Floats]:
    """Gauss-Hermite nodes and log weights, for a mean over a standard normal."""
    at, weights = np.polynomial.hermite_e.hermegauss(nodes)
    return at, np.log(weights / weights.sum())
