"""Degradation data from a table with a row for each measurement, or with a column for each readout."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from bayesrel.data.degradation import COLUMNS, DegradationData, in_order, unit_codes
from bayesrel.data.findings import counted, quoted
from bayesrel.data.io.grid import TEXT
from bayesrel.data.options import column_flag, flag
from bayesrel.data.parsing.events import name_of
from bayesrel.data.parsing.layouts import DEGRADATION, LIFE, SUMMARY
from bayesrel.data.parsing.measures import temperatures, times
from bayesrel.data.parsing.numerals import parse_numbers, peek_numbers
from bayesrel.data.parsing.readout_headers import Readout, readout_columns
from bayesrel.data.parsing.table import Column, Table
from bayesrel.data.readers import further, grouping
from bayesrel.data.readers.lives import stated_unit

ROWS_TO_TELL_NAMES = 5  # with fewer, a supplier or a condition may differ in every row too
_RESERVED = (*COLUMNS, "temp_c", "date", "time_unit")
_BY_READOUT = {name: field for name, field in DEGRADATION.items() if name not in ("time", "value")}
_OUTCOMES = ("event", "mode", "lower", "upper", "count")  # columns that only life data have


class _Measurements(NamedTuple):
    origin: Any  # the row of the table that each comes from
    time: Any
    value: Any  # NaN where missing
    time_unit: str
    measured: str


def is_degradation(table: Table) -> bool:
    """Whether a table that has no outcomes has measurements."""
    if set(_OUTCOMES) & set(table.guess(LIFE)) or {"units", "passed", "failures"} & set(table.guess(SUMMARY)):
        return False
    if table.options.summary or table.options.steps is not None:
        return False
    guessed = table.guess(DEGRADATION)
    if {"time", "value"} <= set(guessed):
        return True
    readouts = _readout_columns(table)
    lacks_header = len(readouts) == len(table.titles) and not any(one.unit for one in readouts.values())
    # Whole numbers by readout may be counts of failures, so only kind= or the model makes them measurements.
    has_fractions = any(table.column(i).matches(r"[.,]\d*[1-9]").any() for i in readouts)
    return len(readouts) > ("time" in guessed) and has_fractions and not lacks_header


def degradation_data(table: Table) -> DegradationData:
    by_readout = _readout_columns(table)
    is_wide = len(by_readout) > ("time" in table.guess(DEGRADATION))
    table.match(_BY_READOUT if is_wide else DEGRADATION)
    if is_wide and "unit" not in table:
        _find_names(table)
    found = _by_readout(table, by_readout) if is_wide else _by_row(table)
    grouping.check_one_product(table)
    codes, batches = grouping.read_batches(table)
    columns = {"batch": grouping.batch_column(codes, batches), "unit": _unit_names(table, is_wide)}
    if "temp_c" in table:
        table["temp_c"].require()
        columns["temp_c"] = temperatures(table["temp_c"])
    kept, unused = further.further_columns(table, _RESERVED, len(table))
    table.found.check()

    seen = ~np.isnan(found.value)
    if not seen.all():
        table.found.note(f"Skipped {counted((~seen).sum(), 'missing readout')}.")
    origin = found.origin[seen]
    readouts = pd.DataFrame(columns).iloc[origin].reset_index(drop=True)
    readouts.insert(2, "time", found.time[seen])
    readouts.insert(3, "value", found.value[seen])
    batches = grouping.occupied(codes[origin], batches, table)[1]
    _check_units(table, readouts, origin)
    for name in _changing(table, kept, unit_codes(readouts), origin):
        unused.append(kept.pop(name).column)
    further.report(table, kept, unused)
    table.found.check()
    for name, one in kept.items():
        readouts[name] = one.at(origin)
    return DegradationData(
        readouts=in_order(readouts, [batch.name for batch in batches]),
        time_unit=found.time_unit,
        measured=found.measured,
        batches=batches,
        headers=further.headers_of(table, kept),
        **table.found.about(),
    )


def _readout_columns(table: Table) -> dict[int, Readout]:
    free = {column.title for column in table.others(empty=True)}
    named = set(table.named(DEGRADATION).values())
    return readout_columns([title if title in free and i not in named else "" for i, title in enumerate(table.titles)])


def _by_readout(table: Table, readouts: dict[int, Readout]) -> _Measurements:
    titles = [table.titles[i] for i in readouts]
    names = list({one.measured.casefold(): one.measured for one in readouts.values() if one.measured}.values())
    if len(names) > 1:
        raise table.found.error(
            f"the readouts are of {' and '.join(map(repr, names[:5]))}, and a fit follows one measurement. Name the "
            f"columns of the others in {flag('ignore')}, or give each its own table."
        )
    cells = pa.array([one.time for one in readouts.values()], TEXT)
    headers = Column(table, "the readouts' headers", cells, np.zeros(len(cells), dtype=int))
    (time,), unit = times([headers], stated=stated_unit(table))
    table.found.check()
    if (again := pd.Series(time).duplicated(keep=False).to_numpy()).any():
        same = " and ".join(quoted(title) for title, twice in zip(titles, again, strict=True) if twice)
        raise table.found.error(f"the columns {same} are readouts at one time. Keep one of them, or their mean.")
    is_bare = len(time) > 1 and not any(one.unit for one in readouts.values()) and not table.options.time_unit
    if is_bare and time.min() <= 1 and (np.diff(time) == 1).all():
        raise table.found.error(
            f"the columns {quoted(titles[0])} to {quoted(titles[-1])} could number the readouts or give their "
            f"times. Head each with its time, as in '168 h', or if these are times give {flag('time_unit')}."
        )
    table.found.note(f"A column for each readout: {quoted(titles[0])} to {quoted(titles[-1])}, {len(titles)} in all.")
    table.roles |= {f"readout {i}": i for i in readouts}
    values = _values([table.column(i, "value") for i in readouts])
    origin = np.repeat(np.arange(len(table)), len(time))
    return _Measurements(origin, np.tile(time, len(table)), values.ravel(), unit, names[0] if names else "value")


def _by_row(table: Table) -> _Measurements:
    if "time" in table and "value" not in table:
        numeric = [column for column in table.others() if np.isfinite(peek_numbers(column)[0]).mean() > 0.5]
        if len(numeric) == 1 and not set(_OUTCOMES) & set(table.guess(LIFE)):
            table.roles["value"] = table.titles.index(numeric[0].title)
            table.found.note(f"Took {numeric[0].title!r}, the only other column of numbers, for the measurement.")
    table.need("a table of measurements", ["time"], ["value"])
    value = _values([table["value"]])[:, 0]
    table["time"].require(~np.isnan(value))
    (time,), unit = times([table["time"]], stated=stated_unit(table))
    if "unit" not in table:
        _refuse_unnamed_units(table, time)
        table.found.note("No column names the units, so each row is a specimen of its own, measured once.")
    return _Measurements(np.arange(len(table)), time, value, unit, table["value"].title)


def _values(columns: list[Column]) -> Any:
    """(row, column), NaN where missing. A number may carry its unit, if all carry the same."""
    found, first = [], ""
    for column in columns:
        values, codes, suffixes = parse_numbers(column)
        advice = "Correct it, or leave the cell empty if there was no readout."
        column.reject(~np.isfinite(values) & ~column.missing, _says(column, f"is not a number. {advice}"))
        units = np.array(suffixes, dtype=object)[codes]
        has_unit = np.isfinite(values) & (units != "")
        first = first or next(iter(units[has_unit]), "")
        column.reject(has_unit & (units != first), _says(column, f"is not in {first}, as others are. Use one unit."))
        found.append(values)
    return np.column_stack(found)


def _says(column: Column, cause: str) -> Any:
    return lambda i: f"{column.shown(i)} {cause}"


def _refuse_unnamed_units(table: Table, time: Any) -> None:
    """Repeated readouts taken for separate specimens would count each unit many times."""
    places = {role: table[role].distinct()[0] for role in ("batch", "temp_c") if role in table}
    for column in table.others():
        codes, names = column.distinct()
        rows = pd.DataFrame({"name": codes, **places})
        repeats = len(names) > 1 and 2 * len(rows.drop_duplicates()) <= len(rows)
        if repeats and not rows.assign(time=time).duplicated().any():
            raise table.found.error(
                f"{column.title!r} has one row for each of its values at each time, as the names of units would. "
                f"If the same units were measured again and again, give {column_flag('unit', column.title)}. If "
                f"each row is a new specimen, name that column in {flag('ignore')}, or in {flag('keep')}."
            )


def _find_names(table: Table) -> None:
    """A column of words that differs in every row names the units, whatever its header."""
    for column in table.others() if len(table) >= ROWS_TO_TELL_NAMES else ():
        if column.all_match(r"^\pL") and len(column.distinct()[1]) == len(table):
            table.roles["unit"] = table.position(column.title)
            table.found.note(f"The units are named by {quoted(column.title)}, which differs in every row.")
            return


def _unit_names(table: Table, is_wide: bool) -> pd.Series:
    if "unit" in table:
        column = table["unit"]
        column.reject(column.blank, "the unit is missing. Repeat its name in every row.")
        codes, texts = column.distinct()
        return pd.Series(np.array([name_of(text) for text in texts], dtype=object)[codes], dtype=str)
    if is_wide:
        table.found.note("No column names the units, so they are numbered in the order of the rows.")
        return pd.Series(np.arange(len(table)) + 1).astype(str)
    return pd.Series([""] * len(table), dtype=str)


def _check_units(table: Table, readouts: pd.DataFrame, origin: Any) -> None:
    if "unit" not in table:
        return
    column = replace(table["unit"], cells=table["unit"].cells.take(origin), rows=table.rows[origin])
    time = readouts["time"].to_numpy()
    column.reject(
        pd.DataFrame({"unit": unit_codes(readouts), "time": time}).duplicated().to_numpy(),
        lambda i: (
            f"{column.shown(i)} has another readout at time {time[i]:g}. Keep one, or their mean. If they are "
            f"different units, give each its own name or batch; or if no unit was measured twice, name this column in "
            f"{flag('ignore')}."
        ),
    )
    if "temp_c" not in readouts:
        return
    by_name = readouts.groupby(["batch", "unit"], sort=False)
    moved = (readouts["temp_c"] != by_name["temp_c"].transform("first")).to_numpy()
    if moved.any() and readouts.duplicated(["batch", "unit", "time"]).any():
        table.found.note(f"The names in {column.title!r} start afresh at each temperature.")
    else:
        cause = (
            "was at another temperature in an earlier row, and a unit must stay at one. Give the chamber's set point, "
            "or if these are different units, give each its own name."
        )
        column.reject(moved, _says(column, cause))


def _changing(table: Table, kept: dict[str, further.Further], units: Any, origin: Any) -> list[str]:
    """The further columns that change from one readout of a unit to the next, as no covariate may."""
    first = np.unique(units, return_index=True)[1][units]
    names = []
    for name, one in kept.items():
        levels = pd.factorize(one.at(origin))[0]
        if (changes := levels != levels[first]).any():
            names.append(name)
            cause = f"{name} differs from this unit's earlier rows, and a unit must stay at one level. Correct it."
            table.found.reject(table.rows[origin], changes & one.asked, one.column.title, cause)
    return names
