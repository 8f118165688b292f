"""Checked life data: one form for every kind of censoring and truncation."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from bayesrel.data import steps
from bayesrel.data.base import Data
from bayesrel.errors import DataError

COLUMNS = ("batch", "lower", "upper", "count", "trunc_lower", "trunc_upper", "mode")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LifeData(Data):
    """Each of `rows` stands for `count` (above 0) units that failed between `lower` and `upper`.

    An exact time has lower == upper > 0, a survivor upper = inf, and a left-censored unit lower = 0. The units
    could be seen only if they failed after `trunc_lower` (0 if untruncated; at most `lower`) and by `trunc_upper`
    (inf if untruncated). `mode` is "" for survivors and unknown causes. Any column beyond COLUMNS is one of
    `stresses`, among which `temp_c` is the temperature, or of `factors`.
    Rows are grouped by batch, in the order of `batches`.

    Examples
    --------
    >>> br.datasets.motorettes().n_failures
    17
    """

    TABLES = ("rows", "serials")
    COLUMNS = COLUMNS
    SETTINGS = ("time_unit",)
    KIND = "life"

    rows: pd.DataFrame
    time_unit: str = "hours"

    @property
    def modes(self) -> list[str]:
        """The recorded failure modes, in order of first appearance."""
        return [mode for mode in self.rows["mode"].unique() if mode]

    @property
    def has_steps(self) -> bool:
        """Whether the stress on some unit changed. `data/steps.py` says how that is held."""
        return steps.has_steps(self.rows)

    @property
    def _further(self) -> list[str]:
        return [name for name in super()._further if name != steps.STEPS]

    def levels_met(self, name: str) -> pd.Series:
        return steps.levels(self.rows, str(self.covariate(name).name))

    def varies(self, name: str) -> bool:
        return steps.levels(self.rows, name).nunique() > 1

    def _renamed_columns(self, changes: Mapping[str, str]) -> pd.DataFrame:
        rows = super()._renamed_columns(changes)
        return rows.assign(**{steps.STEPS: steps.renamed(rows[steps.STEPS], changes)}) if self.has_steps else rows

    @property
    def failed(self) -> Any:
        return np.isfinite(self.rows["upper"].to_numpy())

    @property
    def longest_time(self) -> float:
        return float(np.where(self.failed, self.rows["upper"], self.rows["lower"]).max())

    @property
    def units_by_row(self) -> pd.Series:
        return self.rows["count"]

    def failures_by_place(self) -> pd.DataFrame:
        table = self.rows[self.failed]
        place = table["temp_c"].fillna(0) if "temp_c" in table else 0
        return table[["batch", "count"]].assign(
            place=place, time=table["upper"], exact=table["lower"] == table["upper"]
        )

    def totals(self) -> pd.DataFrame:
        codes, count = self.batch_codes(self.rows), self.rows["count"].to_numpy()
        sums = {"units": np.bincount(codes, count), "failures": np.bincount(codes, count * self.failed)}
        return pd.DataFrame(sums, index=pd.Index(self.batch_names, name="batch")).astype(np.int64)

    def joined(self, other: Self) -> Self:
        if other.time_unit != self.time_unit:
            raise DataError(
                f"{other.source} has times in {other.time_unit}, and the earlier batches in {self.time_unit}. "
                "Convert them, or name the unit with time_unit= (--time-unit)."
            )
        return super().joined(other)

    def to_frame(self) -> pd.DataFrame:
        """The canonical table, less the optional columns that hold nothing. Other units than hours get a column."""
        rows = self.rows
        empty = {"trunc_lower": 0, "trunc_upper": np.inf, "mode": ""}
        table = self._with_dates(rows.drop(columns=[c for c, blank in empty.items() if (rows[c] == blank).all()]))
        return table if self.time_unit == "hours" else table.assign(time_unit=self.time_unit)
