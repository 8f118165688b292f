"""From any layout of returns to checked data."""

from __future__ import annotations

import datetime as dt
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.base import Batch
from bayesrel.data.findings import counted
from bayesrel.data.io.grid import cell_text
from bayesrel.data.options import Options, flag
from bayesrel.data.parsing.calendar import DATED, NAMED, PERIODS
from bayesrel.data.parsing.periods import A_DATE, Periods, period_named
from bayesrel.data.parsing.table import Table
from bayesrel.data.readers.returns import chart, columns, doubts, lists
from bayesrel.data.readers.returns.columns import Tally
from bayesrel.data.returns import AGES, COLUMNS, ReturnsData
from bayesrel.errors import DataError, emit
from bayesrel.validation import check_choice, check_number

MAX_PERIODS = 20_000  # from the first shipment to the last period: 54 years of days
WORKBOOKS = (".xlsx", ".xlsm", ".xls")
SHARED_OPTIONS = ("columns", "ignore", "keep", "sheet", "encoding", "delimiter", "decimal", "date_order", "time_unit")


def read_returns(
    source: Any,
    shipments: Any = None,
    *,
    warranty_months: float | None = None,
    as_of: Any = None,
    ages: str | None = None,
    exclude: Sequence[str] | str | None = None,
    period: str | None = None,
    cumulative: bool | None = None,
    **options: Any,
) -> ReturnsData:
    """Read field returns: a Nevada chart, a list of returns with one of shipments, or each unit's dates.

    Give them to a screening model as `fit(screen, returns=)`. Alone they are life data, for any life model.
    docs/returns.md gives the layouts.

    Parameters
    ----------
    source : path or DataFrame
        A workbook may hold both lists, on sheets named "shipments" and "returns".
    shipments : path or DataFrame, optional
        The units shipped, where `source` lists only those that came back.
    warranty_months : float, optional
        The age after which returns are not seen, so that older units do not count as survivors.
    as_of : date or text, optional
        The last day or period in which returns were counted. By default a chart's last column, or a list's last date.
    ages : {"whole", "mid", "exact"}, optional
        "whole" puts the returns of the k-th period after shipping at ages from k - 1 to k, and "exact" at k, as
        Weibull++ does. "mid" ships each cohort in the middle of its period. The default is "mid" if returns are counted
        in the period of shipping, and otherwise "whole".
    exclude : list of str, optional
        The causes that do not count as failures. By default a screen leaves out those that it could not catch, such as
        "no fault found", and a life model leaves out none.
    period : {"day", "week", "month", "quarter", "year"}, optional
        The length of numbered periods; or for dates, the periods in which to count them.
    cumulative : bool, optional
        Whether a chart's cells are running totals. It is asked for where they look so.
    **options
        `columns`, `ignore`, `keep`, `sheet`, `encoding`, `delimiter`, `decimal` and `date_order`, as in docs/data.md.

    Examples
    --------
    >>> chart = pd.DataFrame({"month": ["June", "July"], "shipped": [100, 140], "July": [3, 0], "August": [3, 2]})
    >>> br.read_returns(chart)
    field returns: 240 units shipped in 2 cohorts, 8 back by the end of August
    """
    own = {"warranty_months": warranty_months, "as_of": as_of, "ages": ages, "exclude": exclude, "period": period}
    data = as_returns(source, shipments=shipments, cumulative=cumulative, **own, **options)
    emit(data.warnings)
    return data


def as_returns(source: Any, **options: Any) -> ReturnsData:
    """As `read_returns`, but the warnings are kept in the data, and not raised."""
    given = {name: value for name, value in options.items() if value is not None}
    if isinstance(source, ReturnsData):
        kept = Options.of({"keep": given.pop("keep", None)}).kept
        if given:
            raise DataError(f"{source.source} has been read already. Give {', '.join(given)} to read_returns.")
        return source.with_names(kept)
    if hasattr(source, "KIND"):
        raise DataError(f"{source.source} holds {source.KIND} data, and field returns are needed here.")
    return _read(source, **given)


def _read(
    source: Any,
    shipments: Any = None,
    warranty_months: float | None = None,
    as_of: Any = None,
    ages: str | None = None,
    exclude: Sequence[str] | str | None = None,
    period: str | None = None,
    cumulative: bool | None = None,
    **options: Any,
) -> ReturnsData:
    settings = Options.of(options)
    if foreign := [name for name in options if name not in SHARED_OPTIONS]:
        raise DataError(f"{flag(foreign[0])} is not for field returns. Leave it out.")
    for name, value, choices in (("ages", ages, AGES), ("period", period, PERIODS)):
        if value is not None:
            check_choice(name, value, choices)
    if warranty_months is not None:
        warranty_months = check_number("warranty_months", warranty_months, 0, strict=True)
    if not isinstance(cumulative, bool | None):
        raise DataError(f"cumulative must be True or False, not {cumulative!r}.")
    causes = [exclude] if isinstance(exclude, str) else exclude
    if causes is not None and not (isinstance(causes, list | tuple | set) and all(isinstance(c, str) for c in causes)):
        raise DataError(f"exclude must be a list of causes, not {exclude!r}.")

    tally = _tally(*_tables(source, shipments, settings), period, cumulative, as_of is not None)
    if as_of is not None:
        tally.last = _last_period(tally, as_of)
    if warranty_months is None and tally.warranty_months is not None:
        warranty_months = tally.warranty_months
        tally.found.warn(
            f"the chart stops at an age of {warranty_months:g} months, though older units are out. That was taken for "
            f"the warranty's end. If it is not, write 0 in those cells, or give {flag('warranty_months')}."
        )
    rows = _rows(tally)
    data = ReturnsData(
        rows=rows,
        batches=tuple(Batch(name) for name in rows["batch"].unique()),
        period=tally.calendar.period,
        style=tally.calendar.style,
        first=tally.first,
        last=tally.last,
        ages=ages or ("mid" if tally.watches_own_period else "whole"),
        ages_given=ages is not None,
        warranty_months=warranty_months,
        exclude=None if causes is None else list(causes),
        headers=tally.headers,
    )
    doubts.check(data, tally.found)
    unit = {"day": "days", "week": "weeks", "year": "years"}.get(data.period, "months")
    return replace(replace(data, **tally.found.about()), file_time_unit=unit)


def holds_returns(source: Any, *, chart_only: bool = False, **options: Any) -> bool:
    """Whether a source has the columns of field returns. False for what can be read only once."""
    if not isinstance(source, pd.DataFrame) and not (isinstance(source, str | os.PathLike) and _is_file(source)):
        return isinstance(source, ReturnsData)
    try:
        shared = Options.of({name: value for name, value in options.items() if name in SHARED_OPTIONS})
        table, sent = _tables(source, None, shared, head=True)
        at = columns.period_columns(table)
        columns.match(table, at)
    except DataError:
        return False
    if at or chart_only:
        return bool(at) and "units" in table and (len(at) > 1 or "shipped" in table)
    says_shipped = "shipped" in table and table["shipped"].header.key not in columns.RETURNS["shipped"].weak
    return "returned" in table and (sent is not None or says_shipped)


def _is_file(path: Any) -> bool:
    return os.path.isfile(os.path.expanduser(path))


def _tables(source: Any, shipments: Any, options: Options, *, head: bool = False) -> tuple[Table, Table | None]:
    """The returns, and the shipments if they stand apart."""

    def load(source: Any, **changes: Any) -> Table:
        return columns.load(source, replace(options, **changes), head=head)

    if shipments is not None:
        return load(source, keep=None), load(shipments, sheet=None)
    if options.sheet is None and isinstance(source, str | os.PathLike) and str(source).lower().endswith(WORKBOOKS):
        with suppress(DataError):  # as most workbooks have no such sheets
            sent = load(source, sheet="shipments")
            return load(source, sheet="returns", keep=None), sent
    return load(source), None


def _tally(table: Table, sent: Table | None, period: str | None, cumulative: bool | None, has_end: bool) -> Tally:
    if columns.period_columns(table):
        if sent is not None:
            raise table.found.error(
                f"a Nevada chart gives the units shipped in a column of its own, and not in {sent.found.name}. Add "
                f"that column, and leave out {flag('shipments')}."
            )
        return chart.chart_tally(table, period, cumulative)
    columns.match(table)
    if "returned" not in table:
        raise table.found.error(
            "field returns need a column for each period, named such as 2025-03, or else a column with the date of "
            f"return. The columns are {', '.join(map(repr, table.titles[:30]))}. docs/returns.md shows the layouts."
        )
    if cumulative:
        raise table.found.error(
            f"{flag('cumulative')} is for a Nevada chart. In a list, give each period's own returns."
        )
    return lists.unit_tally(table, period, has_end) if sent is None else lists.lists_tally(table, sent, period, has_end)


def _last_period(tally: Tally, as_of: Any) -> int:
    calendar, text = tally.calendar, cell_text(as_of).strip()
    own, ordinal = period_named(text) or (None, 0)
    if own == A_DATE:
        try:
            ordinal = (dt.datetime.fromisoformat(text).date() - dt.date(1970, 1, 1)).days
        except ValueError:
            own = None
    if own is None or own.style != calendar.style or (own.style == NAMED and own != calendar):
        example = "2025-03-31" if calendar.style == DATED else calendar.label(tally.last).split(" of ")[0]
        raise DataError(f"as_of must name a period as {tally.found.name} does, such as {example}, not {as_of!r}.")
    last = lists.last_whole(Periods(own, np.array([float(ordinal)])), calendar)
    if own.style == NAMED:
        last = tally.last - (tally.last - last) % round(12 / calendar.months)
    if tally.reach is not None and last > tally.reach:
        raise tally.found.error(
            f"{flag('as_of')} is after the chart's last column, {calendar.label(tally.reach)}. Add the later columns."
        )
    return last


def _rows(tally: Tally) -> pd.DataFrame:
    found, label = tally.found, tally.calendar.label
    shipments, returns = tally.shipments.reset_index(drop=True), tally.returns
    span = np.ptp([*shipments["shipped"].agg(["min", "max"]), tally.first, tally.last])
    if span > MAX_PERIODS:
        raise found.error(
            f"the dates span {span:,} {tally.calendar.period}s, and the limit is {MAX_PERIODS:,}. Check them."
        )
    units, shipment = shipments["units"].to_numpy(), returns["shipment"].to_numpy()
    so_far = returns.groupby("shipment")["count"].cumsum().to_numpy()
    total = np.bincount(shipment, returns["count"], len(units))
    found.reject(
        returns["row"].to_numpy(),
        (so_far > units[shipment]) & (so_far - returns["count"].to_numpy() <= units[shipment]),
        "",
        lambda i: (
            f"{total[shipment[i]]:,.0f} units came back of the {units[shipment[i]]:,.0f} that were shipped in "
            f"{label(shipments['shipped'][shipment[i]])}. Correct the counts, and count only a unit's first return."
        ),
    )
    found.check()
    late = (returns["returned"] > tally.last).to_numpy()
    if late.any():
        found.note(
            f"Left out {counted(returns['count'][late].sum(), 'return')} after {label(tally.last)}, the last whole "
            f"{tally.calendar.period} that was counted."
        )
    returns, shipment = returns[~late], shipment[~late]
    traits = shipments.drop(columns=["units", "row"])
    back = traits.iloc[shipment].assign(**{name: returns[name].to_numpy() for name in ("returned", "count", "cause")})
    out = traits.assign(returned=np.nan, count=units - np.bincount(shipment, returns["count"], len(units)), cause="")
    rows = pd.concat([back, out]) if len(back) else out
    rows = rows.groupby([name for name in rows if name != "count"], dropna=False, as_index=False)["count"].sum()
    rows = rows[rows["count"] > 0].sort_values(["shipped", "returned"], kind="stable").reset_index(drop=True)
    rows = rows.assign(batch=tally.calendar.cohorts(rows["shipped"].to_numpy()))
    rows = rows.astype({"batch": str, "cause": str, "screened": str, "count": np.int64, "returned": float})
    return rows[[*COLUMNS, *(name for name in rows if name not in COLUMNS)]]
