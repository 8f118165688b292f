"""Lives from the dates on which units went into service and failed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bayesrel.data.findings import counted, spell
from bayesrel.data.options import column_flag, flag
from bayesrel.data.parsing.events import Event, events
from bayesrel.data.parsing.layouts import DATED, LIFE, Field
from bayesrel.data.parsing.moments import LOOKS_LIKE, iso, moments
from bayesrel.data.parsing.table import Table
from bayesrel.data.readers.lives import Lives, recorded_modes, unit_counts
from bayesrel.data.readers.outcomes import check_no_outcome_column

Moments = NDArray[np.datetime64]
DAY_HOURS = 24.0
_ENDS = {"failed_on", "removed_on"}
_BY_CONTENT = {
    role: Field("text", frozenset(names.split()), frozenset())
    for role, names in (
        ("in_service", "start started shipped sold deployed"),
        ("failed_on", "failed failure returned"),
        ("removed_on", "end ended stop removed retired"),
    )
}
_DATE = LOOKS_LIKE + r"|^\d\d?[- ][A-Za-z]{3}|^[A-Za-z]{3,9}\.? \d\d?,? \d{4}"


def with_date_columns(table: Table) -> Table:
    """`table` with roles for the columns such as "Start" and "Failed", where they hold dates."""
    found, named = table.guess(DATED), set(table.named(DATED | LIFE).values())
    roles = {
        role: at[0]
        for role, at in table.guess(_BY_CONTENT).items()
        if role not in found and at[0] not in named and table.column(at[0]).matches(_DATE).any()
    }
    return replace(table, implied=table.implied | roles)


def is_dated(table: Table) -> bool:
    """Whether the table gives its lives as dates. Where it has ages too, those count, unless options say otherwise."""
    found = with_date_columns(table).guess(DATED)
    if "in_service" not in found:
        return False
    if table.options.as_of or {"in_service", *_ENDS} & set(table.named(DATED)):
        return True
    return bool(_ENDS & set(found)) and not {"time", "lower", "upper"} & set(table.guess(LIFE))


def dated_lives(table: Table) -> Lives:
    table.need("life data by date", ["in_service"], ("failed_on", "removed_on"))
    if table.options.time_unit:
        raise table.found.error(f"these lives come from dates. Leave out {flag('time_unit')}.")
    table["in_service"].require(advice="Give the date on which the unit went into service, or remove its row.")
    start, failure, removal = (_dates(table, role) for role in ("in_service", "failed_on", "removed_on"))
    event = _events(table, ~np.isnat(failure))
    failed, counts = event == Event.FAILED, event != Event.IGNORE
    end = np.where(np.isnat(failure), removal, failure)
    last = table.get("failed_on") or table["removed_on"]
    last.require(failed & np.isnat(end), "Give the date of the failure.")
    table.found.check()
    end = _until_read(table, start, end, counts)
    hours = (end - start) / np.timedelta64(1, "h")
    table["in_service"].reject(
        counts & (hours < 0), lambda i: f"{iso(start[i])} is after this unit's last date, {iso(end[i])}. Correct one."
    )
    if (same_day := failed & (hours == 0)).any():
        table.found.note(f"Failed on the day of entering service, and so within a day: {spell(table.rows[same_day])}.")
    count = unit_counts(table)
    if failed[counts].all():
        table.found.warn(
            f"all {counted(np.nansum(count[counts]), 'unit')} failed. If others are still in service, give them rows: "
            "failures alone make life look far too short."
        )
    table.found.saw_units("time", {"days"})
    table.found.note("Lives are calendar time between the dates, at 24 h a day.")
    upper = np.where(failed, np.where(same_day, DAY_HOURS, hours), np.inf)
    return Lives(np.arange(len(table)), np.where(counts, hours, 0.0), upper, count, recorded_modes(table), "hours")


def _dates(table: Table, role: str) -> Moments:
    if role not in table or table[role].missing.all():
        return np.full(len(table), np.datetime64("NaT", "us"))
    column = table[role]
    column.reject(
        column.matches(r"^\d{4}[-/.]\d\d?$"),
        lambda i: f"{column.shown(i)} has no day. Give full dates, or ages in months as lower and upper.",
    )
    return moments(column)


def _events(table: Table, has_failure_date: NDArray[np.bool_]) -> NDArray[np.int8]:
    if "event" in table:
        column = table["event"]
        event = events(column, status_is_event=True)
        column.reject(np.isin(event, [Event.LEFT, Event.INTERVAL]), "with dates, a unit either failed or did not.")
        if (spared := has_failure_date & (event == Event.SURVIVED)).any():
            table.found.warn(
                f"{column.title!r} says that the units in {spell(table.rows[spared])} did not fail, so they count as "
                f"survivors up to their {table['failed_on'].title!r}. If they did fail, correct it."
            )
        return event
    if "failed_on" not in table:
        check_no_outcome_column(table)
        title = table["removed_on"].title
        raise table.found.error(
            f"{title!r} does not say whether a unit failed. Add an event column. If each unit with such a date "
            f"failed, give {column_flag('failed_on', title)}."
        )
    return np.where(has_failure_date, Event.FAILED, Event.SURVIVED).astype(np.int8)


def _until_read(table: Table, start: Moments, end: Moments, counts: NDArray[np.bool_]) -> Moments:
    """`end`, with the date on which the data were read for the units that are still in service."""
    running, given = np.isnat(end) & counts, table.options.as_of
    if given is None:
        if running.any():
            raise table.found.error(
                f"the units in {spell(table.rows[running])} are still in service, so their age depends on when the "
                f"data were read. Give that date, such as 2025-03-31, with {flag('as_of')}."
            )
        return end
    as_of = np.datetime64(given, "us")
    late = end.astype("datetime64[D]") > as_of.astype("datetime64[D]")
    table["failed_on" if "failed_on" in table else "removed_on"].reject(
        late & counts, lambda i: f"{iso(end[i])} is after the data were read, on {iso(as_of)}. Correct one of them."
    )
    table.found.note(f"Units with no last date were still in service on {iso(as_of)}.")
    return np.where(running, as_of, end)
