"""Where each parameter sits in one flat vector, and the map to it from unbounded coordinates.

Bounds, fixed values and prior constants are all data here, so one compiled graph serves every choice of them.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.laws.arrays import NUMPY, Floats, Ops, Tensor
from bayesrel.models.prior_families import FAMILIES
from bayesrel.models.priors import REAL, Domain, Prior


@dataclass(frozen=True)
class Parameter:
    name: str
    priors: tuple[Prior, ...]  # one for each element
    domain: Domain = REAL
    dim: str | None = None
    hidden: bool = False  # a device of the computation, absent from the posterior


def _graph_form(prior: Prior) -> tuple[str, dict[str, float]] | None:
    """The density that the graph needs. Within its bounds a cut Normal is a Normal, and a Uniform is constant."""
    if prior.dist in ("Fixed", "Uniform"):
        return None
    if prior.dist in ("HalfNormal", "TruncatedNormal"):
        return "Normal", {"mu": prior.kwargs.get("mu", 0.0), "sigma": prior.kwargs["sigma"]}
    return prior.dist, prior.kwargs


class Layout:
    def __init__(self, parameters: Sequence[Parameter]) -> None:
        self.parameters = {p.name: p for p in parameters}
        self.priors = [prior for p in parameters for prior in p.priors]
        ends = np.cumsum([len(p.priors) for p in parameters])
        self.index = {p.name: np.arange(end - len(p.priors), end) for p, end in zip(parameters, ends, strict=True)}
        domains = np.array([p.domain for p in parameters for _ in p.priors])
        supports = np.array([prior.support for prior in self.priors])
        self.low, self.high = np.maximum(domains, supports)[:, 0], np.minimum(domains, supports)[:, 1]
        self.free = np.array([not prior.is_fixed for prior in self.priors])
        self.size = int(self.free.sum())
        self.unbounded = self.free & np.isinf(self.low) & np.isinf(self.high)
        forms = [_graph_form(prior) for prior in self.priors]
        self.families = sorted({"Normal", "LogNormal"} | {form[0] for form in forms if form})
        self.arrays = self._transform_arrays()
        # On a log scale the tail of a spread's prior is a wall, so above half its median a spread moves linearly.
        spreads = [i for name, at in self.index.items() if name.endswith("_sd") for i in at if self.arrays["side"][i]]
        self.arrays["knee"] = np.zeros(len(self.priors))
        self.arrays["knee"][spreads] = [
            (self.priors[i].quantile(0.5, (self.low[i], self.high[i])) - self.low[i]) / 2 for i in spreads
        ]
        for family in self.families:
            members = {i: form[1] for i, form in enumerate(forms) if form and form[0] == family}
            self.arrays[f"{family}_at"] = np.array(list(members), dtype=np.int64)
            for name in FAMILIES[family].parameters:
                self.arrays[f"{family}_{name}"] = np.array([k[name] for k in members.values()], dtype=float)

    def _transform_arrays(self) -> dict[str, Any]:
        has_low, has_high = self.free & np.isfinite(self.low), self.free & np.isfinite(self.high)
        fixed = [prior.kwargs["value"] if prior.is_fixed else 0.0 for prior in self.priors]
        return {
            "coordinate_at": np.maximum(np.cumsum(self.free) - 1, 0),
            "origin": np.where(has_low, self.low, np.where(has_high, self.high, fixed)),
            "unbounded": self.unbounded.astype(float),
            "side": has_low.astype(float) - has_high,
            "width": np.where(has_low & has_high, self.high - self.low, 0.0),
        }

    def constrain(self, coordinates: Tensor, d: Mapping[str, Tensor], xp: Ops = NUMPY) -> tuple[Tensor, Tensor]:
        """The flat vector, and the log Jacobian up to a constant."""
        u = coordinates[..., d["coordinate_at"]]
        one_sided, bent = d["side"] * d["side"] * u, d["knee"] > 0
        beyond = xp.where(bent, d["knee"] * xp.softplus(u), xp.exp(one_sided))
        theta = d["origin"] + d["unbounded"] * u + d["side"] * beyond + d["width"] * xp.sigmoid(u)
        return theta, (one_sided - bent * xp.softplus(u) + (d["width"] > 0) * (u - 2 * xp.softplus(u))).sum(axis=-1)

    def coordinates(self, guess: Mapping[str, Any]) -> Floats:
        """Coordinates at these values. Any not given, or out of bounds, start at the prior's median."""
        theta = np.full(len(self.priors), np.nan)
        for name, value in guess.items():
            if name in self.index:
                theta[self.index[name]] = value
        for i in np.flatnonzero(self.free & ~((theta > self.low) & (theta < self.high))):
            theta[i] = self.priors[i].quantile(0.5, (self.low[i], self.high[i]))
        above = np.log(np.where(self.free & np.isfinite(self.low), theta - self.low, 1.0))
        bent = self.arrays["knee"] > 0
        above[bent] = np.log(np.expm1((theta - self.low)[bent] / self.arrays["knee"][bent]))
        below = np.log(np.where(self.free & np.isfinite(self.high), self.high - theta, 1.0))
        return np.where(self.unbounded, theta, np.where(np.isinf(self.low), below, above - below))[self.free]

    def log_prior(self, theta: Floats) -> Floats:
        return np.sum([self.priors[i].logpdf(theta[..., i]) for i in np.flatnonzero(self.free)], axis=0)

    def sample(self, draws: int, rng: np.random.Generator) -> Floats:
        """(draws, size of the flat vector) from the priors."""
        bounds = zip(self.priors, self.low, self.high, strict=True)
        return np.stack([prior.sample(draws, rng, (low, high)) for prior, low, high in bounds], axis=-1)

    def at(self, names: Sequence[str], elements: int) -> Any:
        """(element, name) positions of these parameters."""
        return np.array([self.index[name] for name in names], dtype=np.int64).reshape(len(names), elements).T
