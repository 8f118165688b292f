"""Where each parameter sits in one flat vector, and the map to it from unbounded coordinates.

Bounds, fixed values and prior constants are all data here, so one graph serves every choice of them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from bayesrel.laws.arrays import Floats, Integers, Tensor, join, sigmoid, softplus
from bayesrel.models.parameters import Parameter, Values
from bayesrel.models.prior_families import FAMILIES
from bayesrel.models.priors import POSITIVE, Prior


def _graph_form(prior: Prior) -> tuple[str, dict[str, float]] | None:
    """The density that the graph needs. Within its bounds a cut Normal is a Normal, and a Uniform is constant."""
    if prior.dist in ("Fixed", "Uniform"):
        return None
    if prior.dist in ("HalfNormal", "TruncatedNormal"):
        return "Normal", {"mu": prior.kwargs.get("mu", 0.0), "sigma": prior.kwargs["sigma"]}
    return prior.dist, prior.kwargs


def _element_priors(parameter: Parameter) -> tuple[Prior, ...]:
    if parameter.is_simplex:  # independent Gammas, divided by their sum, are Dirichlet
        return tuple(Prior("Gamma", alpha=a, beta=1) for a in parameter.priors[0].kwargs["a"])
    return parameter.priors


class Layout:
    """The flat vector is called `theta`. Where a parameter is a set of shares, it holds weights in their ratios."""

    def __init__(self, parameters: Iterable[Parameter]) -> None:
        self.parameters = {p.name: p for p in sorted(parameters, key=lambda parameter: parameter.hidden)}
        self.priors: list[Prior] = []
        self.index: dict[str, Integers] = {}  # flat, in the order of each parameter's `elements`
        for name, parameter in self.parameters.items():
            self.index[name] = len(self.priors) + np.arange(len(parameter.priors))
            self.priors += _element_priors(parameter)
        owners = [parameter for parameter in self.parameters.values() for _ in parameter.priors]
        domains = np.array([POSITIVE if owner.is_simplex else owner.support for owner in owners])
        supports = np.array([prior.support for prior in self.priors])
        self.low, self.high = np.maximum(domains, supports)[:, 0], np.minimum(domains, supports)[:, 1]
        self.free = np.array([not prior.is_fixed for prior in self.priors])
        self.is_weight = np.array([owner.is_simplex for owner in owners])
        self.size = int(self.free.sum())
        self.coordinate_at = np.maximum(np.cumsum(self.free) - 1, 0)
        self.has_low, self.has_high = self.free & np.isfinite(self.low), self.free & np.isfinite(self.high)
        self.unbounded = self.free & ~self.has_low & ~self.has_high
        # On a log scale the tail of a spread's prior is a wall, so above half its median a spread moves linearly.
        self.knee = np.zeros(len(self.priors))
        for i in np.flatnonzero(self.has_low & ~self.has_high & [owner.is_spread for owner in owners]):
            self.knee[i] = (self._median(i) - self.low[i]) / 2

    def _median(self, i: int | np.integer) -> float:
        return self.priors[i].quantile(0.5, (self.low[i], self.high[i]))

    def constrain(self, coordinates: Tensor) -> tuple[Tensor, Tensor]:
        """The flat vector, and the log Jacobian up to a constant."""
        fixed = [prior.kwargs["value"] if prior.is_fixed else 0.0 for prior in self.priors]
        origin = np.where(self.has_low, self.low, np.where(self.has_high, self.high, fixed))
        side = self.has_low.astype(float) - self.has_high  # 1 above a lone lower bound, -1 below a lone upper one
        between, bent = self.has_low & self.has_high, self.knee > 0
        width = np.where(between, self.high - self.low, 0.0)

        u = coordinates[..., self.coordinate_at]
        one_sided = np.abs(side) * u
        beyond = np.where(bent, self.knee * softplus(u), np.exp(one_sided))
        theta = origin + self.unbounded * u + side * beyond + width * sigmoid(u)
        return theta, (one_sided - bent * softplus(u) + between * (u - 2 * softplus(u))).sum(axis=-1)

    def coordinates(self, guess: Mapping[str, Tensor]) -> Floats:
        """Coordinates at these values. Any not given, or out of bounds, start at the prior's median."""
        theta = np.full(len(self.priors), np.nan)
        for name, value in guess.items():
            if name in self.index:
                theta[self.index[name]] = np.ravel(value)
        for i in np.flatnonzero(self.free & ~((theta > self.low) & (theta < self.high))):
            theta[i] = self._median(i)
        above = np.log(np.where(self.has_low, theta - self.low, 1.0))
        bent = self.knee > 0
        above[bent] = np.log(np.expm1((theta - self.low)[bent] / self.knee[bent]))
        below = np.log(np.where(self.has_high, self.high - theta, 1.0))
        return np.where(self.unbounded, theta, np.where(self.has_low, above - below, below))[self.free]

    def split(self, theta: Tensor) -> dict[str, Tensor]:
        """Each parameter's stretch of the flat vector, in the axes that formulas use."""
        return {name: theta[..., self.index[name].reshape(p.shape)] for name, p in self.parameters.items()}

    def joined(self, stretches: Mapping[str, Tensor]) -> Tensor:
        """The inverse of `split`."""
        flat = []
        for name, parameter in self.parameters.items():
            positions = tuple(axis.ravel() for axis in np.indices(parameter.shape)) or (None,)
            flat.append(stretches[name][(..., *positions)])
        return join(*flat)

    def values(self, theta: Tensor) -> Values:
        found = {}
        for name, value in self.split(theta).items():
            parameter = self.parameters[name]
            found[name] = parameter.shown(value / value.sum(axis=-1)[..., None] if parameter.is_simplex else value)
        return found

    def log_prior(self, theta: Floats) -> Floats:
        return np.sum([self.priors[i].logpdf(theta[..., i]) for i in np.flatnonzero(self.free)], axis=0)

    def by_family(self) -> Iterator[tuple[str, Integers, list[Floats]]]:
        """Each family of prior, the elements that have it, and its constants in the order of its parameters."""
        forms = [_graph_form(prior) for prior in self.priors]
        # The two usual families are always there, even with no members, so that more fits share a graph.
        for family in sorted({"Normal", "LogNormal"} | {form[0] for form in forms if form}):
            members = {i: form[1] for i, form in enumerate(forms) if form and form[0] == family}
            names = FAMILIES[family].parameters
            constants = [np.array([kwargs[name] for kwargs in members.values()], dtype=float) for name in names]
            yield family, np.array(list(members), dtype=np.intp), constants

    def sample(self, draws: int, rng: np.random.Generator) -> Floats:
        """(draws, size of the flat vector) from the priors."""
        bounds = zip(self.priors, self.low, self.high, strict=True)
        return np.stack([prior.sample(draws, rng, (low, high)) for prior, low, high in bounds], axis=-1)

    def quantiles(self, chances: Floats) -> Floats:
        """The same shape, at these chances of each element's prior."""
        ends = zip(self.priors, chances.T, self.low, self.high, strict=True)
        return np.column_stack([prior.quantile(chance, (low, high)) for prior, chance, low, high in ends])
