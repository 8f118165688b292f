"""Checked degradation data: measurements that drift, of the same units or of a new specimen each time."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from bayesrel.data.base import Data
from bayesrel.data.findings import counted
from bayesrel.errors import DataError

COLUMNS = ("batch", "unit", "time", "value")


def unit_codes(readouts: pd.DataFrame) -> Any:
    """Each row's unit, numbered as they appear. Names may start afresh in each batch and at each temperature."""
    keys = [readouts[name].to_numpy() for name in ("batch", "unit", "temp_c") if name in readouts]
    apart = np.where(readouts["unit"] == "", np.arange(len(readouts)), -1)
    return readouts.groupby([*keys, apart], sort=False, dropna=False).ngroup().to_numpy()


def in_order(readouts: pd.DataFrame, batches: list[str]) -> pd.DataFrame:
    """By batch, then by unit, then by time."""
    keys = readouts["time"].to_numpy(), unit_codes(readouts), pd.Index(batches).get_indexer(readouts["batch"])
    return readouts.iloc[np.lexsort(keys)].reset_index(drop=True)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DegradationData(Data):
    """Each of `readouts` is one measurement: a `value` of a `unit` at a `time`. `read_degradation` returns these.

    `unit` is "" for a specimen with no name, which is measured once. Any further column is one of `stresses`, among
    which `temp_c` is the temperature, or of `factors`, and is the same in all the rows of a unit. Rows are in order of
    batch, unit and time. `measured` is the source's name for the values.

    Examples
    --------
    >>> br.read_degradation(pd.DataFrame({"unit": ["a", "b"], "100 h": [0.4, 0.5], "200 h": [0.9, 1.1]}))
    degradation data: 2 units, 4 readouts, 1 batch
    """

    TABLES = ("readouts", "serials")
    COLUMNS = COLUMNS
    SETTINGS = ("time_unit", "measured")
    KIND = "degradation"
    HAS_FAILURES = False

    readouts: pd.DataFrame
    time_unit: str = "hours"
    measured: str = "value"

    @cached_property
    def unit_codes(self) -> Any:
        """The position in `units` of each row's unit."""
        return unit_codes(self.readouts)

    @cached_property
    def units(self) -> pd.DataFrame:
        """The last readout of each unit."""
        return self.readouts[np.diff(self.unit_codes, append=-1) != 0].reset_index(drop=True)

    @property
    def repeated(self) -> bool:
        """Whether any unit was measured more than once. If none was, the test is destructive."""
        return len(self.units) < len(self.readouts)

    @property
    def longest_time(self) -> float:
        return float(self.readouts["time"].max())

    @property
    def units_by_row(self) -> pd.Series:
        return pd.Series(1 / np.bincount(self.unit_codes)[self.unit_codes])

    def failures_by_place(self) -> pd.DataFrame:
        return pd.DataFrame(columns=["batch", "count", "place", "time", "exact"])

    def totals(self) -> pd.DataFrame:
        """`units` and `readouts` by batch. What counts as a failure is for the model to say, so there are none."""
        sums = {
            "units": np.bincount(self.batch_codes(self.units)),
            "readouts": np.bincount(self.batch_codes(self.readouts)),
            "failures": 0,
        }
        return pd.DataFrame(sums, index=pd.Index(self.batch_names, name="batch")).astype(np.int64)

    @property
    def extent(self) -> str:
        return counted(len(self.readouts), "readout")

    def joined(self, other: Self) -> Self:
        if other.time_unit != self.time_unit:
            raise DataError(
                f"{other.source} has times in {other.time_unit}, and the earlier readouts in {self.time_unit}. "
                "Convert them, or name the unit with time_unit= (--time-unit)."
            )
        return super().joined(other)

    def continuing(self, new: Self) -> Self | None:
        """A batch that is named after its file alone belongs to the one batch that has its units' names."""
        if len(new.batches) == 1 and not new.batches[0].named and new.repeated | self.repeated:
            names = set(new.readouts["unit"]) - {""}
            homes = self.readouts["batch"][self.readouts["unit"].isin(list(names))].unique()
            if len(homes) > 1:
                raise DataError(
                    f"{new.source} has units whose names are in the batches {homes[0]!r} and {homes[1]!r}. Say which "
                    "it "
                    "continues, or name a new one, with batch= (--batch) or a batch column."
                )
            new = new.renamed(homes[0]) if len(homes) else new
        shared = [batch.name for batch in new.batches if batch.name in self.batch_names and batch.named]
        if not shared:
            return None
        old, new = self.select(shared), new.with_names(self._further)
        both = pd.concat([old.readouts, new.readouts], ignore_index=True)
        if new.time_unit != self.time_unit or set(new.readouts) != set(old.readouts):
            raise DataError(
                f"{new.source} continues the batch {shared[0]!r}, so it needs the same columns and unit of time."
            )
        # A specimen with no name is told by its value, and by how many before it had that value.
        is_new = np.arange(len(both)) >= len(old.readouts)
        keys = both.drop(columns="value").assign(own=both["value"].where(both["unit"] == ""))
        keys["nth"] = keys.assign(is_new=is_new).groupby([*keys, "is_new"], dropna=False).cumcount()
        again = keys.duplicated().to_numpy()
        first = both["value"].groupby([keys[name] for name in keys], dropna=False).transform("first")
        if (differs := again & ~np.isclose(first, both["value"])).any():
            row = both[differs].iloc[0]
            raise DataError(
                f"{new.source}: unit {row['unit']!r} reads {row['value']:g} at {row['time']:g} {self.time_unit}, where "
                f"the fit's batch {row['batch']!r} has {first[differs].iloc[0]:g}. If these are other units, name "
                "their "
                f"batch with batch= (--batch). To correct the old readouts, give batch={row['batch']!r} with "
                "replace=True (--replace)."
            )
        if again.sum() == len(new.readouts):
            raise DataError(f"{new.source} has no readout that the fit lacks.")
        dates = {batch.name: batch for batch in old.batches}
        batches = tuple(dates.get(batch.name, batch) for batch in new.batches)
        return replace(new, batches=batches, readouts=in_order(both[~again], new.batch_names))

    def to_frame(self) -> pd.DataFrame:
        """The canonical table, with a row for each measurement. Other units than hours get a column."""
        table = self._with_dates(self.readouts)
        table = table.drop(columns="unit") if (table["unit"] == "").all() else table.copy()
        return table if self.time_unit == "hours" else table.assign(time_unit=self.time_unit)
