"""Batch effects, in coordinates that sample well whether a batch holds much data or none."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesrel.laws.arrays import Floats, Ops, Tensor
from bayesrel.models.layout import Parameter
from bayesrel.models.priors import Prior


def scores(name: str, size: int) -> Parameter:
    """Standard normal scores: one for each batch, and one for the next."""
    return Parameter(name, (Prior("Normal", mu=0, sigma=1),) * size, hidden=True)


def conditional(u: Tensor, sd: Tensor, precision: Tensor, pull: Tensor, xp: Ops) -> tuple[Tensor, Tensor]:
    """Scores z, and the log Jacobian, such that `u` is standard normal a posteriori where the log likelihood of
    the effect e = sd·z is pull·e - precision·e²/2.

    This is only a change of variables: a poor guess at `precision` or `pull` costs speed, never accuracy.
    """
    total = 1 + sd * sd * precision
    return sd * pull / total + u / total**0.5, -xp.log(total).sum(axis=-1) / 2


def rotated_basis(pooling: str, precision: Floats) -> tuple[Any, Floats]:
    """A basis B with effects = sd·B·z, in which data of this `precision` inform each z separately."""
    n = len(precision)
    if pooling == "batch":
        return np.eye(n), precision
    walk = np.tril(np.ones((n, n)))
    walk[:, 0] = 0  # `level` is the first batch's, and the walk starts there
    information, rotation = np.linalg.eigh(walk.T @ (precision[:, None] * walk))
    return walk @ rotation, np.maximum(information, 0)
