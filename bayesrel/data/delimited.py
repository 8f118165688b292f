"""CSV and its relatives."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from bayesrel.data.grid import HEAD_ROWS, Grid, Scorer, stacked
from bayesrel.data.options import Options, flag
from bayesrel.data.text import FALLBACK, check_size, decode, doubtful_letters
from bayesrel.errors import DataError

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_NAMED = {"tab": "\t", "\\t": "\t", "comma": ",", "semicolon": ";", "space": " "}
_CHUNK_ROWS = 5_000
_LONGEST_CELL = 100_000_000  # a section's failure times share one cell


def delimited_grid(data: bytes, name: str, options: Options, score: Scorer, head: bool) -> Grid:
    text, encoding = decode(data, name, options.encoding)
    doubtful = doubtful_letters(text) if encoding == FALLBACK and not options.encoding else ""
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


def _chunks(data: bytes, name: str, delimiter: str, numbers: list[Any]) -> Iterator[list[list[str]]]:
    """Yield chunks of rows, and add the line on which each row starts to `numbers`."""

    def rows() -> Any:
        lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="\n")
        # Without `strict`, a quote that is never closed swallows the rest of the file.
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)

    reader, done = rows(), 0
    try:
        while chunk := list(islice(reader, _CHUNK_ROWS)):
            spans = np.ones(len(chunk), dtype=np.int64)
            if reader.line_num - done > len(chunk):
                spans += [sum(cell.count("\n") for cell in row) for row in chunk]
            numbers.append(done + 1 + np.cumsum(spans) - spans)
            done = reader.line_num
            yield chunk
    except csv.Error:
        raise DataError(
            f"{name}, row {_first_broken(rows())}: a quotation mark is not closed, or has text after it. "
            'Put the whole cell in quotes, and write a quotation mark inside it twice ("").'
        ) from None


def _first_broken(reader: Any) -> int:
    done = 0
    try:
        for _ in reader:
            done = reader.line_num
    except csv.Error:
        pass
    return done + 1
