"""What a model names: its parameters, and the quantities that it reports. Nothing is inferred from a name."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from bayesrel.laws.arrays import Tensor
from bayesrel.models.priors import REAL, Domain, Prior

if TYPE_CHECKING:
    from bayesrel.data.profile import Profile

V = TypeVar("V")
Label = str | int
Values = Mapping[str, Tensor]  # by name: leading axes for the draws, then the dims that have labels
TIME = "{time}"  # in a unit, stands for the data's unit of time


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


def with_label(name: str, labels: Sequence[Label]) -> str:
    """One element's name, as ArviZ writes it: "Ea[solder]", or "beta_line[solder, B]"."""
    return f"{name}[{', '.join(map(str, labels))}]" if labels else name


@dataclass(frozen=True)
class Basis:
    """What the first fit settles and every update keeps."""

    priors: Mapping[str, Prior]
    reference: Profile | None = None


class FromData(NamedTuple):
    """A default prior that depends on the first data fitted, and how to describe it before there are any."""

    words: str
    prior: Callable[[Any], Prior]


@dataclass(eq=False)
class Dim:
    """An axis. Without labels it has length 1 in formulas, and is absent from the posterior."""

    name: str
    labels: list[Label] = field(default_factory=list)

    def __len__(self) -> int:
        return max(len(self.labels), 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Quantity:
    name: str
    symbol: Tensor
    dims: tuple[Dim, ...] = ()
    unit: str = ""  # "%" for a fraction
    hidden: bool = False  # a device of the computation, absent from the posterior
    latent: bool = False  # it stands in the posterior for hidden parameters, so predictions start from it
    heavy_tailed: bool = False  # its mean may not exist

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.dims))

    @property
    def shown_dims(self) -> tuple[Dim, ...]:
        return tuple(dim for dim in self.dims if dim.labels)

    @property
    def elements(self) -> list[tuple[Label, ...]]:
        """The labels of each element, in the order of `np.ravel`."""
        return list(itertools.product(*(dim.labels for dim in self.shown_dims)))

    def shown(self, value: Tensor) -> Tensor:
        """From the axes that formulas use to those of the posterior."""
        return value[(..., *(slice(None) if dim.labels else 0 for dim in self.dims))] if self.dims else value

    def unshown(self, value: Tensor) -> Tensor:
        """From the axes of the posterior to those that formulas use."""
        if len(self.shown_dims) == len(self.dims):
            return value
        return value[(..., *(slice(None) if dim.labels else None for dim in self.dims))]


@dataclass(frozen=True, eq=False, kw_only=True)
class Parameter(Quantity):
    key: str  # under which its prior is given
    priors: tuple[Prior, ...]  # one for each element; a Dirichlet is repeated for each share
    support: Domain = REAL
    stake: str = ""  # the answer that rests on it, if that is worth a warning when its prior decides it
    is_spread: bool = False  # a standard deviation between groups, which may well be near 0
    sets_scale: bool = False  # it moves every time of its part together, as an intercept does
    log_scale: bool = False  # terms add to its log
    is_simplex: bool = False  # shares that sum to 1
    plant_sd: float = 0.0  # if products are pooled in it: the scale of the half-normal prior on their spread
    plant_wide: bool = False  # all the products of a plant share one value
    cuts_its_prior: bool = False  # its bounds follow from the settings, so a prior may well reach past them

    @property
    def fixed_value(self) -> Tensor | None:
        """In the posterior's axes, if every element is fixed."""
        if not all(prior.is_fixed for prior in self.priors):
            return None
        return np.reshape([prior.kwargs["value"] for prior in self.priors], [len(dim) for dim in self.shown_dims])


class Effect(NamedTuple):
    """What a covariate does, as users are told it."""

    column: str
    changes: list[str]  # such as "supplier B against A"
    of: str  # such as "life"
    log_ratio: Tensor  # (..., part, change)
    parts: Dim
