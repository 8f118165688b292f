"""Returns as lists: a row for each unit with its dates, or a list of returns beside a list of shipments."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bayesrel.data.options import flag
from bayesrel.data.parsing.calendar import DATED, NAMED, NUMBERED, PERIODS, Calendar, first_day, period_of
from bayesrel.data.parsing.numerals import counts
from bayesrel.data.parsing.periods import A_DATE, Periods, periods, spacing
from bayesrel.data.parsing.table import Table
from bayesrel.data.readers import grouping
from bayesrel.data.readers.returns import columns
from bayesrel.data.readers.returns.columns import Tally
from bayesrel.laws.arrays import Floats

FEWEST_DATES = 4  # before their regular spacing is taken to mean weeks or months


def unit_tally(table: Table, period: str | None, has_end: bool) -> Tally:
    """A row for each unit, or for like units with their count. Those still out have no date of return."""
    table.need("a list of returns", ["shipped"], ["returned"])
    table["shipped"].require(advice="Give the date or the period in which the unit shipped.")
    _check_serials(table, "Keep one row for a unit, with its first return.")
    traits, headers = columns.traits(table)
    calendar, shipped, returned, last = _periods(table, table, period, has_end)
    back, keys = ~np.isnan(returned), traits.assign(shipped=shipped.astype(np.int64))
    shipment = keys.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()
    if "units" in table and "returns" in table:
        units, count = _units_beside_returns(table, shipment), np.nan_to_num(counts(table["returns"]))
        table["returned"].require(count > 0, "Give the period in which these came back.")
    elif back.all():
        raise table.found.error(
            "every row has a date of return, so nothing says how many units are still out. Give the list of "
            f"shipments with {flag('shipments')}, or add the other units with that date left blank."
        )
    else:
        count = _counts(table, "units", "returns")
        units = np.bincount(shipment, count).astype(float)
    table.found.check()
    shipments = keys.assign(row=table.rows).iloc[np.unique(shipment, return_index=True)[1]].assign(units=units)
    return _tally(table, calendar, shipments, shipment, returned, count, last, headers)


def lists_tally(table: Table, sent: Table, period: str | None, has_end: bool) -> Tally:
    """Each return finds its shipment by serial number, or else by its period and the traits that both lists have."""
    columns.match(sent)
    sent.need("a list of shipments", ["shipped"], ["units", "unit"])
    by_serial = "unit" in table and "unit" in sent
    table.need("a list of returns", ["returned"], ["unit"] if by_serial else ["shipped"])
    for one, role in ((sent, "shipped"), (table, "returned")):
        one[role].require(advice="Give its date or its period.")
        _check_serials(one, "Keep one row for a unit: a repaired one's first return.")
    traits, headers = columns.traits(sent)
    units, count = _counts(sent, "units"), _counts(table, "returns", "units")
    calendar, shipped, returned, last = _periods(sent, table, period, has_end)
    keys = traits.assign(shipped=shipped.astype(np.int64))
    own = keys.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()
    shipments = keys.assign(row=sent.rows).iloc[np.unique(own, return_index=True)[1]]
    if by_serial:
        at = pd.Index(grouping.serial_hashes(sent["unit"])).get_indexer(grouping.serial_hashes(table["unit"]))
        table["unit"].reject(at < 0, f"{sent.found.name} has no such unit. Correct the serial number, or add it there.")
        shipment = own[at]
    else:
        shipment = _matched(table, sent, shipments, calendar)
    table.found.check()
    for note in sent.found.notes:
        table.found.note(f"{sent.found.name}: {note}")
    table.found.warnings += sent.found.warnings
    shipments = shipments.assign(units=np.bincount(own, units))
    return _tally(table, calendar, shipments, shipment, returned, count, last, headers)


def _tally(
    table: Table,
    calendar: Calendar,
    shipments: pd.DataFrame,
    shipment: np.ndarray,
    returned: Floats,
    count: Floats,
    last: int,
    headers: dict[str, str],
) -> Tally:
    shipped = shipments["shipped"].to_numpy()[shipment]
    table["returned"].reject(
        returned < shipped,
        lambda i: (
            f"{table['returned'].shown(i)} is before the unit was shipped, in {calendar.label(shipped[i])}. Correct "
            "one of the two."
        ),
    )
    table.found.check()
    found = {"shipment": shipment, "returned": returned, "count": count, "cause": columns.causes(table)}
    returns = pd.DataFrame(found | {"row": table.rows})[~np.isnan(returned) & (count > 0)]
    own = calendar.period == "day" or bool(((returned == shipped) & (count > 0)).any())
    return Tally(calendar, shipments, returns, int(shipments["shipped"].min()), last, table.found, own, headers)


def _counts(table: Table, *roles: str) -> Floats:
    for role in roles:
        if role in table:
            table[role].require(advice="Write 1 for a single unit.")
            return np.nan_to_num(counts(table[role]))
    return np.ones(len(table))


def _units_beside_returns(table: Table, shipment: np.ndarray) -> Floats:
    """Of a chart in long form, whose rows repeat their cohort's size."""
    units = pd.Series(counts(table["units"])).groupby(shipment)
    table["units"].reject(
        (units.transform("nunique") != 1).to_numpy(),
        "the rows of this cohort do not give one number of units. Give all that it shipped, the same in each row.",
    )
    return units.first().to_numpy()


def _check_serials(table: Table, advice: str) -> None:
    if "unit" in table:
        column = table["unit"]
        again = pd.Series(grouping.serial_hashes(column)).duplicated().to_numpy() & ~column.missing
        column.reject(again, lambda i: f"{column.shown(i)} has a row already, and would count twice. {advice}")


def _periods(sent: Table, table: Table, period: str | None, has_end: bool) -> tuple[Calendar, Floats, Floats, int]:
    """The calendar, the periods of shipping and of return in it, and the last period that the list covers."""
    shipped, returned = periods(sent["shipped"]), periods(table["returned"])
    end = periods(table["as_of"]) if "as_of" in table else None
    sent.found.check()
    table.found.check()
    if not len(returned.known):
        returned = Periods(shipped.calendar, returned.ordinals)
    styles = {shipped.calendar.style, returned.calendar.style}
    if NAMED in styles or len(styles) > 1:
        raise table.found.error(
            "a list needs the year of each period, with shipments and returns written alike, such as 2025-03 or "
            "2025-03-31. Add the years, or give a Nevada chart."
        )
    if styles == {NUMBERED}:
        calendar = columns.counted_in(sent, shipped, returned, period=period)
    else:
        calendar = Calendar(max(_length(shipped), _length(returned), period or "day", key=PERIODS.index))
    if end is not None and len(end.known) and end.calendar.style == calendar.style:
        last = last_whole(end, calendar)
    else:
        stands_for_days = returned.calendar == A_DATE and _length(returned) == "day"
        latest = returned if stands_for_days else in_calendar(returned, calendar)
        ends = [last_whole(latest, calendar)] if len(returned.known) else []
        last = max([*ends, int(in_calendar(shipped, calendar).known.max()) - 1])
        if not has_end:
            table.found.warn(
                f"nothing says up to when returns were counted, so that was taken to be the end of "
                f"{calendar.label(last)}, from the latest date. Give the right day with {flag('as_of')}."
            )
    return calendar, in_calendar(shipped, calendar).ordinals, in_calendar(returned, calendar).ordinals, last


def _length(given: Periods) -> str:
    if given.calendar != A_DATE:
        return given.calendar.period
    days = np.unique(given.known)
    starts_months = len(days) > 1 and (first_day(period_of(days, "month"), "month") == days).all()
    if len(days) >= FEWEST_DATES:
        return spacing(days)
    return "month" if starts_months else "day"


def in_calendar(given: Periods, calendar: Calendar) -> Periods:
    return given.within(calendar.period) if calendar.style == DATED else given._replace(calendar=calendar)


def last_whole(given: Periods, calendar: Calendar) -> int:
    """The last period of `calendar` that is over when the latest of these is."""
    if calendar.style != DATED:
        return int(given.known.max())
    day_after = first_day(given.known.max(keepdims=True) + 1, given.calendar.period)
    return int(period_of(day_after, calendar.period)[0]) - 1


def _matched(table: Table, sent: Table, shipments: pd.DataFrame, calendar: Calendar) -> np.ndarray:
    table["shipped"].require(advice="Give the date or the period in which the unit shipped.")
    shipped = periods(table["shipped"])
    table.found.check()
    coarser = calendar.style == DATED and PERIODS.index(shipped.calendar.period or "day") > PERIODS.index(
        calendar.period
    )
    if shipped.calendar.style != calendar.style or coarser:
        raise table.found.error(
            f"{table['shipped'].title!r} is not written as in {sent.found.name}. Write both alike, or count in longer "
            f"periods with {flag('period')}."
        )
    own = columns.traits(table)[0].assign(shipped=in_calendar(shipped, calendar).known)
    stated = [name for name in own if name in shipments and (own[name].notna() & (own[name] != "")).any()]
    known = shipments[stated].reset_index(drop=True).reset_index(names="position of the shipment")
    if known.duplicated(stated).any():
        telling = [name for name in shipments if name not in (*stated, "row") and shipments[name].nunique() > 1]
        raise table.found.error(
            f"{sent.found.name} has shipments of one period that differ in {', '.join(telling)}, and the returns do "
            f"not say which each came from. Add that column to the returns, or name it in {flag('ignore')}."
        )
    at = own[stated].merge(known, how="left")["position of the shipment"].to_numpy(dtype=float)
    table["shipped"].reject(
        np.isnan(at), lambda i: f"{sent.found.name} has no such shipment in {table['shipped'].shown(i)}. Add it there."
    )
    return np.nan_to_num(at).astype(np.intp)
