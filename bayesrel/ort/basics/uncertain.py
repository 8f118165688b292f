"""Quantities that may be a number, a prior or draws, and how they are lined up draw by draw."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, TypeAlias, TypeGuard

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.errors import BayesrelWarning, DataError, PriorWarning, emit, warning_from
from bayesrel.laws.arrays import Floats, Tensor
from bayesrel.models.priors import POSITIVE, REAL, UNIT, Domain, Prior
from bayesrel.ort.basics.checks import numbers
from bayesrel.validation import check_number

if TYPE_CHECKING:
    from xarray import DataArray

PRIOR_POINTS = 2048
_REFUSED_OUTSIDE, _NOTED_OUTSIDE = 0.1, 0.01

# Each role takes a prior's quantiles in the order of its own irrational stride, which makes priors independent.
_ROLES = {
    "lifetimes": (POSITIVE, (math.sqrt(5) - 1) / 2),
    "shape": (POSITIVE, math.sqrt(2) - 1),
    "failure_rate": (UNIT, math.sqrt(3) - 1),
    "shifted": (UNIT, (math.sqrt(13) - 3) / 2),
}


class Draws:
    """Equally likely values of one quantity. Draws that meet in a calculation are paired by position.

    Parameters
    ----------
    values : array or DataArray
        Up to a million draws. A DataArray must vary only by chain and draw.
    warnings : iterable of BayesrelWarning, optional
        To carry into every result. By default, those that a fit's prediction holds.

    Examples
    --------
    >>> from bayesrel import ort
    >>> ort.Plan(10, days=5, every_days=7, shape=ort.Draws([1.8, 2.0, 2.4])).shape
    <3 draws, median 2>
    """

    def __init__(self, values: ArrayLike, warnings: Iterable[BayesrelWarning] = ()) -> None:
        warnings = tuple(warnings)
        if _is_labelled(values):
            extra = [str(dim) for dim in values.dims if dim not in ("chain", "draw")]
            if extra:
                raise DataError(f"These draws also vary by {', '.join(extra)}. Select one with .sel().")
            warnings = warnings or _noted_warnings(values)
            values = values.transpose(..., "draw")
        self.values = numbers("Draws", values, low=-math.inf).ravel()
        self.values.flags.writeable = False
        self.warnings = warnings
        if not self.values.size:
            raise DataError("Draws needs at least one value.")

    def __repr__(self) -> str:
        return f"<{self.values.size} draws, median {np.median(self.values):.4g}>"


def _noted_warnings(values: DataArray) -> tuple[BayesrelWarning, ...]:
    """A fit's predictions carry its warnings as lines of text."""
    found = []
    for line in values.attrs.get("warnings", "").splitlines():
        kind, _, message = line.partition(": ")
        found.append(warning_from({"type": kind, "message": message}))
    return tuple(found)


@dataclass(frozen=True, repr=False)
class Transformed:
    """A function of a prior. It stays undrawn, so that it can meet any number of draws."""

    source: Prior | Transformed
    function: Callable[[Tensor], Tensor]
    domain: Domain

    def __repr__(self) -> str:
        return f"<from {self.source}>"


Uncertain = float | Prior | Draws | Transformed
Given: TypeAlias = "Uncertain | DataArray"  # as a user may give it; `checked` makes it an `Uncertain`


def _is_labelled(value: object) -> TypeGuard[DataArray]:
    """Whether it is a DataArray of draws. Importing xarray to ask would slow every command."""
    return "draw" in getattr(value, "dims", ())


def is_uncertain(value: object) -> bool:
    return isinstance(value, Prior | Draws | Transformed) or _is_labelled(value)


def checked(name: str, value: object, domain: Domain) -> Uncertain:
    """`value` as an uncertain quantity within `domain`."""
    if isinstance(value, Transformed):
        return value
    if isinstance(value, Prior) and not value.is_fixed:
        if value.dist == "Dirichlet":
            raise DataError(f"{name} is one number, so its prior cannot be a Dirichlet. Use a Beta or a LogNormal.")
        if (outside := _outside(value, domain)) > _REFUSED_OUTSIDE:
            way = "Write a rate as a fraction, 0.01 for 1%, and use a Beta or" if domain == UNIT else "Use"
            raise DataError(f"{name}: {outside:.0%} of the prior {value} is impossible. {way} a LogNormal.")
        return value
    if isinstance(value, Prior):
        value = value.kwargs["value"]
    if _is_labelled(value):
        value = Draws(value)
    if isinstance(value, Draws):
        for extreme in (value.values.min(), value.values.max()):
            check_number(f"Each draw of {name}", float(extreme), *domain, strict=domain == POSITIVE)
        return value
    if isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0:
        raise DataError(f"{name} must be a number, a Prior or draws. If these values are draws, use ort.Draws().")
    return check_number(name, value, *domain, strict=domain == POSITIVE)


def _outside(prior: Prior, domain: Domain) -> float:
    if domain[0] <= prior.support[0] and prior.support[1] <= domain[1]:
        return 0.0
    return float(1 - np.diff(prior.cdf(np.array(domain)))[0])


def transformed(value: Uncertain, function: Callable[[Tensor], Tensor], domain: Domain = POSITIVE) -> Uncertain:
    """`function` of a quantity that lies within `domain`."""
    if isinstance(value, Draws):
        return Draws(function(value.values), value.warnings)
    if isinstance(value, Prior | Transformed):
        return Transformed(value, function, domain)
    return float(function(value))


def aligned(**roles: Uncertain) -> list[Floats]:
    """The quantities as arrays of one length, whose rows are equally likely. Numbers alone give one row."""
    sizes = {role: value.values.size for role, value in roles.items() if isinstance(value, Draws)}
    if len(set(sizes.values())) > 1:
        listed = " and ".join(f"{role} has {size}" for role, size in sizes.items())
        raise DataError(f"Draws are paired by position, but {listed}. Take them from one fit, or give a Prior.")
    rows = max(sizes.values(), default=1)
    if any(isinstance(value, Prior | Transformed) for value in roles.values()):
        rows *= math.ceil(PRIOR_POINTS / rows)
    return [_column(value, rows, *_ROLES[role]) for role, value in roles.items()]


def _column(value: Uncertain, rows: int, domain: Domain, stride: float) -> Floats:
    if isinstance(value, Transformed):
        return value.function(_column(value.source, rows, value.domain, stride))
    if isinstance(value, Prior):
        return _quantiles(value, rows, domain, stride)
    return np.tile(value.values, rows // value.values.size) if isinstance(value, Draws) else np.full(rows, value)


@lru_cache(maxsize=32)
def _quantiles(prior: Prior, rows: int, domain: Domain, stride: float) -> Floats:
    ranks = np.argsort(np.argsort(np.arange(rows) * stride % 1))
    return prior.quantile((ranks + 0.5) / rows, domain)


def spread(value: Uncertain, domain: Domain = POSITIVE) -> dict[str, float]:
    """The median and the 90% interval."""
    column = aligned(failure_rate=value) if domain == UNIT else aligned(lifetimes=value)
    return dict(zip(("low", "median", "high"), np.quantile(column[0], [0.05, 0.5, 0.95]).tolist(), strict=True))


def cautions(domain: Domain, *values: Uncertain | None) -> tuple[BayesrelWarning, ...]:
    """The warnings that come with these quantities: those of their fit, and any on a prior that was cut."""
    found: list[BayesrelWarning] = []
    for value in values:
        if isinstance(value, Transformed):
            found += cautions(value.domain, value.source)
        elif isinstance(value, Draws):
            found += value.warnings
        elif isinstance(value, Prior) and domain != REAL and (outside := _outside(value, domain)) > _NOTED_OUTSIDE:
            found.append(PriorWarning(f"{outside:.1%} of the prior {value} is impossible, and was cut off."))
    return distinct(found)


def announced_rate(failure_rate: object) -> Uncertain:
    """A checked failure rate, its warnings raised: for results that are bare numbers and cannot carry them."""
    rate = checked("failure_rate", failure_rate, UNIT)
    emit(cautions(UNIT, rate))
    return rate


def distinct(*groups: Iterable[BayesrelWarning]) -> tuple[BayesrelWarning, ...]:
    return tuple({(type(warning), str(warning)): warning for group in groups for warning in group}.values())
