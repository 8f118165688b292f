"""Excel workbooks in the xlsx format."""

from __future__ import annotations

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree

import openpyxl
from openpyxl.utils.cell import get_column_letter, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH

from bayesrel.data.io import text
from bayesrel.data.io.grid import Grid, Scorer, cell_text
from bayesrel.data.io.sheets import sheet_grid, stored_time
from bayesrel.errors import DataError, ignoring

_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_NO_RESULT = re.compile(rb"(</(\w+:)?f>|<(\w+:)?f\b[^>]*/>)\s*(<(\w+:)?v\s*/>|<(\w+:)?v></(\w+:)?v>)?\s*</(\w+:)?c>")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row(?=[^>]* hidden="(?:1|true)")[^>]* r="(\d+)"')
_HIDDEN_COLUMNS = re.compile(rb'<(?:\w+:)?col(?=[^>]* hidden="(?:1|true)")(?=[^>]* min="(\d+)")[^>]* max="(\d+)"')


def xlsx_grid(data: bytes, name: str, sheet: str | int | None, score: Scorer, head: bool) -> Grid:
    try:
        # openpyxl remarks on styles and extensions, which hold no data.
        with ignoring(module="openpyxl"), zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > text.MAX_UNPACKED_BYTES:
                raise DataError(
                    f"{name} unpacks to more than the limit of {text.MAX_UNPACKED_BYTES / 1e6:,g} MB. Save it as CSV."
                )
            book = _Book(data, archive)
            return sheet_grid([_Sheet(book, own) for own in book.values.worksheets], name, sheet, score, head)
    except (DataError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook surfaces as almost any error of zip, XML or openpyxl
        raise DataError(
            f"{name} is not an xlsx workbook, or is damaged ({type(error).__name__}). Save it again as xlsx or CSV."
        ) from None


class _Book:
    """openpyxl streams the cells. What it leaves out when streaming is taken from the XML."""

    def __init__(self, data: bytes, archive: zipfile.ZipFile) -> None:
        self.data, self.archive = data, archive
        self.values = self._opened(values=True)
        self.epoch = self.values.epoch
        # From the usual epoch, openpyxl gives days 59 and 60 the same date. From this one, the number can be recovered.
        self.values.epoch = MAC_EPOCH
        (main,) = _links(archive, PurePosixPath(""), "/officeDocument").values()
        parts, root = _links(archive, main, "/worksheet"), ElementTree.fromstring(archive.read(str(main)))
        self.parts = {
            sheet.get("name"): parts.get(value)
            for sheet in root.iterfind(".//{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id")
        }
        # Libraries that cannot calculate store 0 for each formula, and ask for this.
        self.uncalculated = any(c.get("fullCalcOnLoad") in ("1", "true") for c in root.iterfind(".//{*}calcPr"))

    @cached_property
    def formulas(self) -> Any:
        return self._opened(values=False)

    def _opened(self, *, values: bool) -> Any:
        book = openpyxl.load_workbook(io.BytesIO(self.data), read_only=True, data_only=values, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs state a wrong size, and the rows beyond it would be lost
        return book


def _links(archive: zipfile.ZipFile, part: PurePosixPath, kind: str) -> dict[str, PurePosixPath]:
    """The parts of one kind that a part of the archive refers to, by id."""
    listed = ElementTree.fromstring(archive.read(str(part.parent / "_rels" / f"{part.name}.rels")))
    targets = {link.attrib["Id"]: link.attrib["Target"] for link in listed if link.attrib["Type"].endswith(kind)}
    return {key: PurePosixPath(str(part.parent / target).lstrip("/")) for key, target in targets.items()}


class _Sheet:
    def __init__(self, book: _Book, own: Any) -> None:
        self.book, self.own = book, own
        self.title: str = own.title
        self.hidden: bool = own.sheet_state != "visible"

    @cached_property
    def xml(self) -> bytes:
        return self.book.archive.read(str(self.book.parts[self.title]))

    @cached_property
    def has_iso_dates(self) -> bool:
        return b' t="d"' in self.xml

    def rows(self) -> Iterator[list[str]]:
        for cells in self.own.iter_rows():
            yield ["" if cell.value is None else cell_text(self._value(cell)) for cell in cells]

    def _value(self, cell: Any) -> object:
        value = cell.value
        if not isinstance(value, dt.datetime) or (self.has_iso_dates and value.year > 1970):
            return value
        return stored_time((value - MAC_EPOCH) / dt.timedelta(days=1), cell.number_format, self.book.epoch)

    def describe(self, grid: Grid) -> None:
        for ref in _MERGED.findall(self.xml):
            column, first, _, last = range_boundaries(ref.decode())
            grid.merged.append((column - 1, first - 1, last))
        if b" hidden=" in self.xml:
            grid.hidden_rows = [int(row) for row in _HIDDEN_ROW.findall(self.xml)]
            spans = [(int(first) - 1, int(last)) for first, last in _HIDDEN_COLUMNS.findall(self.xml)]
            grid.hidden_columns = [i for i in range(len(grid.columns)) if any(a <= i < b for a, b in spans)]
        if _NO_RESULT.search(self.xml) or (self.book.uncalculated and _FORMULA.search(self.xml)):
            grid.faults += self._uncalculated()

    def _uncalculated(self) -> Iterator[tuple[int, int, str]]:
        for results, cells in zip(self.own.iter_rows(), self.book.formulas[self.title].iter_rows(), strict=True):
            for result, cell in zip(results, cells, strict=True):
                absent = result.value is None and result.data_type == "n"
                zero = self.book.uncalculated and result.value in (0, dt.time(), dt.timedelta())
                if cell.data_type == "f" and (absent or zero):
                    cause = (
                        f"the formula in {get_column_letter(cell.column)}{cell.row} was saved without its result. "
                        "Open the workbook in a spreadsheet program, recalculate it and save it again."
                    )
                    yield cell.column - 1, cell.row - 1, cause
