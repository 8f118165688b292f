"""The plant's priors and its joint density.

    x[product] ~ Normal(mean, sd),   for each pooled parameter x, or its log if it is positive

Each mean takes the prior that one product's parameter has, and each sd a half-normal. The sampler moves the means and
spreads, and for each product a score that is standard normal given them, if its likelihood is normal. So a product
mixes as well with no failures as with thousands. The approximation shapes only the coordinates: the density is exact.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.errors import DataError
from bayesrel.inference.demonstration import even_chances
from bayesrel.inference.engine.kernel import Density, Kernel
from bayesrel.inference.engine.machine import Workspace
from bayesrel.inference.engine.splice import spliced
from bayesrel.inference.plant.approximation import Approximation
from bayesrel.inference.plant.members import Element, Member, Site, leaning
from bayesrel.inference.samplers.modes import Mode, climb
from bayesrel.laws.arrays import Floats, Tensor, join
from bayesrel.models.coordinates import Coordinates
from bayesrel.models.declaration import Declaration
from bayesrel.models.parameters import Basis, Parameter
from bayesrel.models.priors import POSITIVE, half_normal
from bayesrel.models.problem import Problem
from bayesrel.models.symbols import Formula, Symbol

ROUNDS, SPREAD_DRAWS = 2, 512
MAX_KEYS = 24
ONE_SD = [0.1587, 0.5, 0.8413]


def sd_name(key: str) -> str:
    name, bracket, label = key.partition("[")
    return f"{name}_sd{bracket}{label}"


class Hierarchy:
    """`top` has a parameter for each pooled element, which is the typical product's, its spread, and shared ones."""

    def __init__(self, members: Sequence[Member]) -> None:
        self.members = members
        self.pooled, self.shared = _common(members, "pooled"), _common(members, "shared")
        if not 0 < len(self.pooled) <= MAX_KEYS:
            raise DataError(
                f"A plant pools from 1 to {MAX_KEYS} parameters, and these products have {len(self.pooled)}."
            )
        self.keys, self.top = list(self.pooled), self._top()
        self.n_top = self.top.layout.size
        self.size = self.n_top + sum(len(self.keys) + len(member.own) for member in members)
        guesses = [np.median([m.point[m.pooled[key].at] for m in members if key in m.pooled]) for key in self.keys]
        self._build(np.array(guesses), np.array([element.parameter.plant_sd for element in self.pooled.values()]))
        if self.shared:  # no product alone says where these are, so the approximation is made again about the plant's
            found = self.common(self.mode().centre[: self.n_top])[0]
            for member in members:
                for key, element in member.shared.items():
                    member.point[element.at] = found[key]
            self._build(*self.approximation.estimates())

    def _build(self, mean: Floats, sd: Floats) -> None:
        self.approximation = self._approximation(mean, sd)
        coordinates = Symbol("coordinates")
        self.formula = Formula([coordinates], self._place(coordinates))
        tapes = [Kernel(self.top).tape, *(member.kernel.tape for member in self.members)]
        if any(tape is None for tape in tapes):
            raise DataError("A plant needs the quick or the public route: see BAYESREL_ROUTE in docs/architecture.md.")
        self.tape = spliced(self.formula, self.size, [tape for tape in tapes if tape is not None])

    def _top(self) -> Problem:
        m = Declaration(None, Basis({}), {})

        def add(name: str, like: Parameter, **changes: Any) -> None:
            m.parameters[name] = m.quantities[name] = replace(
                like, name=name, key=name, symbol=Symbol(name), dims=(), **changes
            )

        for key, element in (self.pooled | self.shared).items():
            add(key, element.parameter, priors=(element.prior,))
        for key, (parameter, _, _) in self.pooled.items():
            spread = (half_normal(parameter.plant_sd),)
            add(sd_name(key), parameter, priors=spread, support=POSITIVE, is_spread=True, unit="")
        return Problem(m, Coordinates, None)

    def _approximation(self, centre: Floats, sd: Floats) -> Approximation:
        layout = self.top.layout
        ends = np.array([e.prior.quantile(ONE_SD, e.parameter.support) for e in self.pooled.values()])
        low, mean, high = np.array(
            [np.log(x) if e.is_logged else x for x, e in zip(ends, self.pooled.values(), strict=True)]
        ).T
        spreads = layout.quantiles(even_chances(len(layout.priors), SPREAD_DRAWS))[:, -len(self.keys) :]
        shared = [
            np.median([m.point[m.shared[key].at] for m in self.members if key in m.shared]) for key in self.shared
        ]
        for _ in range(ROUNDS):
            sites = [member.site(self.keys, centre, sd) for member in self.members]
            found = Approximation(sites, mean, (high - low) / 2, spreads, leaning(shared[0]) if shared else 0.0)
            centre, sd = found.estimates()
        return found

    def common(self, top: Tensor) -> tuple[dict[str, Tensor], list[Tensor]]:
        """From the first coordinates: the means and shared values as products' coordinates, and the spreads."""
        values = self.top.layout.split(self.top.layout.constrain(top)[0])
        linked = {
            key: np.log(values[key]) if e.is_logged else values[key] for key, e in (self.pooled | self.shared).items()
        }
        return linked, [values[sd_name(key)] for key in self.keys]

    def _place(self, coordinates: Tensor) -> list[Tensor]:
        """The log density of the products given the plant, with the Jacobian; then the coordinates of each part."""
        top, count, sites = coordinates[..., : self.n_top], len(self.members), self.approximation.sites
        linked, sd = self.common(top)
        mean, sd = [linked[key][..., None] for key in self.keys], [x[..., None] for x in sd]
        scores = [
            coordinates[..., self.n_top + count * k : self.n_top + count * (k + 1)] for k in range(len(self.keys))
        ]
        leant = leaning(linked[next(iter(self.shared))])[..., None] if self.shared else 0.0
        z, log_jacobian = _scores(sites, mean, sd, scores, leant)
        log_density = (log_jacobian - sum(map(_square, z)) / 2).sum(axis=-1)
        pooled = [mean[k] + sd[k] * z[k] for k in range(len(self.keys))]
        placed, used = [log_density, top], self.n_top + count * len(self.keys)
        for i, (member, site) in enumerate(zip(self.members, sites, strict=True)):
            parts = {e.at: pooled[self.keys.index(key)][..., i : i + 1] for key, e in member.pooled.items()}
            parts |= {e.at: linked[key][..., None] for key, e in member.shared.items()}
            if len(member.own):
                u, used = coordinates[..., used : used + len(member.own)], used + len(member.own)
                own = site.own_centre + (site.own_scale * u[..., None, :]).sum(axis=-1)
                for k, x in enumerate(pooled):
                    own = own + site.own_slope[:, k] * (x[..., i : i + 1] - site.centre[k])
                parts |= {at: own[..., j : j + 1] for j, at in enumerate(member.own)}
            placed.append(join(*(parts[at] for at in sorted(parts))))
        return placed

    def framed(self, centre: Floats, scale: Floats) -> Density:
        return Workspace(self.tape, centre, scale)

    def mode(self) -> Mode:
        """Of the means and spreads, with every product's score at 0."""
        whole, rest = self.framed(np.zeros(self.size), np.eye(self.size)), np.zeros(self.size - self.n_top)

        def density(top: Floats) -> tuple[float, Floats]:
            height, gradient = whole(np.append(top, rest))
            return height, gradient[: self.n_top]

        mean, sd = self.approximation.estimates()
        guess = {key: np.exp(x) if e.is_logged else x for (key, e), x in zip(self.pooled.items(), mean, strict=True)}
        found = climb(density, self.top.layout.coordinates(guess | dict(zip(map(sd_name, self.keys), sd, strict=True))))
        return replace(found, centre=np.append(found.centre, rest))


def _common(members: Sequence[Member], kind: str) -> dict[str, Element]:
    """Where default priors differ with the data, as decay's does with the profile, the middle one stands for all."""
    keys = dict.fromkeys(key for member in members for key in getattr(member, kind))
    found = {}
    for key in keys:
        having: list[Element] = [getattr(member, kind)[key] for member in members if key in getattr(member, kind)]
        middles = {prior: prior.quantile(0.5) for prior in {element.prior for element in having}}
        found[key] = sorted(having, key=lambda element: middles[element.prior])[len(having) // 2]
    return found


def _scores(
    sites: Sequence[Site], mean: list[Tensor], sd: list[Tensor], u: list[Tensor], leant: Tensor
) -> tuple[list[Tensor], Tensor]:
    """Each product's distance from the mean, in spreads; and the log Jacobian from `u`.

    Given the plant its precision is I + sd·precision·sd, whose Cholesky factor is written out, one key at a time.
    """
    keys, every = range(len(mean)), ("precision", "pull", "centre", "bend", "flare", "by_shared")
    precision, pull, centre, bend, flare, by_shared = (
        np.array([getattr(site, name) for site in sites]) for name in every
    )
    lower: dict[tuple[int, int], Tensor] = {}
    forward: list[Tensor] = []
    for j in keys:
        for k in range(j + 1):
            rest = sd[j] * sd[k] * precision[:, j, k] - sum(lower[j, i] * lower[k, i] for i in range(k))
            lower[j, k] = np.sqrt(1 + rest) if j == k else rest / lower[k, k]
        pulled = sd[j] * (pull[:, j] + leant * by_shared[:, j] - sum(precision[:, j, k] * mean[k] for k in keys))
        forward.append((pulled - sum(lower[j, k] * forward[k] for k in range(j))) / lower[j, j])
    z: dict[int, Tensor] = {}

    def solved(j: int, score: Tensor) -> Tensor:
        return (forward[j] + score - sum(lower[k, j] * z[k] for k in z)) / lower[j, j]

    for j in reversed(keys[1:]):
        z[j] = solved(j, u[j])
    # The first element follows the ridge, in so far as the data hold it and not the plant.
    away = {k: mean[k] + sd[k] * z[k] - centre[:, k] for k in z}
    share_per_sd = sd[0] * precision[:, 0, 0] / _square(lower[0, 0])
    widening = sd[0] * share_per_sd * sum(flare[:, k] * x for k, x in away.items())
    z[0] = solved(0, u[0] * np.exp(widening)) + share_per_sd * sum(bend[:, k] * _square(x) for k, x in away.items())
    return [z[j] for j in keys], widening - sum(np.log(lower[j, j]) for j in keys)


def _square(x: Tensor) -> Tensor:
    return x * x
