"""Covariates: how a column of the data enters a model. A new kind is a subclass of `Covariate`, listed in `KINDS`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from bayesrel.data.base import level_text
from bayesrel.errors import DataError
from bayesrel.laws.acceleration import STRESS_LAWS, ExponentialLaw, StressLaw
from bayesrel.models import pooling
from bayesrel.models.declaration import Declaration
from bayesrel.models.parameters import Dim, Effect, FromData, FrozenMap
from bayesrel.models.priors import half_normal, normal
from bayesrel.models.terms import Levels, Slope, Term
from bayesrel.validation import check_number, unknown

MAX_FACTOR_LEVELS = 100  # each is a column of the design; a `Group` takes any number
GROUP_SD = half_normal(0.5)


class Target(NamedTuple):
    """What the coefficients of covariates act on."""

    of: str  # in a sentence: a ratio of "life"
    parts: Dim
    base: str | None  # the parameter to which they add
    slope_sd: float  # of the default prior on the effect of a number's whole range
    level_sd: float  # of the default prior on the effect of a factor's level
    prefix: str = "beta"


def variable_name(column: str) -> str:
    """netCDF and PyMC keep "/" for groups, and brackets hold our labels."""
    return column.replace("/", "_per_").replace("[", "(").replace("]", ")")


def levels_of(column: pd.Series) -> list[str]:
    return [level_text(value) for value in sorted(column.unique())]


class Covariate:
    name: ClassVar[str]
    is_numeric: ClassVar[bool] = False
    is_categorical: ClassVar[bool] = True
    is_group: ClassVar[bool] = False
    shape: bool = False

    def settled(self, column: str, values: pd.Series, units: pd.Series) -> Law:
        """As the first data complete it. Updates keep the result."""
        return self

    def use_level(self) -> float | str | None:
        """The level at which predictions hold. None stands for a new one."""
        return None

    def checked_level(self, column: str, level: object, values: pd.Series) -> float | str:
        """A level that a user chose for a prediction."""
        given: Any = level
        text = level_text(given) if isinstance(level, str | int | float | np.number) else level
        if text not in (known := levels_of(values)):
            raise unknown(f"level of {column}", text, known)
        return str(text)

    def terms(self, m: Declaration, column: str, values: pd.Series | None, target: Target) -> list[Term]:
        """Declare its parameters. `values` is None in an outline."""
        raise NotImplementedError


@dataclass(frozen=True)
class Numeric(Covariate):
    law: StressLaw
    is_numeric = True
    is_categorical = False

    def settled(self, column: str, values: pd.Series, units: pd.Series) -> Law:
        return self.law

    def use_level(self) -> float:
        return self.law.use

    def checked_level(self, column: str, level: object, values: pd.Series) -> float:
        return check_number(column, level)

    def terms(self, m: Declaration, column: str, values: pd.Series | None, target: Target) -> list[Term]:
        def covariate(table: Any) -> Any:
            return self.law.covariate(np.asarray(table[column], dtype=float))

        def default(_: object) -> Any:
            seen = covariate({column: values})
            return normal(0, target.slope_sd / (np.ptp(seen) or abs(seen[0]) or 1))

        words = f"Normal(mu=0, sigma={target.slope_sd:g} / the range of the covariate)"
        name, stake = f"{target.prefix}_{variable_name(column)}", f"the effect of {column}"
        beta = m.parameter(name, FromData(words, default), dims=target.parts, stake=stake)
        if values is not None:
            change, size = self.law.step(column, values.to_numpy(dtype=float))
            m.effects.append(Effect(column, [change], target.of, size * beta[..., None], target.parts))
        return [Slope(beta, covariate)]


@dataclass(frozen=True)
class Factor(Covariate):
    """A column of names, such as suppliers or designs. Each level has its own effect, against the level `use`.

    Parameters
    ----------
    use : str, optional
        The reference level, for which results are given. By default, the first in order in the first data fitted.
        `fit.at` gives them for another.
    shape : bool
        Whether the levels differ in shape too.

    Examples
    --------
    >>> model = br.Lifetime(covariates={"design": br.Factor(use="new", shape=True)})
    """

    use: str | float | None = None
    shape: bool = False
    name = "factor"

    def __post_init__(self) -> None:
        if not isinstance(self.use, str | int | float | np.number | None) or not isinstance(self.shape, bool):
            raise DataError(f"A Factor takes a level as use, and True or False as shape, not {self!r}.")
        if self.use is not None:
            object.__setattr__(self, "use", level_text(self.use))

    def settled(self, column: str, values: pd.Series, units: pd.Series) -> Law:
        use = levels_of(values)[0] if self.use is None else self.use
        return replace(self, use=self.checked_level(column, use, values))

    def use_level(self) -> float | str | None:
        return self.use

    def terms(self, m: Declaration, column: str, values: pd.Series | None, target: Target) -> list[Term]:
        others = [] if values is None else [level for level in levels_of(values) if level != self.use]
        if values is not None and not others:
            return []  # until an update brings a second level
        if len(others) >= MAX_FACTOR_LEVELS:
            raise DataError(
                f"{column} has {len(others) + 1:,} levels, and a factor may have {MAX_FACTOR_LEVELS}. Make it a "
                "Group(), whose levels borrow from each other."
            )
        dims = (target.parts, m.levels(variable_name(column), others))
        name, stake = f"{target.prefix}_{variable_name(column)}", f"the effect of {column} on {target.of}"
        beta = m.parameter(name, normal(0, target.level_sd), dims=dims, stake=stake)
        changes = [f"{column} {level} against {self.use}" for level in others]
        m.effects.append(Effect(column, changes, target.of, beta, target.parts))
        return [Levels(beta, column, others)]


@dataclass(frozen=True)
class Group(Covariate):
    """A column of many like things, such as lines or ovens, whose effects come from one normal distribution.

    Its spread is `<column>_sd`. Results are for a new level, and `fit.at` gives them for one in the data.

    Examples
    --------
    >>> model = br.SectionalWeibull(covariates={"line": br.Group()})
    """

    name = "group"
    is_group = True

    def terms(self, m: Declaration, column: str, values: pd.Series | None, target: Target) -> list[Term]:
        stem = variable_name(column)
        levels = m.levels(stem, [] if values is None else levels_of(values))
        names = pooling.Names(f"{stem}_sd", f"{target.prefix}_{stem}", f"{target.prefix}_{stem}_new")
        stake = f"how far a new {column} may differ"
        term = pooling.group_effect(m, column, levels, names, GROUP_SD, stake, target.base)
        change = f"one standard deviation between levels of {column}"
        m.effects.append(Effect(column, [change], target.of, term.sd[..., None, None], Dim("")))
        return [term]


@dataclass(frozen=True)
class Unstated(Covariate):
    """A bare name, until the data show whether it holds numbers or text."""

    name = "auto"

    def settled(self, column: str, values: pd.Series, units: pd.Series) -> Law:
        if not pd.api.types.is_numeric_dtype(values):
            return Factor().settled(column, values, units)
        spread = float(np.ptp(values.to_numpy(dtype=float))) or 1.0
        return ExponentialLaw(round(float(np.average(values, weights=units)), 1 - int(np.floor(np.log10(spread)))))

    def terms(self, m: Declaration, column: str, values: pd.Series | None, target: Target) -> list[Term]:
        words = f"Normal(mu=0, sigma={target.level_sd:g}) for text; sigma={target.slope_sd:g} / the range for numbers"
        m.parameter(f"{target.prefix}_{variable_name(column)}", FromData(words, lambda _: normal(0, target.level_sd)))
        return []

    def __repr__(self) -> str:
        return "'auto'"


Law = StressLaw | Covariate  # as a user gives it
KINDS: dict[str, Any] = {**STRESS_LAWS, **{kind.name: kind for kind in (Factor, Group, Unstated)}}


def as_covariate(law: Law) -> Covariate:
    return Numeric(law) if isinstance(law, StressLaw) else law


def law_record(law: Law) -> dict[str, Any]:
    """As a model file has it."""
    given: Any = law
    settings = {field.name: getattr(law, field.name) for field in fields(given)}
    return {"law": law.name} | {name: value for name, value in settings.items() if value is not None}


def checked_laws(setting: str, given: Any) -> FrozenMap[Law]:
    """From a name, a list of names, or a mapping of names to laws or to the tables of a model file."""
    if isinstance(given, str):
        given = [given]
    if given is not None and not isinstance(given, Iterable):
        raise DataError(f'{setting} takes column names, or maps them to laws, as in {{"volts": PowerLaw(use=35)}}.')
    pairs = given.items() if isinstance(given, Mapping) else [(name, None) for name in given or ()]
    for name, _ in pairs:
        if not isinstance(name, str) or not name:
            raise DataError(f"{setting} takes the names of columns, not {name!r}.")
    return FrozenMap({name: _law(name, law) for name, law in pairs})


def _law(column: str, given: Any) -> Law:
    if isinstance(given, StressLaw | Covariate):
        return given
    settings = {"law": given or "auto"} if isinstance(given, str | None) else given
    if isinstance(settings, Mapping) and "law" in settings:
        if settings["law"] not in list(KINDS):
            raise unknown(f"law for {column}", settings["law"], KINDS)
        try:
            return KINDS[settings["law"]](**{key: value for key, value in settings.items() if key != "law"})
        except TypeError:
            pass
    raise DataError(
        f"The column {column} needs a law and its use level: PowerLaw(use=35), ExponentialLaw(use=35), "
        f'Factor(use="A") or Group(); or in a model file {{law = "power", use = 35}}. It has {given!r}.'
    )
