"""What a workbook marks in its cells: merged, hidden, or a formula with no result."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from bayesrel.data.findings import Fault, Findings, quoted, spell
from bayesrel.data.io.grid import TEXT, Grid
from bayesrel.data.names import key_of
from bayesrel.data.options import Options


def show_faults(grid: Grid) -> None:
    """Put a mark in each faulty cell, so that it is read neither as 0 nor as blank."""
    faulty = defaultdict(list)
    for column, row, _ in grid.faults:
        faulty[column].append(row)
    for column, rows in faulty.items():
        if column < len(grid.columns):
            where = np.isin(np.arange(len(grid.rows)), rows)
            grid.columns[column] = pc.if_else(where, pa.scalar("=", TEXT), grid.columns[column])


def fill_merged(grid: Grid, top: int, keep: NDArray[np.bool_], titles: list[str], found: Findings) -> set[str]:
    """Give each row of data the value of a cell that is merged over it. Returns the titles of those columns."""
    origins: dict[int, NDArray[np.intp]] = {}
    for column, first, end in grid.merged:
        if first > top and column < len(titles) and keep[first + 1 : end].any():
            if column not in origins:
                origins[column] = np.arange(len(keep))
            origins[column][first:end] = first
    for column, origin in origins.items():
        grid.columns[column] = grid.columns[column].take(origin)
        found.note(f"{quoted(titles[column])} has merged cells: each row took the value that spans it.")
    return {titles[column] for column in origins}


def report_marks(grid: Grid, keep: NDArray[np.bool_], titles: list[str], options: Options, found: Findings) -> None:
    """Tell of the hidden and the faulty cells among the data."""
    if len(hidden := np.intersect1d(grid.hidden_rows, grid.rows[keep]).astype(int) if grid.hidden_rows else ()):
        found.warn(
            f"the sheet hides or filters out {spell(hidden)}, and they were read like the others. To leave rows out, "
            "delete them."
        )
    if unseen := [quoted(titles[i]) for i in grid.hidden_columns if i < len(titles) and titles[i]]:
        found.note(f"Hidden in the sheet, and read like the other columns: {', '.join(unseen)}.")
    ignored = {key_of(title) for title in options.ignore or ()}
    for column, row, cause in grid.faults:
        title = titles[column] if column < len(titles) else ""
        # A row that holds nothing but such formulas is in no column's cells.
        if (row >= len(keep) or keep[row]) and key_of(title) not in ignored:
            found.faults.append(Fault(row + 1, title, cause))
