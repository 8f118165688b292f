"""Numbers as people write them: decimal commas, thousands separators, and a unit after them."""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bayesrel.data.findings import Findings
from bayesrel.data.io.grid import mask
from bayesrel.data.options import flag
from bayesrel.data.parsing.layouts import DATE_ROLES
from bayesrel.data.parsing.table import Column, Table

MAX_COUNT = 10**12
_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"  # 1.234 or 1,234
_CELL = re.compile(r"([-+]?) ?([.,]?\d(?:[\d.,' ]*\d)?\.?)([eE][-+]?\d+)? ?(\D*)", re.ASCII)
_SIGNS = str.maketrans({"−": "-", "–": "-", "‐": "-", "‑": "-", "’": "'", "º": "°", "˚": "°"})
_SHOWS = {
    ".": r"^[-−+]?((\d*\.(\d{1,2}|\d{4,})|(0|\d{4,})\.\d+|[\d,]+,\d{3}\.\d+)([eE][-+]?\d+)?|\d+(,\d{3}){2,})[^\d.,]*$",
    ",": r"^[-−+]?((\d*,(\d{1,2}|\d{4,})|(0|\d{4,}),\d+|[\d.]+\.\d{3},\d+)([eE][-+]?\d+)?|\d+(\.\d{3}){2,})[^\d.,]*$",
}
_NUMERIC_ROLES_EXCEPT = ("batch", "date", "product", "unit", "mode", "defect", "section", "part", "phase", "name")


def tidy(text: str) -> str:
    return re.sub(r"\s+", " ", unicodedata.normalize("NFKC", text.translate(_SIGNS))).removeprefix("'")


def parse_numbers(column: Column, *, whole: bool = False) -> tuple[Any, Any, list[str]]:
    """The values (NaN where a cell is no number), and each cell's position in a list of the suffixes found."""
    plain = column.matches(_PLAIN) & ~column.matches(_EITHER)
    values, codes, suffixes = np.full(len(plain), np.nan), np.zeros(len(plain), dtype=np.int32), {"": 0}
    values[plain] = pc.utf8_ltrim(column.cells.filter(plain), "+").cast(pa.float64()).to_numpy()
    rest = ~plain & ~column.missing
    encoded = column.cells.filter(rest).dictionary_encode()
    parts = [_CELL.fullmatch(tidy(text)) for text in encoded.dictionary.to_pylist()]
    either = [part[2] if part and re.match(_EITHER, part[2]) else "" for part in parts]
    decimal = {mark: _is_decimal(column, mark, whole, either) for mark in ".," if any(mark in e for e in either)}
    numbers = [_number(part, decimal) if part else math.nan for part in parts]
    for i, text in enumerate(encoded.dictionary.to_pylist()):
        if re.fullmatch(r"\+?(inf|infinity|∞)", text.lower()):
            numbers[i] = math.inf
    at = encoded.indices.to_numpy()
    values[rest] = np.array(numbers)[at]
    codes[rest] = np.array([suffixes.setdefault(part[4] if part else "", len(suffixes)) for part in parts], int)[at]
    unsettled = np.zeros(len(plain), dtype=bool)
    unsettled[rest] = np.array([bool(e) and decimal[e[-4]] is None for e in either], dtype=bool)[at]
    column.reject(
        unsettled,
        lambda i: (
            f"{column.shown(i)} could have a decimal mark or a thousands separator. "
            f"Give the decimal mark, '.' or ',', with {flag('decimal')}."
        ),
    )
    return values, codes, list(suffixes)


def peek_numbers(column: Column) -> tuple[Any, Any, list[str]]:
    """As parse_numbers, with no complaint: for a column that may turn out to hold something else."""
    return parse_numbers(replace(column, table=replace(column.table, found=Findings(""))))


def whole_numbers(column: Column) -> Any:
    """The values, if every cell is a whole number with no unit, as counts are. Else None, and no complaint."""
    values, _, suffixes = peek_numbers(column)
    return values if suffixes == [""] and np.isfinite(values).all() and not (values % 1).any() else None


def _number(part: re.Match[str], decimal: dict[str, bool | None]) -> float:
    sign, digits, exponent = part[1], part[2], part[3] or ""
    if re.match(_EITHER, digits):
        mark = digits[-4]
        # An unsettled number is refused by the caller; any value serves until then.
        return float(sign + digits.replace(mark, "." if exponent or decimal[mark] else "") + exponent)
    if re.fullmatch(r"\d*[.,]?\d*", digits):
        return float(sign + digits.replace(",", ".") + exponent)
    grouped = re.fullmatch(r"([1-9]\d{0,2}([.,' ])(?:\d{2,3}\2)*\d{3})(?:(?!\2)[.,](\d+))?", digits)
    if not grouped or (grouped[2] != "," and re.search(r"\D\d\d\D", grouped[1])):  # 1,23,456 is Indian usage
        return math.nan
    return float(f"{sign}{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}{exponent}")


def shown_marks(columns: list[Any]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    return {m for m, shows in _SHOWS.items() if any(mask(pc.match_substring_regex(c, shows)).any() for c in columns)}


def table_marks(table: Table) -> set[str]:
    if table.options.decimal:
        return {table.options.decimal}
    skipped = (*_NUMERIC_ROLES_EXCEPT, *DATE_ROLES, "failure_times")
    return shown_marks([(table.whole or table).cells[i] for role, i in table.roles.items() if role not in skipped])


def _is_decimal(column: Column, mark: str, whole: bool, either: list[str]) -> bool | None:
    """Whether `mark` in a number such as 1,234 is the decimal mark, or None where nothing settles it."""
    table = column.table
    if table.options.decimal:
        return mark == table.options.decimal
    marks = shown_marks([column.cells]) or table_marks(table)
    if table.delimiter is None and mark == "," and not column.matches(r",\d{3}[.,]\d").any():
        marks -= {"."}  # stored numbers say nothing of how text was typed
    if len(marks) == 1:
        return mark in marks
    if marks:
        return None
    if mark == "." and table.delimiter in (",", " ", None):
        return True
    # No program writes 1,440 for 1.44 in a column where it writes 408 without decimals.
    padded = any(text.endswith("0") for text in either) and column.matches(r"^[1-9]\d\d$").any()
    if (mark == "," and (whole or padded)) or (table.delimiter == ";" and padded):
        return False
    if table.delimiter == ",":
        example = next(text for text in either if mark in text)
        table.found.warn(
            f"in {column.title!r}, {example} was read as {example.replace(',', '')}. Say whether the decimal mark is "
            f"'.' or ',' with {flag('decimal')}."
        )
        return False
    return None


def numbers(column: Column, *, whole: bool = False, suffix: str = "") -> Any:
    """Finite numbers, NaN where missing. `suffix` is a pattern for what may follow one."""
    values, codes, suffixes = parse_numbers(column, whole=whole)
    values[np.array([not re.fullmatch(f"(?i)({suffix})?", text) for text in suffixes])[codes]] = np.nan
    wrong = ~np.isfinite(values) & ~column.missing
    column.reject(wrong, lambda i: f"{column.shown(i)} is not a number. Correct it.")
    return np.where(wrong, np.nan, values)


def at_least_zero(column: Column, values: Any, what: str) -> Any:
    column.reject(values < 0, lambda i: f"{column.shown(i)} is negative, which {what} cannot be. Correct it.")
    return np.where(values < 0, np.nan, values + 0.0)


def counts(column: Column) -> Any:
    """Whole numbers from 0 up, as floats: NaN where missing or refused."""
    values = at_least_zero(column, numbers(column, whole=True, suffix="pcs|units?"), "a count")
    fractional, huge = values % 1 > 0, values > MAX_COUNT
    column.reject(
        fractional, lambda i: f"{column.shown(i)} is not a whole number. A count of units cannot be fractional."
    )
    column.reject(huge, lambda i: f"{column.shown(i)} is above the limit of {MAX_COUNT:.0e} units. Correct it.")
    return np.where(fractional | huge, np.nan, values)
