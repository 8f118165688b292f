"""A Nevada chart: a row for each cohort, and a column for each period in which its units could come back."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from bayesrel.data.findings import counted, quoted
from bayesrel.data.io.grid import TEXT
from bayesrel.data.options import flag
from bayesrel.data.parsing.calendar import DATED, NAMED, NUMBERED, PERIODS, Calendar
from bayesrel.data.parsing.numerals import counts
from bayesrel.data.parsing.periods import A_DATE, Periods, in_sequence, periods, spacing
from bayesrel.data.parsing.table import Column, Table
from bayesrel.data.readers.returns import columns
from bayesrel.data.readers.returns.columns import Tally
from bayesrel.laws.arrays import Floats

_SUMMARY = re.compile(r"(?i)total|sum\b|summe|gesamt|Σ|%|rate|percent|remaining|surviv|in (the )?field|^returns$")
FEWEST_RISES = 6  # of a chart whose rows never fall, before it is taken to be cumulative


class Axes(NamedTuple):
    calendar: Calendar
    shipped: Floats  # (row,)
    returned: Floats  # (row, column)
    by_age: bool


def chart_tally(table: Table, period: str | None, cumulative: bool | None) -> Tally:
    at = columns.period_columns(table)
    asides = [i for i, title in enumerate(table.titles) if i not in at and _SUMMARY.search(title)]
    _match(table, at)
    cells = np.column_stack([counts(table.column(i)) for i in at])
    units = counts(table["units"])
    table["shipped"].require(advice="Give the period in which these units shipped, in every row.")
    shipped, heads = periods(table["shipped"]), periods(_titles(table, at))
    table.found.check()
    axes = _axes(table, shipped, heads, cells, period)
    order = np.argsort(axes.returned[0], kind="stable")
    at, cells, axes = [at[k] for k in order], cells[:, order], axes._replace(returned=axes.returned[:, order])
    _check_consecutive(table, at, axes)
    ages = axes.returned - axes.shipped[:, None]
    for k, i in enumerate(at):
        table.column(i).reject(
            (ages[:, k] < 0) & (cells[:, k] > 0),
            lambda row: (
                f"these units came back before they were shipped, in {table['shipped'].shown(row)}. Each column is a "
                "period in which units came back: correct the cell, or the row's period."
            ),
        )
    table.found.check()
    cells = _by_period(table, cells, ages, cumulative)
    _check_totals(table, [i for i in asides if i not in table.roles.values()], cells, units)
    first, last = _window(table, axes, cells)
    traits, headers = columns.traits(table, [*at, *asides])
    shipments, shipment = _shipments(table, traits.assign(shipped=axes.shipped.astype(np.int64)), shipped, units)
    row, column = np.nonzero(cells > 0)
    returns = pd.DataFrame(
        {
            "shipment": shipment[row],
            "returned": axes.returned[row, column],
            "count": cells[row, column],
            "cause": columns.causes(table)[row],
            "row": table.rows[row],
        }
    )
    watched = (axes.returned <= last) & (ages >= 0)
    if axes.by_age:
        first = int(axes.shipped.min())
    own = _watches_own_period(cells, ages, axes)
    warranty = _blank_beyond(cells, np.where(watched, ages, np.nan), axes, own)
    reach = int(axes.returned.max())
    return Tally(axes.calendar, shipments, returns, first, last, table.found, own, headers, warranty, reach)


def _match(table: Table, at: list[int]) -> None:
    columns.match(table, at)
    table.roles = {role: i for role, i in table.roles.items() if role not in ("returned", "returns")}
    free = [i for i in range(at[0]) if i not in table.roles.values()]
    if "units" not in table and (totals := [i for i in free if re.search("(?i)ship|sold|sales", table.titles[i])]):
        table.roles["units"] = totals[-1]
    if "shipped" not in table and 0 in free and 0 not in table.roles.values():
        table.roles["shipped"] = 0
        table.found.note(f"Took the first column, {table.titles[0]!r}, for the period of shipping.")
    table.need("a Nevada chart", ["shipped"], ["units"])


def _titles(table: Table, at: list[int]) -> Column:
    """The names of the period columns, as a column of their own, so that they are read as the cohorts' are."""
    titles = pa.array([table.titles[i] for i in at], TEXT)
    return Column(table, "the header", titles, np.full(len(at), table.rows[0] - 1))


def _axes(table: Table, shipped: Periods, heads: Periods, cells: Floats, period: str | None) -> Axes:
    if shipped.calendar.style == NAMED:
        shipped = in_sequence(shipped)
    if heads.calendar.style == NUMBERED:
        return _numbered(table, shipped, heads, cells, period)
    if heads.calendar.style == shipped.calendar.style == DATED:
        heads = _spaced(heads, shipped, period)
        own = spacing(shipped.known) if shipped.calendar == A_DATE else shipped.calendar.period
        if shipped.calendar != A_DATE and PERIODS.index(own) > PERIODS.index(heads.calendar.period):
            raise table.found.error(
                f"the rows are {own}s and the columns {heads.calendar.period}s. Give both in {own}s, or the "
                f"shipments by {heads.calendar.period}."
            )
        shipped = shipped.within(heads.calendar.period)
    elif heads.calendar.style == NAMED and heads.calendar.period == shipped.calendar.period:
        heads = _after(in_sequence(heads), shipped, cells)
    else:
        raise _unlike(table)
    return Axes(shipped.calendar, shipped.ordinals, np.tile(heads.ordinals, (len(table), 1)), by_age=False)


def _unlike(table: Table) -> Exception:
    return table.found.error(
        f"the rows name their periods as in {table['shipped'].shown(0)}, and the columns as in "
        f"{quoted(table.titles[columns.period_columns(table)[0]])}. Write both alike, such as 2025-03."
    )


def _spaced(dates: Periods, others: Periods, period: str | None) -> Periods:
    """Dates as the periods that they stand for."""
    if dates.calendar != A_DATE:
        return dates
    if period is None and len(np.unique(dates.known)) == 1 and others.calendar.style == DATED:
        period = spacing(np.append(others.known, dates.known)) if others.calendar == A_DATE else others.calendar.period
    return dates.within(period or spacing(dates.known))


def _after(heads: Periods, shipped: Periods, cells: Floats) -> Periods:
    """Columns without years, in the earliest year that puts no return before its shipment."""
    in_year = round(12 / heads.calendar.months)
    start = shipped.ordinals.min()
    later = heads.ordinals - in_year * ((heads.ordinals.min() - start) // in_year)
    earlier = later - in_year
    fits = (earlier.max() >= shipped.ordinals.max()) and not (cells[earlier < shipped.ordinals[:, None]] > 0).any()
    return Periods(shipped.calendar, earlier if fits else later)


def _numbered(table: Table, shipped: Periods, heads: Periods, cells: Floats, period: str | None) -> Axes:
    """Numbered columns are ages, unless the rows are numbered too and the chart's empty corner says otherwise."""
    numbers, by_age = np.tile(heads.ordinals, (len(table), 1)), True
    if shipped.calendar.style == NUMBERED:
        calendar = columns.counted_in(table, shipped, heads, period=period)
        before = numbers < shipped.ordinals[:, None]
        by_age = bool((cells[before] > 0).any() and not (cells[np.fliplr(before)] > 0).any())
    else:
        shipped = _spaced(shipped, shipped, period or heads.calendar.period or None)
        calendar = shipped.calendar
        if heads.calendar.period not in ("", calendar.period):
            raise _unlike(table)
    if by_age:
        table.found.note(f"The columns are ages: column k holds the k-th {calendar.period} after the one of shipping.")
        if heads.ordinals.min() > 1:
            raise table.found.error(
                f"the columns are numbered from {heads.ordinals.min():g}, so they cannot be ages. Name them as the "
                f"rows are named, such as {table['shipped'].shown(0)}."
            )
    return Axes(calendar, shipped.ordinals, numbers + shipped.ordinals[:, None] * by_age, by_age)


def _check_consecutive(table: Table, at: list[int], axes: Axes) -> None:
    steps = np.diff(axes.returned[0])
    if (steps != 1).any():
        k = int((steps != 1).argmax())
        pair = f"the columns {quoted(table.titles[at[k]])} and {quoted(table.titles[at[k + 1]])}"
        cause = "are the same" if steps[k] == 0 else "are more than one"
        raise table.found.error(
            f"{pair} {cause} {axes.calendar.period}{' apart' if steps[k] else ''}. Give one column for each "
            f"{axes.calendar.period}, with 0 where nothing came back. If they are other periods, give {flag('period')}."
        )


def _by_period(table: Table, cells: Floats, ages: Floats, cumulative: bool | None) -> Floats:
    so_far = np.fmax.accumulate(np.nan_to_num(cells), axis=1)
    before = np.pad(so_far, ((0, 0), (1, 0)))[:, :-1]
    falls = (cells < before).any(axis=1)
    if cumulative is None and not falls.any() and ((cells > before) & (before > 0)).sum() >= FEWEST_RISES:
        raise table.found.error(
            "the counts never fall along a row, so they look like running totals. If they are, give cumulative=True "
            "(--cumulative yes). If each is one period's returns, give cumulative=False (--cumulative no)."
        )
    if not cumulative:
        return cells
    table["shipped"].reject(falls, "this row's counts fall, which running totals cannot. Correct them.")
    table.found.check()
    return np.where(ages < 0, cells, cells - before)


def _check_totals(table: Table, asides: list[int], cells: Floats, units: Floats) -> None:
    for i in asides:
        column = table.column(i)
        table.found.note(f"Skipped the column {column.title!r}.")
        if column.header.key in ("total", "totalreturns", "totalreturned", "sum") and column.all_match(r"^\d*$"):
            totals = counts(column)
            wrong = (
                (totals != np.nansum(cells, axis=1)) & ~np.isnan(totals) & (totals != np.nanmax(cells, 1, initial=0))
            )
            if wrong.any() and not np.array_equal(totals, units):
                k = int(wrong.argmax())
                table.found.warn(
                    f"row {table.rows[k]} has a total of {totals[k]:,.0f}, but its periods add up to "
                    f"{np.nansum(cells[k]):,.0f}, which were used. Check that no column or cell is missing."
                )


def _window(table: Table, axes: Axes, cells: Floats) -> tuple[int, int]:
    """The first and the last period that the chart covers. Columns left blank at its end are still to come."""
    filled, first = ~np.isnan(cells), int(axes.returned.min())
    if not filled.any():
        raise table.found.error("every cell for returns is blank. Write 0 where nothing came back.")
    last = int(axes.returned[filled].max())
    if axes.by_age and filled.all() and len(set(axes.shipped)) > 1 and cells[axes.shipped.argmax(), -1] == 0:
        last = int(max(axes.returned[cells > 0].max(initial=first), axes.shipped.max()))
        table.found.warn(
            f"zeros stand for both no returns and ages not yet reached, so the chart was taken to end with "
            f"{axes.calendar.label(last)}. If it does not, give {flag('as_of')}."
        )
    elif not axes.by_age and (blank := int(axes.returned.max()) - last):
        table.found.note(f"Took the last {counted(blank, 'column')}, being blank, to be still to come.")
    return first, last


def _shipments(table: Table, traits: pd.DataFrame, named: Periods, units: Floats) -> tuple[pd.DataFrame, np.ndarray]:
    """With causes a cohort has a row for each, and gives its units in the first or in all."""
    keys = traits.assign(named=traits["shipped"] if named.calendar.style == NAMED else named.ordinals)
    shipment = keys.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()
    again = keys.assign(cause=columns.causes(table)).duplicated().to_numpy()
    table["shipped"].reject(again, "this cohort has a row already, and would count twice. Give it one row.")
    stated = pd.Series(units).groupby(shipment).transform("first").to_numpy()
    column = table["units"]
    column.reject(np.isnan(stated), "the value is missing. Give the units that were shipped.")
    column.reject(
        (units != stated) & ~np.isnan(units), "another row of this cohort has another number. Give the same in each."
    )
    table.found.check()
    return traits.assign(units=stated, row=table.rows).iloc[np.unique(shipment, return_index=True)[1]], shipment


def _watches_own_period(cells: Floats, ages: Floats, axes: Axes) -> bool:
    """Zeros on the diagonal are counts only if the corner beneath them is blank."""
    own, corner = cells[ages == 0], cells[ages < 0]
    if (own > 0).any():
        return True
    written = len(own) > 0 and not np.isnan(own).any()
    return written and bool((ages == 0).any(axis=1)[axes.shipped.argmin()]) and bool(np.isnan(corner).all())


def _blank_beyond(cells: Floats, ages: Floats, axes: Axes, watches_own_period: bool) -> float | None:
    """The warranty in months, if the chart stops at some age though older units are out. `ages` are those reached."""
    filled = ~np.isnan(cells) & ~np.isnan(ages)
    if not filled.any():
        return None
    oldest = ages[filled].max()
    last = axes.returned[filled].max()
    cut = axes.by_age and last - axes.shipped.min() > oldest
    if not cut and not ((ages > oldest).any() and filled[(ages > 0) & (ages <= oldest)].all()):
        return None
    return float(max(oldest, 0.5 * watches_own_period) * axes.calendar.months) or None
