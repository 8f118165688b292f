"""Coordinates in which a posterior samples well. As a change of variables, a poor choice costs only speed."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from bayesrel.laws.arrays import Floats, Tensor, dot
from bayesrel.models.declaration import Declaration
from bayesrel.models.layout import Layout
from bayesrel.models.parameters import Dim
from bayesrel.models.symbols import substitute

T = TypeVar("T")
Stretches = dict[str, Tensor]  # as `Layout.split` gives them


class Order(NamedTuple):
    """How parts that nothing tells apart are put in a standard order."""

    dim: Dim
    key: Floats  # (..., part), rising
    words: str  # what the key is, for a sentence


class Coordinates:
    """The parameters as they are. A family of models subclasses this."""

    alike: Sequence[Sequence[int]] = ()  # groups of interchangeable parts

    def __init__(self, m: Declaration, layout: Layout) -> None:
        self.m, self.layout = m, layout

    def apply(self, moved: Stretches) -> tuple[Stretches, Tensor]:
        """From what the sampler moves to the parameters that the priors are about, with the log Jacobian."""
        return moved, 0.0

    def starts(self, place: Callable[[Floats], Stretches]) -> list[Floats]:
        """Coordinates from which to climb to the modes. `place` gives the parameters at any coordinates."""
        return [self.layout.coordinates({})]

    def order(self, values: Stretches, *, final: bool) -> Order:
        """Needed only with `alike`. While sampling, each point's key depends on that point alone."""
        raise NotImplementedError

    def at(self, part: T, stretches: Mapping[str, Tensor]) -> T:
        return substitute(part, {self.m.parameters[name].symbol: value for name, value in stretches.items()})


def conditional(u: Tensor, sd: Tensor, precision: Tensor, pull: Tensor) -> tuple[Tensor, Tensor]:
    """Scores z, and the log Jacobian, such that `u` is standard normal a posteriori.

    That holds where the log likelihood of each effect e = sd·z is pull·e - precision·e²/2, whether a group holds much
    data or none.
    """
    total = 1 + (sd * sd)[..., None] * precision
    return sd[..., None] * pull / total + u / total**0.5, -np.log(total).sum(axis=-1) / 2


def walk_scores(
    u: Tensor, sd: Tensor, precision: Tensor, pulls: Sequence[tuple[Tensor, Tensor]]
) -> tuple[Tensor, Tensor]:
    """`conditional` for the steps of a random walk, which are turned so that the data inform each one separately.

    The pull on the levels is the sum of scalar·vector over `pulls`. A vector that is data is turned once and for all.
    """
    walk = np.tril(np.ones((len(precision), len(precision) - 1)), -1)
    information, rotation = np.linalg.eigh(walk.T @ (precision[:, None] * walk))
    pull = sum(scalar * dot((walk @ rotation).T, vector) for scalar, vector in pulls)
    turned, log_jacobian = conditional(u, sd, np.maximum(information, 0), pull)
    return dot(rotation, turned), log_jacobian
