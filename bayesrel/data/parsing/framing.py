"""Finding the table in a grid: the header, and the rows that are not data."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from bayesrel.data.findings import Fault, Findings, counted, quoted, spell
from bayesrel.data.io.grid import HEAD_ROWS, TEXT, Grid, Scorer, mask
from bayesrel.data.io.sources import load_grid
from bayesrel.data.options import Options
from bayesrel.data.parsing.headers import candidates, score
from bayesrel.data.parsing.layouts import DATA, LIFE, Layout
from bayesrel.data.parsing.marked_cells import fill_merged, report_marks, show_faults
from bayesrel.data.parsing.table import Table, filled
from bayesrel.data.parsing.units import unit_named

_RULE = r"^([-–—=_]+|```)$"
_TOTAL = r"(?i)^((grand |sub-? ?)?totals?|sum|summe|gesamt|Σ) ?:?$"


def load_table(source: Any, options: Options, layouts: Sequence[Layout], *, head: bool = False) -> Table:
    scorer = scorer_for(options, layouts)
    return frame_table(load_grid(source, options, scorer, head=head), source, options, scorer)


def scorer_for(options: Options, layouts: Sequence[Layout]) -> Scorer:
    return partial(score, layouts=layouts, given=[*(options.columns or {}).values(), *options.kept])


def frame_table(grid: Grid, source: Any, options: Options, scorer: Scorer) -> Table:
    found = Findings(grid.name, grid.index)
    found.notes += grid.notes
    for doubt in grid.doubts:
        found.warn(doubt)
    show_faults(grid)
    _head_bare_times(grid, found)
    widths = filled(grid.columns) if grid.columns else np.zeros(0)
    present = np.flatnonzero(widths)
    if not len(present):
        raise found.error("there is no table here. It needs a row of column names, and rows of data below it.")
    top = _header_row(grid, present, scorer, found)
    titles = [re.sub(r"\s+", " ", title) for title in grid.row(top)]
    titles[0] = re.sub(r"^# +(?=\w+$)", "", titles[0])
    keep = (widths > 0) & (np.arange(len(widths)) > top)
    first = int(keep.argmax())
    if keep.any() and _is_units_row(titles, below := grid.row(first)):
        found.note(f"Took row {grid.rows[first]} for the units of the columns.")
        units = [unit.strip("()[]-") for unit in below]
        titles = [f"{title} ({unit})" if unit else title for title, unit in zip(titles, units, strict=True)]
        keep[first] = False
    if empty := int((widths[top : present[-1]] == 0).sum()):
        found.note(f"Skipped {counted(empty, 'empty row')}.")
    _drop_asides(grid, top, widths, keep, found)
    merged = fill_merged(grid, top, keep, titles, found)
    report_marks(grid, keep, titles, options, found)
    if not keep.any():
        raise found.error(f"there are no rows of data below the header ({', '.join(filter(None, titles))[:200]}).")
    cells = [column.filter(keep) for column in grid.columns]
    last = max(i for i, title in enumerate(titles) if title) if any(titles) else len(titles)
    if grid.delimiter and cells[last + 1 :]:
        cause = (
            f"this row has more cells than the header's {last + 1}. Put quotes around a cell that holds "
            f"{grid.delimiter!r}, such as a list of times or a number, or give the column a name."
        )
        # The cells of such a row are out of place, so nothing more can be said of it.
        sound = filled(cells[last + 1 :]) == 0
        misfits = zip(*(column.filter(~sound).to_pylist() for column in cells), strict=True)
        found.faults += [
            Fault(int(row), "", cause, own) for row, own in zip(grid.rows[keep][~sound], misfits, strict=True)
        ]
        if not sound.any():
            found.check()
        keep[keep] = sound
        cells = [column.filter(sound) for column in cells]
    used = [i for i, title in enumerate(titles) if title or filled([cells[i]]).any()]
    titles, cells = [titles[i] for i in used], [cells[i] for i in used]
    return Table(titles, cells, grid.rows[keep], grid.delimiter, source, options, found, merged=merged)


def _head_bare_times(grid: Grid, found: Findings) -> None:
    """Put a header on a single column of numbers that has none."""
    if grid.has_header or not grid.columns or filled([column[:HEAD_ROWS] for column in grid.columns]).max() > 1:
        return
    used = [column for column in grid.columns if filled([column]).any()]
    if len(used) == 1 and re.fullmatch(r"\d[\d.,]*([eE][-+]?\d+)?", used[0].filter(filled(used) > 0)[0].as_py()):
        grid.columns = [pa.concat_arrays([pa.array(["time"], TEXT), used[0]])]
        grid.rows = np.append(0, grid.rows)
        found.warn("the one column has no header, and was taken for failure times, with no survivors.")


def _header_row(grid: Grid, present: Any, scorer: Scorer, found: Findings) -> int:
    if grid.has_header and scorer(grid.row(0)):
        return 0
    rows = {int(i): grid.row(i) for i in present[:HEAD_ROWS]}
    scores = {i: (scorer(row), sum(map(bool, row))) for i, row in rows.items()}
    # At a tie of names the fuller row wins, since a title such as "Life" is no header. But a row of data may hold a
    # word such as "failed", so nothing below the first row that opens with a number is fuller in this sense.
    numeric = [i for i, row in rows.items() if re.fullmatch(r"[-−+]?[\d.,]+", next(filter(None, row), ""))]
    start = min(numeric, default=len(grid.rows))
    top = max(scores, key=lambda i: (scores[i][0], scores[i][1] * (i < start and not _has_number(rows[i]))))
    if not scores[top][0] and (grid.has_header or top >= start):
        top = int(present[0])
    if above := [i for i in rows if i < top]:
        first = quoted(" ".join(filter(None, rows[above[0]])))
        text = f"{spell(grid.rows[above])} above the header in row {grid.rows[top]}, beginning {first}"
        if any(scores[i][1] > 1 for i in numeric if i < top):
            raise found.error(f"{text}, look like data. Keep one table, with its column names in its first row.")
        found.note(f"Skipped {text}.")
    return top


def _has_number(row: list[str]) -> bool:
    return any(re.match(r"[-−+]?\d", cell) for cell in row)


def _is_units_row(titles: list[str], row: list[str]) -> bool:
    if _has_number(row):
        return False
    measured = [{name: kind for name, kind in layout.items() if kind.quantity in ("time", "temp")} for layout in DATA]
    positions = [i for layout in measured for found in candidates(titles, layout).values() for i in found]
    return any(unit_named(row[i]) for i in positions)


def _drop_asides(grid: Grid, top: int, widths: Any, keep: Any, found: Findings) -> None:
    """Unmark in `keep` the repeated headers, totals, comments and footnotes."""
    header = grid.row(top)
    # "Total" can be the name of a failure mode.
    modes = candidates(header, {"mode": LIFE["mode"]}).get("mode", [])
    columns = [column for i, column in enumerate(grid.columns) if i not in modes] or grid.columns
    first = reduce(lambda later, column: pc.if_else(pc.equal(column, ""), later, column), reversed(columns))
    same = (mask(pc.equal(column, title)) for column, title in zip(grid.columns, header, strict=True))
    asides = {
        "the repeated header in": reduce(np.logical_and, same),
        "the totals in": mask(pc.match_substring_regex(first, _TOTAL)),
        "the comment in": mask(pc.match_substring_regex(first, r"^#+ ")) & (widths == 1),
    }
    if (ruled := mask(pc.match_substring_regex(first, _RULE))).any():
        cells = (mask(pc.match_substring_regex(column.filter(ruled), _RULE + "|^$")) for column in grid.columns)
        ruled[ruled] = reduce(np.logical_and, list(cells))
    for what, where in (asides | {"the line of dashes in": ruled}).items():
        if (where := where & keep).any():
            found.note(f"Skipped {what} {spell(grid.rows[where])}.")
            keep &= ~where
    if widths[top] > 1:
        prose = (widths == 1) & mask(pc.match_substring_regex(first, r"^\W*\pL\S* +\S+ +\S"))
        data = np.flatnonzero(keep & ~prose)
        if len(data) and len(below := np.flatnonzero(keep[data[-1] + 1 :]) + data[-1] + 1):
            shown = quoted(first[int(below[0])].as_py())
            text = f"the text below the table in {spell(grid.rows[below])}, beginning {shown}"
            if pc.any(pc.match_substring_regex(first.take(below), r"(^| )\d+ \pL")).as_py():
                found.warn(f"skipped {text}. If it tells of further units, give them rows.")
            else:
                found.note(f"Skipped {text}.")
            keep[below] = False
