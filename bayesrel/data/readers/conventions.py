"""Columns whose names say too little alone, but are known by their company or their values."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bayesrel.data.names import words_of
from bayesrel.data.options import column_flag, columns_flag, flag
from bayesrel.data.parsing.events import WORDS, Event, code_of
from bayesrel.data.parsing.layouts import LIFE, SPAN, SUMMARY, XCN
from bayesrel.data.parsing.moments import LOOKS_LIKE
from bayesrel.data.parsing.numerals import peek_numbers, whole_numbers
from bayesrel.data.parsing.table import Column, Table
from bayesrel.data.parsing.units import TEMPERATURES

_XCN_CODES = {"0": "failed", "1": "suspended", "-1": "left", "2": "interval"}
_VAGUE_OUTCOMES = ("category", "type", "code", "flag", "indicator", "condition", "class", "disposition")
_WEIGHTS = {"weight", "wt", "wgt", "wts", "caseweight", "caseweights", "num"}
_SIZES = SUMMARY["units"].names | SUMMARY["units"].weak
_SHORT_TEMPS = ("ta", "tc", "tamb", "tambient", "tcase")
# A temperature under one of these words is not the one at which the units were tested.
_NOT_THE_TEST = {"use", "field", "ref", "reference", "rated", "delta", "range", "rise", "swing", "diff", "difference"}
_NOT_THE_TEST |= {
    "min",
    "max",
    "low",
    "high",
    "lower",
    "upper",
    "rate",
    "ramp",
    "cycle",
    "cycles",
    "color",
    "colour",
    "coefficient",
}
_TIMES = {"time", "lower", "upper"}


def with_conventions(table: Table) -> Table:
    """`table` with the roles that other tools' habits imply for life data."""
    for convention in (_surpyval, _start_and_end, _lone_column, _outcome_words, _second_time, _weight, _temperature):
        if roles := convention(table):
            table = replace(table, implied=table.implied | roles)
    if (position := table.implied.get("event")) is not None and table.column(position).header.key == "c":
        table = replace(table, implied_codes=_XCN_CODES)
    return table


def has_start_and_end(table: Table) -> bool:
    """Whether two columns of ages, and no dates, are named for a start and an end."""
    span = table.guess(SPAN)
    return len(span) == len(SPAN) and not any(table.column(at[0]).matches(LOOKS_LIKE).any() for at in span.values())


def _free(table: Table) -> list[Column]:
    roles = {role: at[0] for role, at in table.guess(LIFE).items()}
    return replace(table, roles=roles).others()


def _position(column: Column) -> int:
    return column.table.titles.index(column.title)


def _codes(column: Column) -> set[str]:
    return {code_of(text) for text in column.cells.unique()[:50].to_pylist()} - {""}


def _surpyval(table: Table) -> dict[str, int]:
    found, life = {role: at[0] for role, at in table.guess(XCN).items()}, table.guess(LIFE)
    keys = {role: table.column(at).header.key for role, at in found.items()}
    if keys.get("time") != "x" and (keys.get("lower"), keys.get("upper")) != ("xl", "xr"):
        return {}
    if any(life[role] != [found.get(role)] for role in _TIMES & set(life)):
        return {}
    if "event" in life or ("event" in found and not _codes(table.column(found["event"])) <= set(_XCN_CODES)):
        found.pop("event", None)
    if "event" not in found and set(map(_position, _free(table))) - set(found.values()):
        return {}  # among other columns, x could be anything
    return {role: at for role, at in found.items() if role not in life or life[role] == [at]}


def _start_and_end(table: Table) -> dict[str, int]:
    life = table.guess(LIFE)
    if _TIMES & set(life) or "trunc_lower" in life or not has_start_and_end(table):
        return {}
    roles = {role: at[0] for role, at in table.guess(SPAN).items()}
    start, end = table.column(roles["lower"]), table.column(roles["upper"])
    open_ended = start.missing.any() or end.missing.any() or end.matches("(?i)^inf").any()
    if "event" in life and not open_ended:
        if Event.INTERVAL not in {WORDS.get(code) for code in _codes(table.column(life["event"][0]))}:
            raise table.found.error(
                f"beside an outcome, {start.title!r} could be the age at which a unit came under watch, or the "
                "inspection before it failed. For the first, give "
                f"{columns_flag(trunc_lower=start.title, time=end.title)}. For the second, give "
                f"{columns_flag(lower=start.title, time=end.title)}."
            )
    elif not open_ended and "failures" not in table.guess(SUMMARY):
        table.found.warn(
            f"every unit counts as failed between {start.title!r} and {end.title!r}. Give survivors a row with a blank "
            f"end. If the first is the age at entry, give {columns_flag(trunc_lower=start.title, time=end.title)}."
        )
    return roles


def _lone_column(table: Table) -> dict[str, int]:
    if len(table.titles) > 1 or table.guess(LIFE) or len(free := _free(table)) != 1:
        return {}
    if np.isnan(peek_numbers(free[0])[0]).all():
        return {}
    table.found.warn(f"the one column, {free[0].title!r}, was taken for failure times, with no survivors.")
    return {"time": 0}


def _outcome_words(table: Table) -> dict[str, int]:
    if "event" in table.guess(LIFE):
        return {}
    for column in _free(table):
        if column.header.key in _VAGUE_OUTCOMES:
            meanings = {WORDS.get(code) for code in _codes(column)}
            if None not in meanings and {Event.FAILED, Event.SURVIVED} <= meanings:
                return {"event": _position(column)}
    return {}


def _second_time(table: Table) -> dict[str, int]:
    """brms has one time, and a second for the upper end of the rows that are marked as intervals."""
    life = table.guess(LIFE)
    if "lower" in life or not {"time", "upper", "event"} <= set(life) or "time" in table.named(LIFE):
        return {}
    return {"lower": life["time"][0]} if "interval" in _codes(table.column(life["event"][0])) else {}


def _weight(table: Table) -> dict[str, int]:
    life = table.guess(LIFE)
    if "count" in life or not _TIMES & set(life) or "units" in table.named(SUMMARY):
        return {}
    names = _WEIGHTS if {"failures", "passed"} & set(table.guess(SUMMARY)) else _WEIGHTS | _SIZES
    for column in _free(table):
        if column.header.key not in names or column.header.remark:
            continue
        if column.missing.any():
            column = table.take(np.flatnonzero(~column.missing)).column(_position(column))
        if (values := whole_numbers(column)) is None:
            continue
        if (values == 1).mean() > 0.5:
            return {"count": _position(column)}
        sizes, rows = np.unique(values, return_counts=True)
        if column.header.key in _SIZES and not (rows % np.maximum(sizes, 1)).any():
            continue  # the size of a group, repeated for each of its units
        raise table.found.error(
            f"{column.title!r} could be the number of units in each row, or a property of one unit. For the first, "
            f"give {column_flag('count', column.title)}. For the second, name it in {flag('keep')} or {flag('ignore')}."
        )
    return {}


def _temperature(table: Table) -> dict[str, int]:
    """The one column that speaks of a temperature, where none has a usual name for it."""
    if "temp_c" in table.guess(LIFE):
        return {}
    found = [column for column in _free(table) if _is_temperature(column)]
    if len(found) != 1 or _NOT_THE_TEST & set(words_of(found[0].title)) or np.isnan(peek_numbers(found[0])[0]).any():
        return {}
    return {"temp_c": _position(found[0])}


def _is_temperature(column: Column) -> bool:
    if column.header.stem in _SHORT_TEMPS:
        return column.header.unit in TEMPERATURES
    return bool({"temp", "temperature"} & set(words_of(column.title)))
