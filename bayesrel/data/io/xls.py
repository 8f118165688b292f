"""Workbooks in the format of Excel 97 to 2003."""

from __future__ import annotations

import datetime as dt
import io
from collections.abc import Iterator

import xlrd

from bayesrel.data.io.grid import Grid, Scorer, cell_text
from bayesrel.data.io.sheets import sheet_grid, stored_time
from bayesrel.errors import DataError

_EPOCHS = (dt.datetime(1899, 12, 30), dt.datetime(1904, 1, 1))


def xls_grid(data: bytes, name: str, sheet: str | int | None, score: Scorer, head: bool) -> Grid:
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
        return sheet_grid([_Sheet(own) for own in book.sheets()], name, sheet, score, head)
    except (DataError, MemoryError):
        raise
    except Exception as error:  # damage surfaces as almost any error
        raise DataError(
            f"{name} is locked with a password, is damaged, or is not an xls workbook ({type(error).__name__}). "
            "Save it again as xlsx or CSV, without a password."
        ) from None


class _Sheet:
    def __init__(self, own: xlrd.sheet.Sheet) -> None:
        self.own = own
        self.title: str = own.name
        self.hidden = bool(own.visibility)

    def rows(self) -> Iterator[list[str]]:
        for cells in self.own.get_rows():
            yield [cell_text(self._value(cell)) for cell in cells]

    def _value(self, cell: xlrd.sheet.Cell) -> object:
        book = self.own.book
        if cell.ctype == xlrd.XL_CELL_DATE:
            number_format = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            return stored_time(float(cell.value), number_format or "", _EPOCHS[book.datemode])
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        return cell.value

    def describe(self, grid: Grid) -> None:
        grid.merged += [(column, first, end) for first, end, column, _ in self.own.merged_cells]
        grid.hidden_rows = [row + 1 for row, info in self.own.rowinfo_map.items() if info.hidden]
        grid.hidden_columns = [column for column, info in self.own.colinfo_map.items() if info.hidden]
