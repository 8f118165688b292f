"""What workbooks of every format share: choosing a sheet, and times in cells."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Protocol

import numpy as np

from bayesrel.data.io.grid import CHUNK_ROWS, HEAD_ROWS, Grid, Scorer, stacked, transposed
from bayesrel.data.options import flag
from bayesrel.errors import DataError
from bayesrel.validation import unknown

_LONGEST_DURATION_DAYS = 20_000  # a larger number is a moment since the 1950s, even if only its time of day is shown
_FIRST_TRUE_DAY = 61  # Excel counts a 29 February 1900, so its dates are sound only from here on


class Sheet(Protocol):
    title: str
    hidden: bool

    def rows(self) -> Iterator[list[str]]:
        """The text of each row's cells."""

    def describe(self, grid: Grid) -> None:
        """Tell the grid of merged, hidden and faulty cells."""


def sheet_grid(sheets: Sequence[Sheet], name: str, wanted: str | int | None, score: Scorer, head: bool) -> Grid:
    sheet = _named(sheets, name, wanted) if wanted is not None else _with_a_table(sheets, name, score)
    place = f"{name}, sheet {sheet.title!r}" if len(sheets) > 1 else name
    rows = islice(_trimmed(sheet), HEAD_ROWS * 2 if head else None)
    columns = stacked(place, (transposed(place, chunk) for chunk in iter(lambda: list(islice(rows, CHUNK_ROWS)), [])))
    others = ", ".join(_title(other) for other in sheets if other is not sheet)
    note = f"Read sheet {_title(sheet)}" + (f", and not {others}." if others else ".")
    grid = Grid(place, columns, np.arange(1, len(columns[0]) + 1 if columns else 1), notes=[note])
    sheet.describe(grid)
    return grid


def stored_time(days: float, number_format: str, epoch: dt.datetime) -> dt.timedelta | dt.datetime:
    """A number in a cell that is formatted as a date or time. 1,450 h under h:mm:ss shows as 10:00:00, but is whole."""
    codes = re.sub(r'"[^"]*"|\\.|\[(?![hms]+\])[^\]]*\]', "", number_format.lower())
    span = dt.timedelta(milliseconds=round(days * 86_400_000))
    longest = _FIRST_TRUE_DAY if "y" in codes else _LONGEST_DURATION_DAYS
    if re.search("[hs]|\\[m", codes) and days < longest:
        return span
    return epoch + span


def _title(sheet: Sheet) -> str:
    return f"{sheet.title!r} (hidden)" if sheet.hidden else repr(sheet.title)


def _trimmed(sheet: Sheet) -> Iterator[list[str]]:
    for row in sheet.rows():
        while row and not row[-1]:
            row.pop()
        yield row


def _named(sheets: Sequence[Sheet], name: str, wanted: str | int) -> Sheet:
    for sheet in sheets:
        if isinstance(wanted, str) and sheet.title.strip().casefold() == wanted.strip().casefold():
            return sheet
    seen = [sheet for sheet in sheets if not sheet.hidden]
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(seen):
        return seen[int(wanted) - 1]  # counting from 1, as the tabs are seen
    raise DataError(f"{name}: {unknown('sheet', wanted, [sheet.title for sheet in sheets])}")


def _with_a_table(sheets: Sequence[Sheet], name: str, score: Scorer) -> Sheet:
    seen = [sheet for sheet in sheets if not sheet.hidden]
    heads = {sheet.title: [row for row in islice(_trimmed(sheet), HEAD_ROWS) if row] for sheet in seen}
    filled = [sheet for sheet in seen if heads[sheet.title]]
    if not filled and len(seen) < len(sheets):
        hidden = ", ".join(repr(sheet.title) for sheet in sheets if sheet.hidden)
        raise DataError(f"{name} shows no table. To read a hidden sheet ({hidden}), name it with {flag('sheet')}.")
    tables = [sheet for sheet in filled if any(map(score, heads[sheet.title][:-1]))] or filled or seen[:1]
    if len(tables) > 1:
        raise DataError(
            f"{name} has tables on the sheets {', '.join(map(_title, tables))}. Choose with {flag('sheet')}."
        )
    return tables[0]
