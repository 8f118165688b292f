"""CSV and its relatives."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv as pa_csv

from bayesrel.data.io.grid import CHUNK_ROWS, HEAD_ROWS, TEXT, Grid, Scorer, stacked, transposed
from bayesrel.data.io.text import FALLBACK, check_size, decode, doubtful_letters
from bayesrel.data.options import Options, flag
from bayesrel.errors import DataError

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_NAMED = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_BLOCK_BYTES = 2_000_000
_LONGEST_CELL = 100_000_000  # a section's failure times share one cell


def delimited_grid(data: bytes, name: str, options: Options, score: Scorer, head: bool) -> Grid:
    text, encoding = decode(data, name, options.encoding)
    doubtful = doubtful_letters(text) if encoding == FALLBACK and not options.encoding else ""
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    check_size(name, text.count("\n") - HEAD_ROWS, 1)
    delimiter = _delimiter(text[:200_000], options, score)
    if re.search(r'" +[,;\t\n]', text[:200_000]) and delimiter != " ":
        text = re.sub(rf'(?<!")" +(?={re.escape(delimiter)}|\n)', '"', text)
    data = text.encode(errors="replace")
    del text
    numbers: list[Any] = [np.zeros(0, dtype=np.int64)]
    limit = csv.field_size_limit(_LONGEST_CELL)
    try:
        columns = stacked(name, islice(_chunks(data, name, delimiter, numbers), 1 if head else None))
    finally:
        csv.field_size_limit(limit)
    grid = Grid(name, columns, np.concatenate(numbers), delimiter)
    grid.notes.append(f"Read as {encoding} text, separated by {DELIMITERS.get(delimiter, repr(delimiter))}.")
    if doubtful:
        grid.doubts.append(
            f"it is not UTF-8, and was read as Western Windows text, with the letters {doubtful[:20]}. "
            f"If those are wrong, name the code page with {flag('encoding')}."
        )
    return grid


def _delimiter(start: str, options: Options, score: Scorer) -> str:
    if options.delimiter:
        given = _NAMED.get(options.delimiter, options.delimiter)
        if len(given) != 1 or given in '"\r\n':
            raise DataError(f"delimiter must be one character, or 'tab', not {options.delimiter!r}.")
        return given
    if declared := re.match(r'"?sep=([,;\t|])"?\n', start):
        return declared[1]
    lines = [line[:20_000] for line in start.split("\n") if line.strip(" ,;\t")][:HEAD_ROWS]

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines]
        return max(((score(row), len(row)) for row in rows if len(row) > 1), key=lambda m: m[0], default=(0, 0))

    merits = {delimiter: merit(delimiter) for delimiter in ",;\t|"}
    best = max(merits, key=lambda delimiter: merits[delimiter])
    if merits[best][0] > 0:
        return best
    if merit(" ")[0] > 1 and len({len(line.split()) for line in lines}) == 1:
        return " "
    return ";" if options.decimal == "," else best


def _chunks(data: bytes, name: str, delimiter: str, numbers: list[Any]) -> Iterator[list[Any]]:
    """Yield chunks of columns, and add the line on which each of their rows starts to `numbers`.

    Arrow is several times faster than the csv module, but takes only rows of equal length and does not count lines.
    So it gets the blocks that are regular, and the csv module gets the start of the file and the rest.
    """
    file, done, width, retry_at = io.BytesIO(data), 0, 0, 1
    # Without `strict`, a quote that is never closed swallows the rest of the file.
    reader = csv.reader(map(bytes.decode, file), delimiter=delimiter, skipinitialspace=True, strict=True)
    while (start := file.tell()) < len(data):
        if start >= retry_at:
            retry_at = data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(data)
            if columns := _regular(data[start:retry_at], delimiter, width):
                file.seek(retry_at)
                numbers.append(done + 1 + np.arange(len(columns[0])))
                done += len(columns[0])
                yield columns
                continue
        rows, starts, offset = [], [], done - reader.line_num
        try:
            for row in islice(reader, CHUNK_ROWS):
                rows.append(row)
                starts.append(done + 1)
                done = offset + reader.line_num
        except csv.Error:
            raise DataError(
                f"{name}, row {done + 1}: a quotation mark is not closed, or has text after it. "
                'Put the whole cell in quotes, and write a quotation mark inside it twice ("").'
            ) from None
        numbers.append(np.array(starts))
        width = max(map(len, rows[-10:]))
        yield transposed(name, rows)


def _regular(block: bytes, delimiter: str, width: int) -> list[Any] | None:
    """The columns of a block in which every line is one row of `width` cells."""
    last_line = block.rstrip(b"\n").rpartition(b"\n")[2]
    if not width or delimiter not in ",;\t|" or f'{delimiter} "'.encode() in block or last_line.count(b'"') % 2:
        return None
    names = [str(i) for i in range(width)]
    try:
        table = pa_csv.read_csv(
            pa.BufferReader(block),
            pa_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(block) + 1),
            pa_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=True),
            pa_csv.ConvertOptions(column_types=dict.fromkeys(names, TEXT)),
        )
    except pa.ArrowInvalid:
        return None
    lines = block.count(b"\n") + (not block.endswith(b"\n"))
    return [column.combine_chunks() for column in table.columns] if len(table) == lines else None
