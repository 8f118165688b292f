"""The columns beyond those of a layout, which a model may take as covariates."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesrel.data.base import Batch, level_text
from bayesrel.data.findings import counted, quoted, spell
from bayesrel.data.names import words_of
from bayesrel.data.options import flag
from bayesrel.data.parsing.events import WORDS, code_of, name_of
from bayesrel.data.parsing.moments import LOOKS_LIKE
from bayesrel.data.parsing.numerals import parse_numbers, peek_numbers
from bayesrel.data.parsing.table import Column, Table
from bayesrel.errors import DataError

MAX_LEVELS = 200
_UNIT_SUFFIX = r"[°%\w/]{0,4}"
_NO_LEVEL = ("", "n/a", "#n/a", "nan", "<na>", "null", "-", "–", "—", "?")  # "NA" and "none" can be names


@dataclass(frozen=True)
class Further:
    """A column's values: floats with NaN where blank, or a categorical of text with "" where blank."""

    column: Column
    values: pd.Series
    asked: bool
    suffix: str = ""

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind != "f"

    def at(self, positions: NDArray[np.intp]) -> pd.Series:
        values = self.values.iloc[positions].reset_index(drop=True)
        return values.astype(str) if self.is_text else values


def further_columns(
    table: Table, reserved: Collection[str], units: float, *, passed_over: Collection[str] = ()
) -> tuple[dict[str, Further], list[Column]]:
    """The columns to keep, by stored name, and those that go unused.

    Text is kept unasked only where it has few levels for this many `units`, so that comments and serials are not.
    """
    kept = {name: _asked(table, name, reserved) for name in table.options.kept}
    unused = []
    for column in table.others():
        if column.header.key in passed_over:
            continue
        name = "_".join(words_of(column.title))
        found = None
        if name and name not in reserved and name not in kept:
            found = _as_numbers(column, asked=False) or _as_factor(column, units)
        if found:
            kept[name] = found
        else:
            unused.append(column)
    return kept, unused


def report(table: Table, kept: dict[str, Further], unused: Sequence[Column]) -> None:
    """Say which columns were kept, and warn of the rest."""
    for name, further in kept.items():
        unit = f" (in {further.suffix})" if further.suffix else ""
        role = "factor" if further.is_text else "stress"
        table.found.note(
            f"Kept {further.column.title!r}{unit} as the {'' if further.asked else 'possible '}{role} {name}."
        )
    table.warn_unused(unused)


def headers_of(table: Table, kept: dict[str, Further]) -> dict[str, str]:
    """The header under which each stored column was written."""
    headers = {role: table[role].title for role in ("batch", "temp_c") if role in table}
    return headers | {name: further.column.title for name, further in kept.items()}


def _asked(table: Table, name: str, reserved: Collection[str]) -> Further:
    if name in reserved:
        raise table.found.error(
            f"{name!r} is the name of one of our own columns, so a covariate cannot have it. Rename the column, or "
            f"call the covariate something else, with columns={{'NEW': {name!r}}} (--column NEW={name})."
        )
    if name not in (positions := table.kept()):
        raise DataError(
            f"{table.found.name} has no {name} column. The columns are {', '.join(map(quoted, table.titles[:30]))}. "
            f"Use one of those names, or say which it is with columns={{{name!r}: ...}} (--column)."
        )
    column = table.column(positions[name], name)
    advice = f"Every unit needs its {name}."
    if found := _as_numbers(column, asked=True):
        column.require(advice=advice)
        return found
    levels = _levels(column)
    column.reject((levels == "").to_numpy(), f"the value is missing. {advice}")
    if len(odd := _among_numbers(column)):
        table.found.warn(
            f"{column.title!r} is mostly numbers, but has {column.shown(int(odd[0]))} ({spell(column.rows[odd])}), so "
            "its values were read as labels. If it is a quantity, correct that."
        )
    return Further(column, levels, asked=True)


def _as_numbers(column: Column, *, asked: bool) -> Further | None:
    given = ~column.missing
    if not given.any() or not re.match(r"\W*(\d|inf)", column.cells[int(given.argmax())].as_py()):
        return None
    values, codes, suffixes = peek_numbers(column)
    suffix = suffixes[codes[given][0]]
    if not np.isfinite(values[given]).all() or (codes[given] != codes[given][0]).any():
        return None
    if not re.fullmatch(_UNIT_SUFFIX, suffix):
        return None
    return Further(column, pd.Series(parse_numbers(column)[0]), asked, suffix)


def _among_numbers(column: Column) -> NDArray[np.intp]:
    """The cells that keep a column from being numbers, where at least half of it is."""
    values, codes, _ = peek_numbers(column)
    numeric = np.isfinite(values)
    if numeric.any():
        numeric &= codes == np.bincount(codes[numeric]).argmax()
    odd = ~numeric & ~column.missing
    return np.flatnonzero(odd & (numeric.sum() >= odd.sum()))


def _as_factor(column: Column, units: float) -> Further | None:
    distinct = column.cells.unique()
    if len(distinct) > min(MAX_LEVELS, max(units / 2, 1)) or column.blank.mean() > 0.5:
        return None
    # These are more likely a damaged stress, a second outcome or a date, which the user should hear of.
    outcomes = [key for text in distinct.to_pylist() if (key := code_of(text)) in WORDS and len(key) > 1]
    if len(_among_numbers(column)) or column.matches(LOOKS_LIKE).any() or set(outcomes) - {"left", "right"}:
        return None
    return Further(column, _levels(column), asked=False)


def _levels(column: Column) -> pd.Series:
    """Spellings that differ only in case or spacing are one level."""
    at, texts = column.distinct()
    first: dict[str, str] = dict.fromkeys(_NO_LEVEL, "")
    names = [first.setdefault(name.casefold(), name) for name in map(name_of, texts)]
    codes, levels = pd.factorize(np.array(names, dtype=object))
    return pd.Series(pd.Categorical.from_codes(codes[at], levels))


def split_batches(
    table: Table, kept: dict[str, Further], codes: NDArray[np.intp], batches: tuple[Batch, ...]
) -> tuple[NDArray[np.intp], tuple[Batch, ...]]:
    """A batch for each level of the covariates that were asked for, since a screen's are constant within a batch."""
    mixed = {name: one for name, one in kept.items() if one.asked and not _is_constant(one, codes)}
    if not mixed:
        return codes, batches
    table.found.check()
    keys = [codes, *(pd.factorize(one.values)[0] for one in mixed.values())]
    parts = pd.DataFrame(dict(enumerate(keys))).groupby(list(range(len(keys)))).ngroup().to_numpy()
    first = np.unique(parts, return_index=True)[1]
    sizes = np.bincount(codes[first])
    if sizes.max() > MAX_LEVELS:
        raise table.found.error(
            f"{' and '.join(mixed)} would split a batch into {sizes.max():,} parts, and the limit is {MAX_LEVELS}. "
            f"Round the values, or group them into classes."
        )
    split = []
    for row in first:
        batch = batches[codes[row]]
        part = ", ".join(f"{name} {level_text(one.values.iloc[row])}" for name, one in mixed.items())
        split.append(batch.part_of(part) if sizes[codes[row]] > 1 else batch)
    if len({batch.name for batch in split}) < len(split):
        raise table.found.error(f"two batches would have one name once {flag('keep')} splits them. Rename a batch.")
    table.found.note(f"Split by {' and '.join(mixed)} into {counted(len(split), 'part')}, each a batch of its own.")
    return parts, tuple(split)


def by_batch(
    table: Table, kept: dict[str, Further], unused: list[Column], codes: NDArray[np.intp], batches: tuple[Batch, ...]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The columns that have one value in each batch, indexed by its name, and their headers. The rest go unused."""
    constant = {name: one for name, one in kept.items() if _is_constant(one, codes)}
    report(table, constant, [*unused, *(one.column for name, one in kept.items() if name not in constant)])
    present, first = np.unique(codes, return_index=True)
    values = pd.DataFrame({name: one.at(first) for name, one in constant.items()}, index=range(len(first)))
    return values.set_axis([batches[code].name for code in present]), headers_of(table, constant)


def _is_constant(further: Further, codes: NDArray[np.intp]) -> bool:
    return bool(further.values.groupby(codes).nunique(dropna=False).max() == 1)
