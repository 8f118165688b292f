"""What every model specification does."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

import numpy as np

from bayesrel.errors import DataError
from bayesrel.models.layout import Parameter
from bayesrel.models.priors import POSITIVE, REAL, Domain, Prior
from bayesrel.validation import check_choice, unknown

if TYPE_CHECKING:
    import pandas as pd
    import pymc as pm

    from bayesrel.data.base import Data
    from bayesrel.data.profile import Profile
    from bayesrel.inference.predictive import Predictive
    from bayesrel.models.problem import Problem

V = TypeVar("V")


class FrozenMap(Mapping[str, V]):
    """A mapping that cannot change, and that hashes and pickles."""

    def __init__(self, items: Mapping[str, V] | None = None) -> None:
        self._items = dict(items or {})

    def __getitem__(self, key: str) -> V:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def split_label(key: str) -> tuple[str, str | None]:
    """("Ea", "hot carrier") from "Ea[hot carrier]"."""
    found = re.fullmatch(r"([^\[]+)\[(.*)\]", str(key), re.DOTALL)
    return (found[1], found[2]) if found else (key, None)


@dataclass(frozen=True)
class Basis:
    """What the first fit settles and every update keeps."""

    priors: Mapping[str, Prior]
    reference: Profile | None = None


@dataclass(frozen=True, kw_only=True)
class Model(ABC):
    """An immutable specification. `priors` maps a name, or "name[label]" for one element, to a `Prior`."""

    POOLINGS: ClassVar[tuple[str, ...]] = ("complete", "batch")
    DATA_KIND: ClassVar[str]

    pooling: str = "complete"
    priors: Mapping[str, Any] = field(default_factory=FrozenMap)

    def __post_init__(self) -> None:
        check_choice("pooling", self.pooling, self.POOLINGS)
        if not isinstance(self.priors, Mapping | None):
            raise DataError(f"priors must map parameter names to priors, not {self.priors!r}.")
        priors = dict(_flattened(self.priors or {}))
        known = self.default_priors()
        for key, prior in priors.items():
            name = split_label(key)[0]
            if name not in known:
                raise unknown(f"parameter of {type(self).__name__}", name, known)
            self._check_prior(name, prior)
        object.__setattr__(self, "priors", FrozenMap(priors))

    def _check_prior(self, name: str, prior: Prior) -> None:
        if (prior.dist == "Dirichlet") != (name == "share"):
            raise DataError(f"The prior on {name} cannot be {prior}: share, and only share, takes a Dirichlet.")
        if name == "share":
            return
        low, high = self.domain(name)
        inside = low < prior.kwargs["value"] < high if prior.is_fixed else np.diff(prior.cdf([low, high]))[0]
        if inside < (0.01 if name == "optimum_temp_c" else 0.75):
            raise DataError(
                f"{name} must lie between {low:.4g} and {high:.4g}, but its prior, {prior}, puts {1 - inside:.0%} "
                "outside. Choose a prior within those bounds, such as a LogNormal or a TruncatedNormal."
            )

    @abstractmethod
    def default_priors(self, data: Any = None, reference: Profile | None = None) -> dict[str, Prior | str]:
        """Every parameter's default. Without data, those that depend on the data are described in words."""

    @abstractmethod
    def bind(self, data: Any, basis: Basis, panels: int | None = 1) -> Problem:
        """The posterior density for these data, with `panels` as in `collapse`."""

    @abstractmethod
    def read(self, source: Any, batch: str | None = None, **options: Any) -> Any:
        """Checked data of this model's kind, from data, a path or a DataFrame."""

    def domain(self, name: str) -> Domain:
        return POSITIVE if name == "sigma" or name.endswith("_sd") else REAL

    def basis(self, data: Data, reference: Any = None) -> Basis:
        if reference is not None:
            raise DataError("reference= names a screening profile. A life model has none.")
        return self._resolved(data, None)

    def _resolved(self, data: Data, reference: Profile | None) -> Basis:
        defaults = {k: v for k, v in self.default_priors(data, reference).items() if isinstance(v, Prior)}
        return Basis(FrozenMap(defaults | dict(self.priors)), reference)

    def parameter(self, name: str, basis: Basis, dim: str | None = None, labels: Sequence[Any] = ()) -> Parameter:
        """`name` with the prior of each of its elements."""
        known = [str(label) for label in labels]
        for base, label in map(split_label, basis.priors):
            if base == name and label is not None and label not in known:
                raise unknown(f"{dim or 'label'} in the prior on {name}:", label, known)
        priors = [basis.priors.get(f"{name}[{label}]", basis.priors[name]) for label in known]
        return Parameter(name, tuple(priors or [basis.priors[name]]), self.domain(name), dim if known else None)

    def with_priors(self, priors: Mapping[str, Any]) -> Self:
        """This model with some priors replaced."""
        return replace(self, priors={**self.priors, **priors})

    def settings(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "priors"}

    def to_dict(self) -> dict[str, Any]:
        """The model as a model file has it."""
        priors = {name: prior.to_dict() for name, prior in self.priors.items()}
        return {"model": type(self).__name__, **self.settings(), "priors": priors}

    def fit(
        self,
        data: Any,
        draws: int = 1000,
        chains: int = 4,
        seed: int | None = None,
        progress: bool | None = None,
        *,
        reference: Any = None,
        target_accept: float | None = None,
    ) -> Any:
        """Sample the posterior and check it. Returns a `ScreeningFit`, a `LifeFit` or a `RiskSetFit`.

        `progress` defaults to on for a terminal or a notebook. `reference` is the screening profile that defines q:
        a batch's name, other screening data or a `Profile`; by default the first batch's.
        """
        from bayesrel.inference.fitting import fit
        from bayesrel.inference.settings import Sampling

        return fit(self, data, Sampling.of(draws, chains, seed, target_accept), progress, reference)

    def build(self, data: Any, *, reference: Any = None) -> pm.Model:
        """The `pm.Model` that `fit` samples."""
        from bayesrel.inference.samplers.posterior import faithful_kernel
        from bayesrel.models.graph import build

        data = self.read(data)
        return build(faithful_kernel(self, data, self.basis(data, reference))[0].problem)

    def mle(self, data: Any) -> pd.DataFrame:
        """Maximum-likelihood `estimate` and `se` by parameter, with the log likelihood in `attrs["loglik"]`."""
        from bayesrel.inference.mle import mle

        return mle(self, self.read(data))

    def simulate(self, design: Any, parameters: Mapping[str, Any], seed: Any = None) -> Any:
        """Simulated data with the units, conditions and test lengths of `design`, from these parameter values."""
        from bayesrel.inference.predictive import simulate

        return simulate(self, self.read(design), parameters, seed)

    def prior_predictive(self, design: Any, draws: int = 200, seed: Any = None) -> Predictive:
        """Parameters drawn from the priors, each with a simulated data set shaped like `design`."""
        from bayesrel.inference.predictive import prior_predictive

        return prior_predictive(self, self.read(design), draws, seed)

    def title(self, *, brief: bool = False) -> str:
        """The class and its settings; if `brief`, only those that are not the default."""
        unsaid = {f.name: f.default for f in fields(self)} if brief else {}
        shown = (f"{k}={v!r}" for k, v in self.settings().items() if v not in (None, {}, unsaid.get(k)))
        return f"{type(self).__name__}({', '.join(shown)})"

    def __repr__(self) -> str:
        priors = self.default_priors() | dict(self.priors)
        width = max(map(len, priors))
        lines = (f"  {k:<{width}} ~ {v}{'' if k in self.priors else '  [default]'}" for k, v in priors.items())
        return "\n".join([self.title(), *lines])


def _flattened(priors: Mapping[str, Any]) -> Iterator[tuple[str, Prior]]:
    """Also takes {"Ea": {"hot carrier": prior}} for {"Ea[hot carrier]": prior}."""
    for name, given in priors.items():
        if isinstance(given, Mapping) and given and not {"dist", "between", "standard"} & set(given):
            yield from _flattened({f"{name}[{label}]": prior for label, prior in given.items()})
            continue
        try:
            yield name, Prior.of(given)
        except DataError as error:
            raise DataError(f"The prior on {name}: {error}") from None
