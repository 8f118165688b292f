"""Excel workbooks."""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import openpyxl

from bayesrel.data.io import text
from bayesrel.data.io.grid import CHUNK_ROWS, HEAD_ROWS, Grid, Scorer, cell_text, stacked, transposed
from bayesrel.data.options import flag
from bayesrel.errors import DataError, ignoring
from bayesrel.validation import unknown

_NO_RESULT = re.compile(rb"(</(\w+:)?f>|<(\w+:)?f\b[^>]*/>)\s*(<(\w+:)?v\s*/>|<(\w+:)?v></(\w+:)?v>)?\s*</(\w+:)?c>")


def workbook_grid(data: bytes, name: str, sheet: str | int | None, score: Scorer, head: bool) -> Grid:
    try:
        with ignoring(module="openpyxl"):  # openpyxl remarks on styles and extensions, which hold no data
            return _read(data, name, sheet, score, head)
    except (DataError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook surfaces as almost any error of zip, XML or openpyxl
        raise DataError(
            f"{name} is not an xlsx workbook, or is damaged ({type(error).__name__}). Save it again as xlsx or CSV."
        ) from None


def _read(data: bytes, name: str, wanted: str | int | None, score: Scorer, head: bool) -> Grid:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > text.MAX_UNPACKED_BYTES:
            raise DataError(
                f"{name} unpacks to more than the limit of {text.MAX_UNPACKED_BYTES / 1e6:,g} MB. Save it as CSV."
            )
        suspect = any(_NO_RESULT.search(archive.read(part)) for part in archive.namelist() if "worksheets/" in part)
    sheets = _sheets(data, values=True)
    title = _choose(sheets, name, wanted, score)
    place = f"{name}, sheet {title!r}" if len(sheets) > 1 else name
    if suspect:
        _check_formulas(sheets[title], _sheets(data, values=False)[title], place)
    rows = islice(_rows(sheets[title]), HEAD_ROWS * 2 if head else None)
    columns = stacked(place, (transposed(place, chunk) for chunk in iter(lambda: list(islice(rows, CHUNK_ROWS)), [])))
    others = ", ".join(repr(other) for other in sheets if other != title)
    note = f"Read sheet {title!r}" + (f", and not {others}." if others else ".")
    return Grid(place, columns, np.arange(1, len(columns[0]) + 1 if columns else 1), notes=[note])


def _sheets(data: bytes, *, values: bool) -> dict[str, Any]:
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values, keep_links=False)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state a wrong size, and the rows beyond it would be lost
    return {sheet.title: sheet for sheet in book.worksheets}


def _choose(sheets: dict[str, Any], name: str, wanted: str | int | None, score: Scorer) -> str:
    titles = list(sheets)
    if wanted is not None:
        for title in titles:
            if isinstance(wanted, str) and title.strip().casefold() == wanted.strip().casefold():
                return title
        # Counting from 1, as the tabs are seen.
        if str(wanted).isdecimal() and 1 <= int(wanted) <= len(titles):
            return titles[int(wanted) - 1]
        raise DataError(f"{name}: {unknown('sheet', wanted, titles)}")
    heads = {title: [row for row in islice(_rows(sheet), HEAD_ROWS) if row] for title, sheet in sheets.items()}
    filled = [title for title in titles if heads[title]] or titles[:1]
    tables = [title for title in filled if any(map(score, heads[title][:-1]))] or filled
    if len(tables) > 1:
        raise DataError(f"{name} has tables on the sheets {', '.join(map(repr, tables))}. Choose with {flag('sheet')}.")
    return tables[0]


def _rows(sheet: Any) -> Iterator[list[str]]:
    for values in sheet.iter_rows(values_only=True):
        row = ["" if value is None else cell_text(_duration(value)) for value in values]
        while row and not row[-1]:
            row.pop()
        yield row


def _duration(value: Any) -> Any:
    # Excel stores 25:30:00 in a cell formatted h:mm:ss as a moment early in 1900.
    if isinstance(value, dt.datetime) and value < dt.datetime(1900, 3, 1):
        return value - dt.datetime(1899, 12, 31)
    return value


def _check_formulas(values: Any, formulas: Any, place: str) -> None:
    for results, cells in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        for result, cell in zip(results, cells, strict=True):
            if cell.data_type == "f" and result.value is None and result.data_type == "n":
                raise DataError(
                    f"{place}, row {cell.row}: the formula in {cell.coordinate} was saved without its result. "
                    "Open the workbook in a spreadsheet program and save it again."
                )
