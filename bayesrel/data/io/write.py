"""Writing a table for people to open in a spreadsheet."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

import pandas as pd

from bayesrel.errors import DataError
from bayesrel.files import PathLike, replacing

_SEPARATORS = {".csv": ",", ".tsv": "\t"}
_FORMULA = re.compile(r"\s*[-=+@]|[\t\r]")
_NUMBER = re.compile(r"[-+]\d+(\.\d+)?")
_XLSX_ROWS, _XLSX_CELL = 1_048_575, 32_767


def write_table(frame: pd.DataFrame, path: PathLike) -> None:
    """Write CSV, TSV, xlsx or Parquet, by the extension. A named index is written too. Text never becomes a formula."""
    suffix = Path(path).suffix.lower()
    if suffix not in (*_SEPARATORS, ".xlsx", ".parquet"):
        raise DataError(f"{path} must end in .csv, .tsv, .xlsx or .parquet.")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    try:
        with replacing(path) as scratch:
            if suffix == ".parquet":
                frame.to_parquet(scratch, index=False)
            elif suffix == ".xlsx":
                _write_workbook(frame, scratch, str(path))
            else:
                _write_text(frame, scratch, _SEPARATORS[suffix])
    except OSError as error:
        raise DataError(f"{path} cannot be written: {error.strerror or error}.") from None


def _guarded(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value) else value


def _write_text(frame: pd.DataFrame, path: Path, separator: str) -> None:
    safe = frame.apply(lambda cells: cells if cells.dtype.kind in "biufmM" else cells.astype(object).map(_guarded))
    text = safe.rename(columns=_guarded).to_csv(index=False, sep=separator, lineterminator="\r\n")
    # Excel takes UTF-8 for a code page unless it is marked.
    path.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _write_workbook(frame: pd.DataFrame, path: Path, name: str) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    rows = [list(frame.columns), *frame.itertuples(index=False, name=None)]
    if len(frame) > _XLSX_ROWS or any(isinstance(v, str) and len(v) > _XLSX_CELL for row in rows for v in row):
        raise DataError(f"{name}: the table has more rows or longer cells than a workbook holds. Write CSV or Parquet.")
    book = Workbook()
    for r, row in enumerate(rows, 1):
        for c, value in enumerate(row, 1):
            if pd.isna(value):
                continue
            if isinstance(value, str) or (isinstance(value, float) and math.isinf(value)):
                book.active.cell(r, c, ILLEGAL_CHARACTERS_RE.sub(" ", str(value))).data_type = "s"
            else:
                book.active.cell(r, c, value)
    book.save(path)
