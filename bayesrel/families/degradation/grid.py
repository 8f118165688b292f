"""Readouts laid out with a row for each unit, as the formulas take them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayesrel.data.degradation import DegradationData
from bayesrel.laws.arrays import Flags, Floats, Integers
from bayesrel.laws.populations import log_time

PADDING = 1.0  # in place of a readout that a unit lacks; any scale can take it
BLOCK_VALUES = 2_000_000  # held in one array


@dataclass(frozen=True, eq=False)
class Grid:
    """Arrays are (unit, readout). A unit with fewer readouts than the most is padded with some at time 0."""

    units: pd.DataFrame  # each unit's last row
    row: Integers  # in the data's table
    seen: Flags  # whether this is a readout that the likelihood counts
    time: Floats
    value: Floats

    @classmethod
    def of(cls, data: DegradationData, *, from_time_0: bool) -> Grid:
        """Where the start is known, a row at time 0 only restates it, and `from_time_0` is false."""
        time, value = (data.readouts[name].to_numpy(dtype=float) for name in ("time", "value"))
        rows = np.flatnonzero((time > 0) | from_time_0)
        unit = data.unit_codes[rows]
        count = np.bincount(unit, minlength=len(data.units))
        row = np.full((len(count), max(count.max(), 1)), -1)
        row[unit, np.arange(len(rows)) - (np.cumsum(count) - count)[unit]] = rows
        seen = row >= 0
        return cls(data.units, row, seen, np.where(seen, time[row], 0.0), np.where(seen, value[row], PADDING))

    def __len__(self) -> int:
        return len(self.row)

    @property
    def log_time(self) -> Floats:
        return log_time(self.time)

    @property
    def count(self) -> Floats:
        """(unit,)."""
        return self.seen.sum(axis=-1).astype(float)

    def take(self, units: slice | Integers) -> Grid:
        return Grid(self.units.iloc[units], self.row[units], self.seen[units], self.time[units], self.value[units])

    def blocks(self, draws: int, width: int = 1) -> Iterator[Grid]:
        """Few enough units at a time that these draws of each readout, or of `width` values for each unit, fit."""
        step = max(1, BLOCK_VALUES // (draws * max(width, self.row.shape[1])))
        return (self.take(slice(start, start + step)) for start in range(0, len(self), step))
