"""The cells of any source as columns of text, before anything is known of their meaning."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayesrel.data.io.text import check_size

CHUNK_ROWS = 2_000
HEAD_ROWS = 200  # how far down a header is looked for
SPACES = " \t\r\n\xa0\u2009\u202f\u200b\u3000"
TEXT = pa.large_string()
# A stored 1.234 gets a trailing zero, so that it is never taken for 1,234 written the German way.
_THREE_DECIMALS = r"^(-?[1-9]\d{0,2}\.\d{3})$"

Scorer = Callable[[Sequence[str]], int]


@dataclass
class Grid:
    name: str
    columns: list[Any]  # Arrow arrays of trimmed text, "" where blank
    rows: Any  # the number that the user's editor shows for each row
    delimiter: str | None = None  # None where the source stores numbers as numbers
    has_header: bool = False  # whether the source itself marks the first row as the header
    index: Any = None  # a DataFrame's row labels
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # a column, and the slice of rows that it spans
    faults: list[tuple[int, int, str]] = field(default_factory=list)  # the column and row of a cell, and its problem
    hidden_rows: list[int] = field(default_factory=list)  # as in `rows`
    hidden_columns: list[int] = field(default_factory=list)

    def row(self, position: int) -> list[str]:
        return [column[position].as_py() for column in self.columns]


def transposed(name: str, rows: Sequence[Sequence[str]]) -> list[Any]:
    """Rows of any length as columns."""
    check_size(name, len(rows), max(map(len, rows)))
    return [pa.array(cells, TEXT) for cells in zip_longest(*rows, fillvalue="")] or [blanks(len(rows))]


def stacked(name: str, chunks: Iterable[Sequence[Any]]) -> list[Any]:
    """Whole columns from chunks of them, so that only one chunk is ever held as Python strings."""
    parts: list[list[Any]] = []
    total = 0
    for arrays in chunks:
        size = len(arrays[0])
        check_size(name, total + size, max(len(parts), len(arrays)))
        parts += [[blanks(total)] for _ in range(len(arrays) - len(parts))]
        for part, array in zip_longest(parts, arrays):
            part.append(blanks(size) if array is None else pc.utf8_trim(array, SPACES))
        total += size
    return [pa.concat_arrays(parts.pop(0)) for _ in range(len(parts))]


def blanks(size: int) -> Any:
    return pa.repeat(pa.scalar("", TEXT), size)


def mask(flags: Any) -> Any:
    return flags.to_numpy(zero_copy_only=False)


def cell_text(value: Any) -> str:
    """A stored value as text that reads back to it."""
    if isinstance(value, str):
        return value.encode(errors="replace").decode()
    if isinstance(value, list | tuple | np.ndarray):
        return "; ".join(cell_text(item) or "?" for item in (value.ravel() if hasattr(value, "ravel") else value))
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, float | np.floating):
        return re.sub(_THREE_DECIMALS, r"\g<1>0", str(value).removesuffix(".0"))
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return f"{'-' * (value.total_seconds() < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:012.9f}"
    if isinstance(value, dt.datetime):
        return str(value).removesuffix(" 00:00:00")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def frame_grid(frame: pd.DataFrame, name: str) -> Grid:
    check_size(name, *frame.shape)
    series = [(label, frame.iloc[:, i]) for i, label in enumerate(frame.columns)]
    for level, label in enumerate(frame.index.names):
        if label is not None and label not in list(frame.columns):
            series.append((label, pd.Series(frame.index.get_level_values(level))))
    columns = [pa.concat_arrays([pa.array([_label(label)], TEXT), _series_text(cells)]) for label, cells in series]
    columns = [pc.utf8_trim(column, SPACES) for column in columns]
    return Grid(name, columns, np.arange(len(frame) + 1), has_header=True, index=frame.index)


def _label(label: Any) -> str:
    parts = [cell_text(part) for part in (label if isinstance(label, tuple) else [label])]
    return " ".join(part for part in parts if not part.startswith("Unnamed: "))


def _series_text(series: pd.Series) -> Any:
    try:
        array = pa.array(series, from_pandas=True)
        array = array.combine_chunks() if isinstance(array, pa.ChunkedArray) else array
        array = array.dictionary_decode() if pa.types.is_dictionary(array.type) else array
        if pa.types.is_floating(array.type):
            array = pc.if_else(pc.is_nan(array), None, array)
            return pc.replace_substring_regex(array.cast(TEXT), _THREE_DECIMALS, r"\10").fill_null("")
        if pa.types.is_timestamp(array.type):
            return pc.replace_substring_regex(array.cast(TEXT), r"( 00:00:00)?(\.0+)?$", "").fill_null("")
        if pa.types.is_integer(array.type) or array.type in (pa.string(), TEXT, pa.bool_()):
            return array.cast(TEXT).fill_null("")
    except (pa.ArrowException, ValueError, TypeError, OverflowError):
        pass  # mixed or exotic values are converted one by one
    return pa.array([cell_text(value) for value in series], TEXT)
