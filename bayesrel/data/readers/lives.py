"""The lives that the rows of a table stand for, whatever its layout."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesrel.data.options import column_flag, flag
from bayesrel.data.parsing.events import labels
from bayesrel.data.parsing.layouts import LIFE
from bayesrel.data.parsing.measures import time_unit_named
from bayesrel.data.parsing.numerals import counts
from bayesrel.data.parsing.table import Table

Floats = NDArray[np.float64]
_UNKNOWN_MODES = ("unknown", "?", "unk", "undetermined", "tbd")


@dataclass(frozen=True)
class Lives:
    """Columns as LifeData has them, and the position in the table that each entry came from."""

    origin: NDArray[np.intp]
    lower: Floats
    upper: Floats
    count: Floats
    mode: NDArray[np.object_]
    unit: str
    trunc_lower: Floats | float = 0.0
    trunc_upper: Floats | float = np.inf


def unit_counts(table: Table) -> Floats:
    """The units that each row stands for."""
    if "count" not in table:
        return np.ones(len(table))
    column = table["count"]
    column.require(advice="Write 1 for a single unit.")
    count = counts(column)
    given = "count" in table.named(LIFE) or column.header.key not in LIFE["count"].weak
    if not given and len(count) > 2 and np.array_equal(count, np.arange(len(count)) + 1):
        raise table.found.error(
            f"{column.title!r} runs 1, 2, 3, so it could number the rows or count units. Give "
            f"{column_flag('count', column.title)}, or name it in {flag('ignore')}."
        )
    return count


def recorded_modes(table: Table) -> NDArray[np.object_]:
    if "mode" not in table:
        return np.full(len(table), "", dtype=object)
    mode = labels(table["mode"])
    mode[np.isin(mode, [name for name in set(mode) if name.lower() in _UNKNOWN_MODES])] = ""
    return mode


def stated_unit(table: Table) -> str | None:
    """The unit that a column gives for the times."""
    if "time_unit" not in table:
        return None
    table["time_unit"].require()
    table.found.check()
    given = [*table["time_unit"].distinct()[1], *filter(None, [table.options.time_unit])]
    if len(units := {time_unit_named(text) for text in given}) > 1:
        raise table.found.error(f"the times are said to be in {' and '.join(sorted(units))}. Give them in one unit.")
    return units.pop()
