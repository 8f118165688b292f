"""Any source to a grid. A file is known by its content, whatever its extension."""

from __future__ import annotations

import io
from typing import Any

import pandas as pd
import pyarrow as pa

from bayesrel.data.io import text
from bayesrel.data.io.delimited import delimited_grid
from bayesrel.data.io.grid import Grid, Scorer, frame_grid
from bayesrel.data.options import Options, flag
from bayesrel.errors import DataError

SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".parquet", ".pq")
_FOREIGN = {
    b"\x1f\x8b": "compressed",
    b"\x89HDF": "a netCDF or HDF5 file, such as a saved fit",
    b"%PDF": "a PDF",
}


def load_grid(source: Any, options: Options, score: Scorer, *, head: bool = False) -> Grid:
    """The cells of `source`; with `head`, perhaps only the first rows."""
    if isinstance(source, pd.Series):
        source = source.to_frame("time" if source.name is None else source.name)
    if isinstance(source, pd.DataFrame):
        name, data = "DataFrame", b""
    else:
        name, data = text.source_name(source), text.read_bytes(source)
    if data.startswith(b"PK\x03\x04"):
        from bayesrel.data.io.xlsx import xlsx_grid

        return xlsx_grid(data, name, options.sheet, score, head)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        from bayesrel.data.io.xls import xls_grid

        return xls_grid(data, name, options.sheet, score, head)
    if options.sheet is not None:
        raise DataError(f"{name} is not a workbook, so it has no sheets. Leave out {flag('sheet')}.")
    if isinstance(source, pd.DataFrame):
        return frame_grid(source, name)
    if data.startswith(b"PAR1"):
        return _parquet_grid(data, name)
    for mark, what in _FOREIGN.items():
        if data.startswith(mark):
            raise DataError(f"{name} is {what}. Tables are read from CSV, TSV, xlsx, xls and Parquet: save it as one.")
    return delimited_grid(data, name, options, score, head)


def _parquet_grid(data: bytes, name: str) -> Grid:
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(data))
        about = file.metadata
        text.check_size(name, about.num_rows, about.num_columns)
        if sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups)) > text.MAX_FILE_BYTES:
            raise DataError(f"{name} unpacks to more than the limit of {text.MAX_FILE_BYTES / 1e6:,g} MB. Split it.")
        frame = file.read().to_pandas(integer_object_nulls=True)
    except DataError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise DataError(f"{name} is a damaged Parquet file ({error}). Export it again.") from None
    grid = frame_grid(frame, name)
    grid.index = None
    return grid
