"""Summaries with results such as "1/77", or with a column for each readout, in the plain form of a summary."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from bayesrel.data.findings import quoted
from bayesrel.data.io.grid import TEXT
from bayesrel.data.options import column_flag, flag
from bayesrel.data.parsing.layouts import SUMMARY
from bayesrel.data.parsing.numerals import counts
from bayesrel.data.parsing.table import Column, Table
from bayesrel.data.parsing.units import quantity_of, unit_named

READOUT = "readout"  # the title of the column of times that is made from the headers
_RATIO = r"^(\d+) ?(?:/|of) ?(\d+)$"
_RATIO_HEADERS = r"fail|rej|^(test)?results?$"
_TIME_HEADER = re.compile(r"(?i)(?:(?:fail\w*|rej\w*)[ _]*(?:at|by|@)?[ _]*)?(\d[\d.,]*)[ _]*\(?([a-z]+)\.?\)?")


def with_ratio_split(table: Table) -> Table:
    """`table` with a column of results such as "1/77" made into one of failures and one of units."""
    for column in table.others():
        if re.search(_RATIO_HEADERS, column.header.key) and column.matches(_RATIO).any():
            failures, units = _ratios([column], column.header.key)
            at = table.titles.index(column.title)
            made = {"failures": (f"{column.title}: failed", failures), "units": (f"{column.title}: units", units)}
            return _replaced(table, [at], made)
    return table


def with_readouts_stacked(table: Table) -> Table:
    """`table` with a row for each cell, where it has a column for each readout, headed "168 h" and so on."""
    found = table.guess(SUMMARY)
    readouts = [(column, time) for column in table.others() if (time := _time_in(column.title))]
    if not readouts or {"time", "lower", "upper"} & set(found):
        return table
    columns = [column for column, _ in readouts]
    if "failures" in found:
        raise table.found.error(
            f"failures are given by readout, and in {table.titles[found['failures'][0]]!r} too. If that is their "
            f"total, name it in {flag('ignore')}."
        )
    if any(column.matches(_RATIO).any() for column in columns):
        failures, units = _ratios(columns, "", blanks=True)
        made = {"failures": ("failures", failures), "units": ("units at readout", units)}
        sizes = found.get("units", [])
    elif "units" in found:
        failures = np.concatenate([counts(column) for column in columns])
        made, sizes = {"failures": ("failures", failures)}, []
    else:
        raise table.found.error(
            f"if {', '.join(quoted(column.title) for column in columns[:5])} hold the failures at each readout, the "
            f"units on test are needed too. Add that column, or name it with {column_flag('units')}. "
            f"If they are measurements that drift, give 'degradation' as {flag('kind')}."
        )
    done = ~np.concatenate([column.missing for column in columns]).reshape(len(columns), -1)
    columns[0].reject(~done.any(axis=0), "this row has no result at any readout. Write 0 where none failed.")
    for k, column in enumerate(columns):
        column.reject(
            column.blank & done[k + 1 :].any(axis=0),
            "a later readout has a result, and this has none. Write 0 if none failed, or - if it was not made.",
        )
    table.found.check()
    if not done.all():
        table.found.note("A readout with no result was not made: a lot counts up to its last result.")
    made["time"] = (READOUT, np.repeat([time for _, time in readouts], len(table)))
    row, readout = np.nonzero(done.T)
    made = {role: (title, values[readout * len(table) + row]) for role, (title, values) in made.items()}
    return _replaced(table.take(row), [*sizes, *(table.titles.index(column.title) for column in columns)], made)


def _time_in(title: str) -> str | None:
    parts = _TIME_HEADER.fullmatch(title)
    unit = unit_named(parts[2]) if parts else None
    return f"{parts[1]} {unit}" if parts and unit and quantity_of(unit) == "time" else None


def _ratios(columns: Sequence[Column], key: str, *, blanks: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """The failures and the units in these columns, end to end. `key` is the header, which may say which is which."""
    found = columns[0].table.found
    for column in columns:
        odd = ~column.matches(_RATIO) & ~(column.missing & blanks)
        column.reject(odd, "this is not a result such as 1/77, as the others are. Correct it.")
    found.check()
    texts = [text for column in columns for text in column.cells.to_pylist()]
    first, second = np.array([(re.findall(_RATIO, text) or [(0, 0)])[0] for text in texts], dtype=np.float64).T
    says_failed = re.search("fail|rej", key)
    if says_failed and "pass" in key:
        failures, units = first if says_failed.start() < key.index("pass") else second, first + second
    elif (first <= second).all() or (second > first).any():
        failures, units = first, second
    else:
        failures, units = second, first
    if not says_failed and 2 * failures.sum() > units.sum():
        raise found.error(
            f"{columns[0].title!r} could count the units that failed or those that passed. Give a row for each "
            "readout, with the columns units and failures."
        )
    shown = int(units.argmax())
    found.note(f"Results give failures and units: {texts[shown]!r} is {failures[shown]:.0f} of {units[shown]:.0f}.")
    return failures, units


def _replaced(table: Table, gone: Sequence[int], made: dict[str, tuple[str, np.ndarray]]) -> Table:
    """`table` less the columns that are `gone`, and with a title and values for each role in `made`."""
    kept = [i for i in range(len(table.titles)) if i not in gone]
    texts = [values if values.dtype.kind == "U" else np.char.mod("%.0f", values) for _, values in made.values()]
    return replace(
        table,
        titles=[*(table.titles[i] for i in kept), *(title for title, _ in made.values())],
        cells=[*(table.cells[i] for i in kept), *(pa.array(values.tolist(), TEXT) for values in texts)],
        whole=None,
        implied={role: len(kept) + k for k, role in enumerate(made)},
    )
