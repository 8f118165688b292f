"""Columns of times, temperatures and other stresses, in the package's units."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bayesrel.data.options import flag
from bayesrel.data.parsing.numerals import at_least_zero, parse_numbers, tidy
from bayesrel.data.parsing.table import Column
from bayesrel.data.parsing.units import SECONDS, TEMPERATURES, quantity_of, to_celsius, to_hours, unit_named
from bayesrel.errors import DataError

_CLOCK = re.compile(r"(?:(\d{1,6})(?: days?,? |d ?|\.))?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII)
_LONGEST = 1e30


def time_unit_named(text: str) -> str:
    """A known unit under its own name. Any other word is a measure of use, and is kept."""
    unit = unit_named(text)
    if (unit and quantity_of(unit) != "time") or not re.fullmatch(r"[^\W\d_]{2}[\w -]*", unit or text.strip()):
        raise DataError(f"{text!r} is not a unit of time. Give one such as hours, minutes, days or cycles.")
    return unit or text.strip()


def times(columns: Sequence[Column], *, stated: str | None = None, endless: bool = False) -> tuple[list[Any], str]:
    """The times of columns that share one scale, NaN where missing, and their unit: hours for any clock unit."""
    table = columns[0].table
    stated = stated or table.options.time_unit
    stated = time_unit_named(stated) if stated else None
    if stated and all(column.header.unit not in (None, stated, *TEMPERATURES) for column in columns):
        title, other = columns[0].title, columns[0].header.unit
        raise table.found.error(f"{title!r} is in {other}, but {flag('time_unit')} says {stated}. Leave it out.")
    units: set[str] = set()
    results, bare = [], []
    for column in columns:
        values, own, unlabelled = _times(column, stated)
        wrong = (values > _LONGEST) & (np.isfinite(values) | (not endless))
        column.reject(wrong, lambda i, c=column: f"{c.shown(i)} is not a finite time. Correct it.")  # type: ignore[misc]
        results.append(at_least_zero(column, np.where(wrong, np.nan, values), "a time"))
        units |= own
        bare += [column.title] * unlabelled
    if bare and units - {"hours"}:
        if len(units) > 1 or units <= set(SECONDS):
            raise table.found.error(
                f"some times are in {' and '.join(sorted(units))}, and some in {bare[0]!r} have no unit. "
                f"Put it in the header, or give it with {flag('time_unit')}."
            )
    elif bare:
        table.found.note(f"No unit is given for {', '.join(map(repr, bare))}: taken as hours.")
    scales = {"hours" if unit in SECONDS else unit for unit in units} or {"hours"}
    if len(scales) > 1:
        raise table.found.error(f"the times mix {' and '.join(sorted(scales))}. Give them all in one unit.")
    scale = scales.pop()
    table.found.saw_units("time", units - {"hours"})
    return results, scale


def hours(columns: Sequence[Column]) -> list[Any]:
    values, unit = times(columns)
    if unit != "hours":
        raise columns[0].table.found.error(f"these times must be clock times, such as hours or minutes, not {unit}.")
    return values


def _times(column: Column, stated: str | None) -> tuple[Any, set[str], bool]:
    """The values, the units that they were given in, and whether any had none."""
    found, header = column.table.found, column.header
    own = header.unit if header.unit and quantity_of(header.unit) == "time" else None
    if (header.remark or header.unit != own) and not stated:
        raise found.error(f"the unit in the header {column.title!r} is unclear. Give it with {flag('time_unit')}.")
    default = own or stated
    values, codes, suffixes = parse_numbers(column)
    units, unlabelled = set(), False
    for code, suffix in enumerate(suffixes):
        where = (codes == code) & ~np.isnan(values)
        unit = (stated if suffix == stated else unit_named(suffix)) if suffix else default
        if suffix and (unit is None or quantity_of(unit) != "time"):
            values[where] = np.nan
        elif unit is None:
            unlabelled = bool((where & (values != 0) & np.isfinite(values)).any())
        elif where.any():
            values[where] = to_hours(values[where], unit)
            units.add(unit)
            if unit != "hours":
                found.note(f"{column.title!r} is in {unit}: {'converted to hours' if unit in SECONDS else 'kept so'}.")
    if (clocks := np.isnan(values) & column.matches(":")).any():
        part = replace(column, cells=column.cells.filter(clocks), rows=column.rows[clocks])
        values[clocks] = _clock_hours(part, default)
        units.add("hours")
    wrong = np.isnan(values) & ~column.missing
    column.reject(wrong, lambda i: f"{column.shown(i)} is not a time. Write a number, as in 1.5, 90 min or 1:30:00.")
    return values, units, unlabelled


def _clock_hours(column: Column, unit: str | None) -> Any:
    codes, texts = column.distinct()
    values, unclear = np.full(len(texts), np.nan), np.zeros(len(texts), dtype=bool)
    for i, text in enumerate(texts):
        clock = _CLOCK.fullmatch(tidy(text))
        if clock and not (clock[1] and not clock[4]):
            seconds = int(clock[1] or 0) * 86400 + int(clock[2]) * 3600 + int(clock[3]) * 60
            values[i] = seconds + float((clock[4] or "0").replace(",", "."))
            if not clock[4]:
                unclear[i] = unit not in ("hours", "minutes")
                values[i] /= 60 if unit == "minutes" else 1
    column.reject(
        unclear[codes],
        lambda i: (
            f"{column.shown(i)} could be h:mm or mm:ss. Write h:mm:ss, or give hours or minutes as {flag('time_unit')}."
        ),
    )
    return to_hours(values, "seconds")[codes]


def temperatures(column: Column) -> Any:
    """Temperatures in °C, NaN where missing."""
    found, header, option = column.table.found, column.header, column.table.options.temp_unit
    stated, own = unit_named(option or ""), header.unit if header.unit in TEMPERATURES else None
    if option and stated not in TEMPERATURES:
        raise DataError(f"temp_unit must be C, K or F, not {option!r}.")
    if own and stated not in (None, own):
        raise found.error(f"{column.title!r} is in {own}, but {flag('temp_unit')} says {stated}. Leave it out.")
    if header.remark and not (own or stated):
        raise found.error(f"the unit in the header {column.title!r} is unclear. Give it with {flag('temp_unit')}.")
    values, codes, suffixes = parse_numbers(column)
    values[np.isinf(values)] = np.nan
    units = [(own or stated) if text in ("", "°") else unit_named(text) or text for text in suffixes]
    bare = np.array([unit is None for unit in units])[codes] & ~np.isnan(values)
    if bare.any():
        if values[bare].min() >= 200 or values[bare].max() > 350 or {"K", "°F"} & set(units):
            row = column.rows[bare][values[bare].argmax()]
            raise found.error(
                f"{column.title!r} has no unit, and {values[bare].max():g} in row {row} "
                f"could be kelvin, °F or °C. Name the column temp_k, temp_f or temp_c, or give {flag('temp_unit')}."
            )
        found.note(f"No unit is given for {column.title!r}: taken as °C.")
    found.saw_units("temp", {unit.removeprefix("°") for unit in units if unit in ("K", "°F")})
    for code, unit in enumerate(units):
        where = codes == code
        if unit not in (*TEMPERATURES, None):
            values[where] = np.nan
        elif unit in ("K", "°F") and where.any():
            values[where] = to_celsius(values[where], unit)
            found.note(f"{column.title!r} is in {unit}: converted to °C.")
    wrong = np.isnan(values) & ~column.missing
    column.reject(wrong, lambda i: f"{column.shown(i)} is not a temperature. Write it as in -20, 60 °C or 333 K.")
    impossible = (values <= -273.15) | (values > 5000)
    column.reject(impossible, lambda i: f"{column.shown(i)} is not above absolute zero and below 5000 °C. Correct it.")
    return values
