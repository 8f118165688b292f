"""The columns of tables of shipments and returns, and what they say of the units."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.findings import Findings
from bayesrel.data.io.sources import load_grid
from bayesrel.data.life import COLUMNS as LIFE_COLUMNS
from bayesrel.data.options import Options, flag
from bayesrel.data.parsing.calendar import NUMBERED, PERIODS, Calendar
from bayesrel.data.parsing.events import labels, name_of
from bayesrel.data.parsing.framing import frame_table
from bayesrel.data.parsing.headers import candidates, score
from bayesrel.data.parsing.layouts import LIFE, Field, Layout
from bayesrel.data.parsing.measures import hours
from bayesrel.data.parsing.periods import Periods, period_named
from bayesrel.data.parsing.table import Column, Table
from bayesrel.data.readers import further, grouping
from bayesrel.data.returns import COLUMNS


def _field(quantity: str, names: str, weak: str = "") -> Field:
    return Field(quantity, frozenset(names.split()), frozenset(weak.split()))


def _dated(events: str) -> str:
    """Such as shipdate, monthshipped and dateofsale."""
    whens = (*PERIODS, "date", "period")
    forms = ("{event}{when}", "{when}{event}", "{when}of{event}", "{event}on", "{event}in")
    return " ".join(form.format(event=event, when=when) for event in events.split() for when in whens for form in forms)


_SHIPPING = "ship shipped shipping shipment sale sales sold install installed installation inservice delivery delivered"
_RETURNING = "return returned failure failed fail claim rma"
RETURNS: Layout = {
    "shipped": _field("text", f"{_dated(_SHIPPING)} cohort inservice installed", f"{' '.join(PERIODS)} period date"),
    "units": _field(
        "number",
        "shipments sales unitsshipped shippedunits unitssold numbershipped quantityshipped qtyshipped shippedqty "
        "shipqty shippedquantity nshipped quantityinservice volume",
        "units quantity qty count n number sold",
    ),
    "returned": _field("text", _dated(_RETURNING)),
    "returns": _field(
        "number", "failures claims unitsreturned numberreturned quantityreturned qtyreturned returnedqty nreturned"
    ),
    "cause": Field("text", LIFE["mode"].names | {"reason", "returnreason", "rootcause", "diagnosis"}, frozenset()),
    "test_hours": _field("time", "test testtime testlength testduration screen screentime burnin burnintime"),
    "batch": LIFE["batch"],
    "unit": LIFE["unit"],
    "as_of": _field("text", "asof"),
    "product": LIFE["product"],
}
RESERVED = (*COLUMNS, *LIFE_COLUMNS, "entry", "watched", "row", "units")


@dataclass
class Tally:
    """What a layout's reader finds. Each of `returns` names the `shipment` that it came from by its position."""

    calendar: Calendar
    shipments: pd.DataFrame  # shipped, units, row, and the units' traits
    returns: pd.DataFrame  # shipment, returned, count, cause, row
    first: int
    last: int
    found: Findings
    watches_own_period: bool  # whether returns are counted in the period of shipping
    headers: dict[str, str] = field(default_factory=dict)
    warranty_months: float | None = None  # where the table itself shows it
    reach: int | None = None  # the last period that a chart has a column for


def header_score(cells: Sequence[str], given: Sequence[object]) -> int:
    """As `headers.score`, but a period counts for a header, and so does a run of numbers such as 1, 2, 3."""
    named = [period_named(cell) if cell.strip() else None for cell in cells]
    words = [cell for cell, period in zip(cells, named, strict=True) if not period]
    known = score(words, [RETURNS], given)
    numbers = [period[1] for period in named if period and period[0].style == NUMBERED]
    others = sum(map(bool, named)) - len(numbers)
    if len(numbers) > 1 and (np.diff(numbers) == 1).all() and known:
        return known + len(numbers)
    return max(0, known + others * (known > 0 or others > 2) - len(numbers))


def load(source: Any, options: Options, *, head: bool = False) -> Table:
    scorer = partial(header_score, given=[*(options.columns or {}).values(), *options.kept])
    return frame_table(load_grid(source, options, scorer, head=head), source, options, scorer)


def period_columns(table: Table) -> list[int]:
    """The columns that are named after periods, as those of a chart are."""
    return [i for i, title in enumerate(table.titles) if period_named(title)]


def match(table: Table, passed_over: Sequence[int] = ()) -> None:
    """Find the columns. "Shipped" and "returned" head counts in some tables and periods in others."""
    given = table.options.columns or {}
    titles = ["" if i in passed_over else title for i, title in enumerate(table.titles)]
    layout = dict(RETURNS)
    for when, how_many in (("shipped", "units"), ("returned", "returns")):
        own = {when: Field("text", frozenset(), frozenset())}
        for i in candidates(titles, own).get(when, []):
            if when not in given and how_many not in given and _holds_counts(table.column(i)):
                layout[how_many] = Field("number", RETURNS[how_many].names | {when}, RETURNS[how_many].weak)
                layout[f"{when}_in"] = layout.pop(when)
    table.match(layout, also_known=list(RETURNS))
    table.roles = {role.removesuffix("_in"): i for role, i in table.roles.items()}
    table.found.notes = [re.sub(r"\b(shipped|returned)_in = ", r"\1 = ", note) for note in table.found.notes]
    for when in ("shipped", "returned"):
        if when in given:
            table.roles[when] = table.position(given[when])
    grouping.check_one_product(table)


def _holds_counts(column: Column) -> bool:
    """Whole numbers that are not all years, months such as 202503, or a spreadsheet's days beside a count."""
    given = ~column.missing
    if not given.any() or not column.matches(r"^\d[\d,.' ]*( ?(pcs|units?))?$")[given].all():
        return False
    if column.matches(r"^\d\d?\.\d\d?\.\d|^\d\d?\.\d{4}$")[given].all():
        return False
    when = column.header.key
    rivals = candidates([title for title in column.table.titles if title != column.title], RETURNS)
    could_be_periods = column.matches(r"^([3-5]\d{4}|(19|20)\d\d(\d\d){0,2})$")[given].all()
    return when in rivals or not (could_be_periods or {"units", "returns"} & set(rivals))


def traits(table: Table, passed_over: Sequence[int] = ()) -> tuple[pd.DataFrame, dict[str, str]]:
    """Each row's test length, screened batch and covariates; and the covariates' headers."""
    tested = hours([table["test_hours"]])[0] if "test_hours" in table else np.full(len(table), np.nan)
    batch = [name_of(text) for text in table["batch"].cells.to_pylist()] if "batch" in table else ""
    found = pd.DataFrame({"test_hours": tested, "screened": batch}).astype({"screened": str})
    skipped = [table.column(i).header.key for i in passed_over]
    kept, unused = further.further_columns(table, RESERVED, len(table) * 2, passed_over=skipped)
    further.report(table, kept, unused)
    for name, one in kept.items():
        found[name] = one.at(np.arange(len(table)))
    return found, {name: one.column.title for name, one in kept.items()}


def causes(table: Table) -> np.ndarray:
    return labels(table["cause"]) if "cause" in table else np.full(len(table), "", dtype=object)


def counted_in(table: Table, *given: Periods, period: str | None) -> Calendar:
    """The calendar of numbered periods, whose length a label, a header or the user gives."""
    said = {one.calendar.period for one in given} - {""}
    title = table["shipped"].title.lower()
    period = period or next(iter(said), None) or next((name for name in PERIODS if name in title), None)
    if period is None or len(said) > 1:
        raise table.found.error(
            f"the periods are numbered, and nothing says how long one is. Give {flag('period')}, such as 'month'."
        )
    return Calendar(period, NUMBERED)
