"""Where in the profile each run of a unit log ended."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.findings import counted, spell
from bayesrel.data.options import column_flag, flag
from bayesrel.data.parsing.events import code_of
from bayesrel.data.parsing.measures import hours
from bayesrel.data.parsing.moments import LOOKS_LIKE, has_zone, moments
from bayesrel.data.parsing.table import Column, Table
from bayesrel.data.readers.profile_table import TOLERANCE

_EARLY_HOURS = 0.02  # a pass that is logged this much before the end of a section has still finished it


def locate(table: Table, failed: Any, profile: pd.DataFrame) -> tuple[Any, Any]:
    """The last section that each run entered (from 0; -1 for none), and for a failure its hours into that dwell."""
    end, dwell = profile["end_hours"].to_numpy(), profile["dwell_hours"].to_numpy()
    named = _named_sections(table, failed, profile)
    column, time, origin = _logged_times(table, failed)
    if column is None:
        table["section"].require(failed, "Give the section in which the unit failed.")
        return _last_section(table, failed, named, time, end), time
    if origin == "dwell" and not table.options.origin and "dwell" not in column.header.key:
        known = failed & (named >= 0) & ~np.isnan(time)
        origin = _origin_shown(time[known], named[known], end, dwell)
    unplaced = np.isnan(time) & (table["section"].missing if "section" in table else True)
    column.require(failed & unplaced, "Give the time of the failure, or at least its section.")
    if origin == "test":
        section, elapsed = _from_test_start(table, column, failed, named, time, end), time
    else:
        table["section"].require(
            failed, f"Give it, or for times since the start of the test, 'test' as {flag('origin')}."
        )
        section = _last_section(table, failed, named, np.full(len(table), np.nan), end)
        span = (dwell if origin == "dwell" else np.diff(end, prepend=0))[section]
        column.reject(
            failed & (named >= 0) & (time > span + TOLERANCE),
            lambda i: (
                f"{time[i]:g} h is after the end of this {span[i]:g} h {origin}. Beside a section, times count "
                f"from the start of its {origin}. If these count from elsewhere, give 'test', 'section' or 'dwell' as "
                f"{flag('origin')}."
            ),
        )
        elapsed = end[section] - span + time
    table.found.note(f"Failure times count from the start of the {origin}.")
    within = np.where(failed, time if origin == "dwell" else np.round(elapsed - (end - dwell)[section], 9), np.nan)
    if (early := within < 0).any():
        table.found.warn(
            f"{counted(early.sum(), 'failure')} ({spell(table.rows[early])}) came before the dwell of a section, when "
            "units are not watched. Each counts as found when that dwell began. If units are watched then too, give "
            "those stretches sections of their own in the profile, with a ramp column."
        )
    return section, np.clip(within, 0, dwell[section]) + 0.0


def _named_sections(table: Table, failed: Any, profile: pd.DataFrame) -> Any:
    if "section" not in table:
        return np.full(len(table), -1)
    column, labels = table["section"], list(profile["label"])
    at, texts = column.distinct()
    known = {label: i for i, label in enumerate(labels) if labels.count(label) == 1}
    named = np.array([known.get(code_of(text), -1) for text in texts])[at]
    column.reject(
        (named < 0) & ~column.missing & (failed | ~column.matches("^0$")),
        lambda i: (
            f"{column.shown(i)} is not one section of the profile, which has {labels[0]} to {labels[-1]}. "
            "Correct it, or leave it blank for a unit that passed."
        ),
    )
    return named


def _logged_times(table: Table, failed: Any) -> tuple[Column | None, Any, str]:
    """The column that tells when runs ended, their hours, and what those count from."""
    given, nothing = table.options.origin, np.full(len(table), np.nan)
    column = table.get("hours")
    run = _since_start(table, table["end"]) if "end" in table and "start" in table else nothing
    if column is not None and not column.matches(LOOKS_LIKE).any():
        total = "section" not in table or re.search("elapsed|sincestart", column.header.key)
        within = re.search("(in|into)(section|dwell)|^section", column.header.key)
        origin = given or ("test" if total and not within else "dwell")
        if origin != "test":
            table.need(f"a time within a {origin}", ["section"])
        _check_not_time_of_day(column)
        (time,) = hours([column])
        return column, np.where(failed | (time > 0) | (origin != "test"), time, run), origin
    if column is None and not ("end" in table and "start" in table):
        table.need("a unit log, to tell when units failed,", ("hours", "section"))
        return None, nothing, "test"
    table.need("a unit log with timestamps", ["start"])
    if given not in (None, "test"):
        raise table.found.error(f"timestamps count from the start of the test. Leave out {flag('origin')}.")
    if column is None:
        return table["end"], run, "test"
    return column, np.where(failed, _since_start(table, column), run), "test"


def _origin_shown(time: Any, section: Any, end: Any, dwell: Any) -> str:
    """The dwell, unless most times are too long for that, and another origin puts every failure inside its dwell."""
    if (time > dwell[section] + TOLERANCE).sum() > max(2, len(time) / 2):
        for origin, closes in (("section", np.diff(end, prepend=0)[section]), ("test", end[section])):
            if (np.abs(closes - dwell[section] / 2 - time) <= dwell[section] / 2 + TOLERANCE).all():
                return origin
    return "dwell"


def _check_not_time_of_day(column: Column) -> None:
    table = column.table
    bare = column.header.key == "time" and not column.header.unit and "hours" not in (table.options.columns or {})
    if bare and "date" in table and column.matches(":").any():
        raise table.found.error(
            f"beside a date, {column.title!r} could be the time of day. If it is the time since the start, give "
            f"{column_flag('hours', column.title)}; if not, name it in {flag('ignore')}."
        )


def _since_start(table: Table, column: Column) -> Any:
    start = table["start"]
    if not column.missing.all() and has_zone(start) != has_zone(column):
        raise table.found.error(f"only one of {start.title!r} and {column.title!r} has a time zone. Give it in both.")
    start.require(~column.missing, "Give the time at which the run began.")
    if not column.missing.all() and not column.matches(r":|^\d{5}[.,]\d{4}").any():
        raise table.found.error(
            f"{column.title!r} holds no times of day. Give timestamps, or the hours to each failure."
        )
    elapsed = (moments(column) - moments(start)) / np.timedelta64(1, "h")
    column.reject(
        elapsed < 0, lambda i: f"{column.shown(i)} is before the start, {start.shown(i)}. Correct one of them."
    )
    return np.where(elapsed < 0, np.nan, elapsed)


def _from_test_start(table: Table, column: Column, failed: Any, named: Any, time: Any, end: Any) -> Any:
    column.reject(
        failed & (time > end[-1] + TOLERANCE),
        lambda i: (
            f"this failure came {time[i]:g} h after the start, and the profile ends at {end[-1]:g} h. Check the "
            f"unit of the times, give it with {flag('time_unit')}, or extend the profile."
        ),
    )
    timed = np.minimum(np.searchsorted(end, time - TOLERANCE), len(end) - 1)
    both = failed & (named >= 0) & ~np.isnan(time)
    on_border = (named == timed + 1) & (np.abs(time - end[timed]) <= TOLERANCE)
    column.reject(
        both & (named != timed) & ~on_border,
        lambda i: (
            f"{time[i]:g} h since the start is in section {timed[i] + 1} of the profile, not in "
            f"{table['section'].shown(i)}. Correct one, or give 'section' or 'dwell' as {flag('origin')}."
        ),
    )
    if (late := failed & (np.abs(time - end[-1]) < _EARLY_HOURS)).sum() > max(2, failed.sum() / 2):
        table.found.warn(
            f"{counted(late.sum(), 'failure')} came at the very end of the profile. Check that {column.title!r} is "
            "when the unit failed, and not when the chamber stopped."
        )
    return np.where(failed & (named < 0), timed, _last_section(table, failed, named, time, end))


def _last_section(table: Table, failed: Any, named: Any, time: Any, end: Any) -> Any:
    """The section that is named; else the last that a unit finished, which without a time is the profile's last."""
    finished = np.searchsorted(end, np.where(time > 0, time, np.inf) + _EARLY_HOURS, side="right") - 1
    section = np.where(named >= 0, named, finished)
    if (short := ~failed & (section < len(end) - 1)).any():
        table.found.warn(
            f"{counted(short.sum(), 'unit')} ({spell(table.rows[short])}) passed but left before the end of the "
            "profile. Each counts as withdrawn after the last section that it finished, or not at all if it finished "
            "none. If they ran the whole test, leave their time and section blank."
        )
    return section
