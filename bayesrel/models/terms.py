"""Terms: what each row's conditions add to a log life or a log hazard.

A term reads its columns of a table into a numeric design, on which rows can be collapsed. Its value is then
(..., row, part), where a part is a mechanism or a defect type. An axis along which it does not vary has length 1.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self, TypeAlias

import numpy as np
import pandas as pd

from bayesrel.data.base import level_text
from bayesrel.laws.arrays import Flags, Floats, Integers, Tensor
from bayesrel.models.parameters import Label
from bayesrel.models.symbols import Part

Table: TypeAlias = Mapping[str, Any] | pd.DataFrame  # each column is one value for all rows, or one for each
Covariate = Callable[[Table], Floats]
NEW = -1  # the code of a level that the fit has not seen


def level_codes(column: Any, labels: Sequence[Label]) -> Integers:
    codes, distinct = pd.factorize(column if isinstance(column, pd.Series) else np.atleast_1d(column))
    position = {label: k for k, label in enumerate(labels)}
    return np.array([position.get(level_text(value), NEW) for value in distinct], dtype=np.intp)[codes]


@dataclass(frozen=True, eq=False)
class Term(Part):
    @property
    def width(self) -> int:
        return 1

    def columns(self, table: Table) -> list[Tensor]:
        """`width` columns of the design."""
        raise NotImplementedError

    def value(self, design: Floats) -> Tensor:
        """(..., row, part), from its columns of the design, (row, width)."""
        raise NotImplementedError

    def typical(self, design: Floats) -> Tensor:
        """(..., part): each part's value at its own row of `design`, which is an average of real rows."""
        return (self.value(design) * np.eye(len(design))).sum(axis=-2)


@dataclass(frozen=True, eq=False)
class Slope(Term):
    coefficient: Tensor  # (..., part)
    covariate: Covariate

    def columns(self, table: Table) -> list[Tensor]:
        return [self.covariate(table)]

    def value(self, design: Floats) -> Tensor:
        return self.coefficient[..., None, :] * design

    def typical(self, design: Floats) -> Tensor:
        return self.coefficient * design[:, 0]


@dataclass(frozen=True, eq=False)
class Levels(Term):
    """A factor. A level that is not among `labels` is the reference, and adds nothing."""

    coefficient: Tensor  # (..., part, level)
    column: str
    labels: Sequence[Label]

    @property
    def width(self) -> int:
        return len(self.labels)

    def columns(self, table: Table) -> list[Tensor]:
        codes = level_codes(table[self.column], self.labels)
        return [codes == k for k in range(self.width)]

    def value(self, design: Floats) -> Tensor:
        return (self.coefficient[..., None, :, :] * design[..., None, :]).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class GroupEffect(Term):
    """An effect for each level of a column, the same for every part. A row with no known level is a new one."""

    effects: Tensor  # (..., level), and last that of a new level
    sd: Tensor
    scores: str  # the name of the hidden standard normal parameter behind the effects
    column: str
    labels: Sequence[Label]
    is_walk: bool = False  # the scores are steps from one level to the next
    covariate: Covariate | None = None  # which it multiplies, where the levels differ in a slope

    @property
    def width(self) -> int:
        return 1 if self.covariate is None else 2

    def codes(self, table: Table) -> Integers:
        return level_codes(table[self.column], self.labels) if self.column in table else np.array([NEW])

    def columns(self, table: Table) -> list[Tensor]:
        return [self.codes(table), *([] if self.covariate is None else [self.covariate(table)])]

    def value(self, design: Floats) -> Tensor:
        codes = design[(0,) * (design.ndim - 2)][:, 0]  # conditions may differ by draw, but a row's level does not
        effect = self.effects[..., codes.astype(np.intp)][..., None]
        return effect if self.covariate is None else effect * design[..., 1:]

    def typical(self, design: Floats) -> Tensor:
        return 0.0


@dataclass(frozen=True, eq=False)
class OnParts(Term):
    """A term that acts on some of the parts, and adds nothing to the rest."""

    term: Term
    acts_on: Flags  # (part,)

    @property
    def width(self) -> int:
        return self.term.width

    def columns(self, table: Table) -> list[Tensor]:
        return self.term.columns(table)

    def value(self, design: Floats) -> Tensor:
        return self.term.value(design) * self.acts_on


@dataclass(frozen=True, eq=False)
class Sum(Term):
    """A base value and its terms."""

    base: Tensor  # (..., part)
    terms: tuple[Term, ...] = ()

    @property
    def width(self) -> int:
        return sum(term.width for term in self.terms)

    @property
    def groups(self) -> list[GroupEffect]:
        return [term for term in self.terms if isinstance(term, GroupEffect)]

    def columns(self, table: Table) -> list[Tensor]:
        return [column for term in self.terms for column in term.columns(table)]

    def value(self, design: Floats) -> Tensor:
        return self.plus(self.base[..., None, :], [term.value(own) for term, own in self.each(design)])

    def typical(self, design: Floats) -> Tensor:
        return self.plus(self.base, [term.typical(own) for term, own in self.each(design)])

    def without_groups(self, design: Floats) -> tuple[Self, Floats]:
        """The sum for a typical batch or group, and its columns of `design`."""
        kept = [(term, own) for term, own in self.each(design) if not isinstance(term, GroupEffect)]
        columns = np.concatenate([design[..., :0], *(own for _, own in kept)], axis=-1)
        return replace(self, terms=tuple(term for term, _ in kept)), columns

    def plus(self, base: Tensor, values: list[Tensor]) -> Tensor:
        return sum(values, base)

    def each(self, design: Floats) -> list[tuple[Term, Floats]]:
        return list(zip(self.terms, split(design, *self.terms), strict=True))


@dataclass(frozen=True, eq=False)
class Product(Sum):
    """A positive base value, whose terms add to its log."""

    def plus(self, base: Tensor, values: list[Tensor]) -> Tensor:
        return base * np.exp(sum(values[1:], values[0])) if values else base


def design_of(table: Table, rows: int, *terms: Term) -> Floats:
    """(row, column): the designs of these terms, side by side."""
    columns = [column for term in terms for column in term.columns(table)]
    design = np.empty((rows, len(columns)))
    for k, column in enumerate(columns):
        design[:, k] = column
    return design


def split(design: Floats, *terms: Term) -> list[Floats]:
    """Each term's columns of what `design_of` gave."""
    ends = np.cumsum([term.width for term in terms], dtype=int)
    return [design[..., end - term.width : end] for term, end in zip(terms, ends, strict=True)]
