"""Several failure times in one cell."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from bayesrel.data.io.grid import TEXT
from bayesrel.data.options import flag
from bayesrel.data.parsing.numerals import shown_marks, table_marks, tidy
from bayesrel.data.parsing.table import Column
from bayesrel.data.screening import UNKNOWN_TIME


def split_times(column: Column) -> tuple[Column, Any]:
    """A column with a cell for each time (blank for an unknown one), and the position that each came from."""
    cells = [[] if gone else _pieces(text) for text, gone in zip(column.cells.to_pylist(), column.missing, strict=True)]
    marks = table_marks(column.table)
    if column.table.delimiter is None and not column.table.options.decimal:
        marks -= {"."}  # stored numbers say nothing of how text was typed
    if not column.table.options.decimal:
        pieces = [piece for cell in cells for piece in cell]
        if any("." in piece for piece in pieces):
            marks = shown_marks([pa.array([part for piece in pieces for part in piece.split(",")], TEXT)]) or marks
        elif any(re.fullmatch(r"0,\d+", piece) for piece in pieces) and not marks:
            marks = {","}
    unclear = np.zeros(len(cells), dtype=bool)
    for i, cell in enumerate(cells):
        split = [_at_commas(piece, marks) for piece in cell]
        unclear[i] = None in split
        cells[i] = [time for part in split for time in part or [UNKNOWN_TIME]]
    column.reject(
        unclear,
        lambda i: (
            f"in {column.shown(i)}, a comma could be part of a number or lie between two. Put a space between "
            f"times, write them without thousands separators, and give the decimal mark with {flag('decimal')}."
        ),
    )
    origin = np.repeat(np.arange(len(cells)), [len(cell) for cell in cells])
    texts = pa.array(["" if time == UNKNOWN_TIME else time for cell in cells for time in cell], TEXT)
    return replace(column, cells=texts, rows=column.rows[origin]), origin


def _pieces(text: str) -> list[str]:
    joined = re.sub(r"(?<=\d) (?=[^\W\d])", "", tidy(text).strip("[](){}"))
    pieces = [piece for piece in (part.strip(",") for part in re.split(r"[;| ]+", joined)) if piece]
    unit = re.fullmatch(r"[\d.,]+([^\W\d]+)", pieces[-1]) if pieces else None
    if unit and not any(re.search(r"[^\d.,]", piece) for piece in pieces[:-1]):  # "8, 13 min"
        return [piece + unit[1] for piece in pieces[:-1]] + pieces[-1:]
    return pieces


def _at_commas(piece: str, marks: set[str]) -> list[str] | None:
    if "," not in piece or (marks == {","} and piece.count(",") == 1 and "." not in piece):
        return [piece]
    # Leading zeros, as in 0,05, and groups of three, as in 1,200, belong inside a number.
    if marks == {","} or re.search(r",0\d", piece) or re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?\D*", piece):
        return None
    return piece.split(",") if marks == {"."} or "." in piece or piece.count(",") > 1 else None
