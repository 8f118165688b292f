"""A declaration as a density over unbounded coordinates: what the samplers work on."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from bayesrel.laws.arrays import Floats, Tensor, join
from bayesrel.models.coordinates import Coordinates, Order
from bayesrel.models.declaration import Declaration
from bayesrel.models.layout import Layout
from bayesrel.models.prior_families import FAMILIES
from bayesrel.models.priors import Prior
from bayesrel.models.symbols import Formula, Symbol

POTENTIALS = ("log_prior", "log_likelihood")


def _log_density(x: Floats, *constants: Floats, family: str) -> Floats:
    """What PyMC's `logp` stands for in the graph."""
    priors = [
        Prior(family, **dict(zip(FAMILIES[family].parameters, own, strict=True)))
        for own in zip(*constants, strict=True)
    ]
    return join(x[..., :0], *(prior.logpdf(x[..., [k]]) for k, prior in enumerate(priors)))


class Problem:
    def __init__(
        self, m: Declaration, coordinates: Callable[[Declaration, Layout], Coordinates], panels: int | None
    ) -> None:
        """`panels` is as in `collapse`."""
        self.declaration, self.layout = m, Layout(m.parameters.values())
        self._coordinates, self.panels = coordinates, panels

    @cached_property
    def frame(self) -> Coordinates:
        return self._coordinates(self.declaration, self.layout)

    @cached_property
    def _placing(self) -> Formula:
        coordinates = Symbol("coordinates")
        bounded, first = self.layout.constrain(coordinates)
        stretches, second = self.frame.apply(self.layout.split(bounded))
        return Formula([coordinates], [self.layout.joined(stretches), first + second])

    @cached_property
    def _likelihood(self) -> tuple[Formula, bool]:
        m, theta = self.declaration, Symbol("theta")
        values = self.layout.values(theta)
        found = [seen.log_likelihood(m.at(process, values), self.panels) for seen, process in m.observations]
        total = sum((each.log_likelihood for each in found), 0 * theta[..., 0])
        return Formula([theta], [total]), any(each.approximate for each in found)

    @property
    def approximate(self) -> bool:
        """Whether quadrature stands in for some rows."""
        return self._likelihood[1]

    @property
    def rows(self) -> int:
        """Roughly, the numbers that the likelihood holds for each draw."""
        return max((constant.size for constant in self._likelihood[0].constants), default=1)

    @cached_property
    def starts(self) -> list[Floats]:
        return self.frame.starts(lambda coordinates: self.layout.split(self.parameters(coordinates)[0]))

    def parameters(self, coordinates: Tensor) -> list[Tensor]:
        """The flat vector of parameters, and the log Jacobian."""
        return self._placing(coordinates)

    def log_likelihood(self, theta: Tensor) -> Tensor:
        return self._likelihood[0](theta)[0]

    def log_density(self, coordinates: Floats, *, prior: bool = True) -> Floats:
        """The log posterior of coordinates, up to a constant; or, without `prior`, the log likelihood."""
        with np.errstate(all="ignore"):  # optimisers probe absurd points, and treat what is not finite as a wall
            theta, log_jacobian = self.parameters(coordinates)
            total = self.log_likelihood(theta)
            return total + log_jacobian + self.layout.log_prior(theta) if prior else total

    @cached_property
    def potentials(self) -> Formula:
        """POTENTIALS as a function of the coordinates, for PyMC's graph, which supplies the densities of the priors."""
        coordinates = Symbol("coordinates")
        theta, log_prior = self.parameters(coordinates)
        for family, at, constants in self.layout.by_family():
            own, x = FAMILIES[family].log_density, theta[..., at]
            density = own(x, *constants) if own else Symbol("logp", _log_density, x, *constants, family=family)
            log_prior = log_prior + density.sum(axis=-1)
        return Formula([coordinates], [log_prior, self.log_likelihood(theta)])

    def order(self, theta: Floats, *, final: bool = True) -> Order:
        return self.frame.order(self.layout.split(theta), final=final)

    def relabel(self, theta: Floats, carried: Floats | None = None) -> Floats:
        """Draws with interchangeable parts put in their standard order; or `carried`, moved as they would be."""
        moved = theta if carried is None else carried
        if not self.frame.alike:
            return moved
        ordered, order = moved.copy(), self.order(theta, final=carried is None)
        for group in map(list, self.frame.alike):
            rank = np.argsort(order.key[..., group], axis=-1)
            for name, parameter in self.layout.parameters.items():
                if order.dim in parameter.dims:
                    by_part = np.moveaxis(
                        self.layout.index[name].reshape(parameter.shape), parameter.dims.index(order.dim), -1
                    )
                    for at in by_part.reshape(-1, len(order.dim))[:, group]:
                        ordered[..., at] = np.take_along_axis(moved[..., at], rank, -1)
        return ordered

    def in_order(self, coordinates: Floats) -> Floats:
        """The coordinates of the relabelled draws."""
        if not self.frame.alike:
            return coordinates
        by_element = coordinates[..., self.layout.coordinate_at]
        return self.relabel(self.parameters(coordinates)[0], by_element)[..., self.layout.free]
