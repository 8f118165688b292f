"""The times and events of a life table as one interval for each row, and the window in which it could be seen."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesrel.data.findings import spell
from bayesrel.data.options import column_flag, columns_flag
from bayesrel.data.parsing.events import Event, code_of
from bayesrel.data.parsing.layouts import LIFE
from bayesrel.data.parsing.table import Table
from bayesrel.validation import check_choice

_SIDES = {"left": "left", "l": "left", "right": "right", "r": "right", "": "none", "no": "none", "untruncated": "none"}
_AT_ZERO = "a failure at time 0 has no life to measure. Give it as lower 0 and upper the time of the first check."


def bounds(table: Table, clock: dict[str, Any], event: Any) -> tuple[Any, Any]:
    """`lower` and `upper` as LifeData has them. A row to ignore comes out as 0 to infinity."""
    event = np.full(len(table), Event.UNKNOWN) if event is None else event
    counts = event != Event.IGNORE
    lower, upper = (_from_interval if "lower" in table else _from_time)(table, clock, event)
    table["upper" if "upper" in table else "time"].reject(counts & (upper == 0), _AT_ZERO)
    return np.where(counts, lower, 0.0), np.where(counts, upper, np.inf)


def _from_time(table: Table, clock: dict[str, Any], event: Any) -> tuple[Any, Any]:
    column, time = table["time"], clock["time"]
    column.require(event != Event.IGNORE, "For a survivor, give the time for which it ran.")
    column.reject(np.isinf(time), "the time is infinite. For a survivor, give the time for which it ran.")
    column.reject(event == Event.INTERVAL, f"an interval needs both its ends. Give {column_flag('lower')}.")
    return np.where(event == Event.LEFT, 0.0, time), np.where(event == Event.SURVIVED, np.inf, time)


def _from_interval(table: Table, clock: dict[str, Any], event: Any) -> tuple[Any, Any]:
    end = "upper" if "upper" in table else "time"
    first, last, lower, upper = table["lower"], table[end], clock["lower"], clock[end]
    no_upper = last.missing | np.isinf(upper)
    if end == "upper" and "event" in table:
        event = _inexact_as_intervals(table, event, np.where(first.missing, 0.0, lower), upper, no_upper)
    if end == "upper" and first.header.stem in LIFE["time"].names and (event == Event.INTERVAL).any():
        exact = no_upper & (event == Event.FAILED)  # only intervals have a second time
        upper, no_upper = np.where(exact, lower, upper), no_upper & ~exact
    survived, left = event == Event.SURVIVED, event == Event.LEFT

    first.reject(first.missing & no_upper & (event != Event.IGNORE), "both ends are missing. Give at least one.")
    first.reject(np.isinf(lower), "the lower end is infinite. For a survivor, give the time for which it ran.")
    last.reject(
        upper < lower,
        lambda i: (
            f"the interval is reversed: its upper end {last.shown(i)} is below its lower end {first.shown(i)}. "
            "Swap them, or leave the upper end blank for a survivor."
        ),
    )
    last.reject(
        no_upper & np.isin(event, [Event.FAILED, Event.INTERVAL]),
        "this unit failed, but has no upper end. Give the time by which it had failed, or its exact time at both ends.",
    )
    first.reject(
        left & (lower > 0) & (lower < upper) & ~no_upper,
        "a left-censored unit has one time. For a failure between two times, make the event 'interval'.",
    )
    last.reject(
        (event == Event.INTERVAL) & (lower == upper), "this interval has no width. For an exact time, write 'failed'."
    )
    if end == "upper":  # beside "Last Inspected", the end time of a survivor is how long it ran
        last.reject(
            survived & (lower > 0) & (lower < upper) & ~no_upper,
            "a survivor has one time. Leave its upper end blank. If the lower end is the age at entry, give "
            f"{columns_flag(trunc_lower=first.title, time=last.title)}.",
        )
    only = np.where(no_upper, lower, upper)
    lower = np.where(survived, only, np.where(left | first.missing, 0.0, lower))
    return lower, np.where(left, only, np.where(survived | no_upper, np.inf, upper))


def _inexact_as_intervals(table: Table, event: Any, lower: Any, upper: Any, no_upper: Any) -> Any:
    """In lifelines, the event is 1 just where both ends are equal, and 0 means only that no exact time was seen."""
    column = table["event"]
    zero = column.matches(r"(?i)^(0([.,]0*)?|false)$") & (event == Event.SURVIVED)
    between = zero & ~no_upper & (lower < upper)
    exact = (event == Event.FAILED) & (lower == upper)
    agrees = (exact | between | (zero & no_upper)).all() and (exact.any() or no_upper.any())
    if table.options.codes or not agrees or not between.any():
        return event
    text = f"0 in {column.title!r} between two finite ends is a failure in that interval ({spell(table.rows[between])})"
    if no_upper.any():
        table.found.note(f"As in lifelines, {text}.")
    else:
        table.found.warn(f"as in lifelines, {text}, so no unit survived. For a survivor, leave the upper end blank.")
    return np.where(between, Event.INTERVAL, event)


def truncation(table: Table, clock: dict[str, Any], lower: Any, upper: Any) -> tuple[Any, Any, Any]:
    """`lower`, raised to the age at entry for left-censored units, and the two ends of the window."""
    nothing = np.full(len(table), np.nan)
    since, until = clock.get("trunc_lower", nothing), clock.get("trunc_upper", nothing)
    entry, limit = "trunc_lower", "trunc_upper"
    if "trunc_time" in table or "trunc_type" in table:
        if entry in table or limit in table:
            raise table.found.error(
                "truncation is given twice. Keep trunc_lower and trunc_upper, or a time and a type."
            )
        table.need("truncation that is not given as trunc_lower or trunc_upper", ["trunc_time"], ["trunc_type"])
        side, entry, limit = _sides(table, clock["trunc_time"]), "trunc_time", "trunc_time"
        since, until = (np.where(side == name, clock["trunc_time"], np.nan) for name in ("left", "right"))
    since, until = np.where(np.isnan(since), 0.0, since), np.where(np.isnan(until), np.inf, until)
    counts = (lower != 0) | np.isfinite(upper)
    lower = np.where((lower == 0) & (since < upper) & counts, since, lower)
    if entry in table:
        table[entry].reject(
            counts & ((since > lower) | (since >= upper) | np.isinf(since)),
            lambda i: (
                f"the unit entered at {table[entry].shown(i)}, which is not before its own time. "
                "Both must count from the start of its life."
            ),
        )
    if limit in table:
        table[limit].reject(
            counts & (upper > until),
            lambda i: (
                f"only failures by {table[limit].shown(i)} could be seen, but this unit lasted longer. "
                "Leave the truncation blank for it."
            ),
        )
    return lower, since, until


def _sides(table: Table, time: Any) -> Any:
    given = {code_of(code): side for code, side in (table.options.trunc_codes or {}).items()}
    for name in given.values():
        check_choice("meaning in trunc_codes=", name, ("none", "left", "right"))
    column = table["trunc_type"]
    at, texts = column.distinct()
    side = np.array([(_SIDES | given).get(code_of(text), "") for text in texts])[at]
    first = np.zeros(len(at), dtype=bool)
    first[np.unique(at, return_index=True)[1]] = True
    column.reject(
        first & (side == ""),
        lambda i: (
            f"the code {column.shown(i)} means different things in different tools. Say what each means with "
            "trunc_codes={'VALUE': 'left'} (--trunc-code VALUE=left), or 'right' or 'none'."
        ),
    )
    column.reject(column.blank & (time > 0) & np.isfinite(time), "the side is missing. Write left or right.")
    table["trunc_time"].require(np.isin(side, ["left", "right"]))
    return side
