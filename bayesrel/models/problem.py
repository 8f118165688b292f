"""A model bound to data and priors: the one definition from which the PyMC graph and the NumPy density come."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesrel.laws.arrays import NUMPY, Floats, Ops, Tensor
from bayesrel.models.layout import Layout

Arrays = Mapping[str, Tensor]
Values = Mapping[str, Any]  # NumPy draws by parameter name: (draw,), or (draw, element) for a parameter with a dim
Named = dict[str, tuple[tuple[str, ...], Tensor]]  # name: (dims after the draws, value)


class Problem(ABC):
    """`stabilise` and `log_likelihood` are written down once for each `structure` and set of array names.

    They may therefore read only `d`, the arrays, and what `structure` lists. Every fit checks this.
    """

    layout: Layout
    arrays: dict[str, Any]
    coords: dict[str, list[Any]]
    structure: tuple[object, ...]
    starts: list[Floats]  # coordinates from which to climb to the posterior's modes
    approximate: bool = False  # whether quadrature stands in for some rows
    alike: Sequence[Sequence[int]] = ()  # groups of parts that `relabel` puts in order

    @abstractmethod
    def stabilise(self, theta: Tensor, d: Arrays, xp: Ops) -> tuple[Tensor, Tensor]:
        """From coordinates that sample well to the parameters that priors are about, with the log Jacobian."""

    @abstractmethod
    def log_likelihood(self, theta: Tensor, d: Arrays, xp: Ops) -> Tensor: ...

    @abstractmethod
    def derived(self, theta: Tensor, d: Arrays, xp: Ops) -> Named:
        """The quantities that the posterior holds beside the parameters."""

    def relabel(self, theta: Floats, carried: Floats | None = None) -> Floats:
        """Draws with interchangeable parts put in their standard order; or `carried`, moved as they would be."""
        return theta if carried is None else carried

    def in_order(self, coordinates: Floats) -> Floats:
        """The coordinates of the relabelled draws."""
        by_element = coordinates[..., self.arrays["coordinate_at"]]
        return self.relabel(self.parameters(coordinates, self.arrays)[0], by_element)[..., self.layout.free]

    def parameters(self, coordinates: Tensor, d: Arrays, xp: Ops = NUMPY) -> tuple[Tensor, Tensor]:
        bounded, first = self.layout.constrain(coordinates, d, xp)
        theta, second = self.stabilise(bounded, d, xp)
        return theta, first + second

    def named(self, theta: Tensor, d: Arrays, xp: Ops = NUMPY) -> Named:
        named: Named = {}
        for name, parameter in self.layout.parameters.items():
            if not parameter.hidden:
                named[name] = self.over(parameter.dim, theta[..., self.layout.index[name]])
        return named | self.derived(theta, d, xp)

    def over(self, dim: str | None, value: Tensor) -> tuple[tuple[str, ...], Tensor]:
        """`value`, whose last axis is `dim`; or without that axis where these data have no such dim."""
        return ((dim,), value) if dim in self.coords else ((), value[..., 0])

    def log_density(self, coordinates: Floats, *, prior: bool = True) -> Floats:
        """The log posterior of coordinates, up to a constant; or, without `prior`, the log likelihood."""
        with np.errstate(all="ignore"):  # optimisers probe absurd points, and treat what is not finite as a wall
            theta, log_jacobian = self.parameters(coordinates, self.arrays)
            total = self.log_likelihood(theta, self.arrays, NUMPY)
            return total + log_jacobian + self.layout.log_prior(theta) if prior else total
