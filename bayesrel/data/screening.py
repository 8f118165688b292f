"""Checked screening data."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from bayesrel.data.base import Data
from bayesrel.data.profile import Profile
from bayesrel.errors import DataError
from bayesrel.validation import unknown

UNKNOWN_TIME = "?"
COLUMNS = ("batch", "section", "end_hours", "dwell_hours", "temp_c", "ramp", "units")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ScreeningData(Data):
    """Batches that ran through temperature profiles.

    `sections` has a row for each batch and section, in order: batch, section (1, 2, ... within the batch),
    end_hours, dwell_hours, temp_c, ramp (bool) and units (those entering). Any further column is one of `stresses`
    or `factors`, and is constant within a batch.
    `failures` has batch, section, defect ("" throughout where types are not recorded), hours (into the dwell; NaN
    where only the count is known) and count (above 0).

    Examples
    --------
    >>> br.datasets.circuit_packs().n_units
    717
    """

    TABLES = ("sections", "failures", "serials")
    COLUMNS = COLUMNS
    SETTINGS = ("cycle", "given_profile")
    KIND = "screening"

    sections: pd.DataFrame
    failures: pd.DataFrame
    cycle: int | None = None
    # The profile table of the newest batch, by column, if it had one. `sections` lacks the names that logs give to its
    # sections, and those that no unit entered.
    given_profile: dict[str, list[Any]] | None = None

    @property
    def defects(self) -> list[str]:
        return sorted(set(self.failures["defect"].unique()) - {""})

    def failure_rows(self) -> Any:
        """The row of `sections` in which each row of `failures` happened."""
        first = np.searchsorted(self.batch_codes(self.sections), np.arange(len(self.batches)))
        return first[self.batch_codes(self.failures)] + self.failures["section"].to_numpy(dtype=int) - 1

    def section_failures(self) -> Any:
        """The number of failures in each row of `sections`."""
        counts = self.failures["count"].to_numpy(dtype=float)
        return np.bincount(self.failure_rows(), counts, len(self.sections)).astype(np.int64)

    def leaving(self) -> Any:
        """The survivors of each row of `sections` that enter no further section: withdrawn, or finished."""
        units = self.sections["units"].to_numpy()
        following = np.where(self.sections["section"].to_numpy() > 1, units, 0)
        return units - self.section_failures() - np.append(following[1:], 0)

    def profile(self, batch: str | None = None) -> Profile:
        """The profile that a batch ran: by default, the first."""
        name = self.batch_names[0] if batch is None else batch
        if name not in self.batch_names:
            raise unknown("batch", name, self.batch_names)
        rows = self.sections["batch"].to_numpy() == name
        columns = (self.sections[c].to_numpy()[rows] for c in ("end_hours", "dwell_hours", "temp_c", "ramp"))
        end_hours, dwell_hours, temp_c, ramp = (tuple(column.tolist()) for column in columns)
        return Profile(end_hours, dwell_hours, temp_c, ramp, self.cycle)

    @property
    def time_unit(self) -> str:
        return "hours"

    @property
    def units_by_row(self) -> pd.Series:
        return self.sections["units"].where(self.sections["section"] == 1, 0)

    def failures_by_place(self) -> pd.DataFrame:
        table, hours = self.failures, self.failures["hours"]
        return table[["batch", "count"]].assign(place=table["section"], time=hours.fillna(np.inf), exact=hours > 0)

    def totals(self) -> pd.DataFrame:
        units = self.sections["units"].to_numpy()[self.sections["section"].to_numpy() == 1]
        failures = np.bincount(self.batch_codes(self.sections), self.section_failures()).astype(np.int64)
        return pd.DataFrame({"units": units, "failures": failures}, index=pd.Index(self.batch_names, name="batch"))

    @property
    def n_failures(self) -> int:
        return int(self.failures["count"].to_numpy().sum())

    def joined(self, other: Self) -> Self:
        if bool(self.defects) != bool(other.defects) and len(self.failures) and len(other.failures):
            raise DataError(
                f"{other.source} {'has' if other.defects else 'lacks'} defect types, and the earlier batches "
                f"{'lack' if other.defects else 'have'} them. Give a defect column in every batch or in none."
            )
        return replace(super().joined(other), given_profile=other.given_profile)

    def reading_defaults(self) -> dict[str, Any]:
        if self.given_profile is not None:
            return {"usual_profile": self.given_profile}
        newest = self.profile(self.batch_names[-1])
        steps = {name: list(getattr(newest, name)) for name in ("end_hours", "dwell_hours", "temp_c", "ramp")}
        return {"usual_profile": steps | {"label": [str(k + 1) for k in range(len(newest))]}}

    def to_frame(self) -> pd.DataFrame:
        """The section table. With defect types, a section has a row for each type that failed in it."""
        found = self.failures.assign(row=self.failure_rows()).sort_values("hours", kind="stable")
        cells = [
            (row, defect, int(part["count"].sum()), _times_text(part))
            for (row, defect), part in found.groupby(["row", "defect"])
        ]
        cells += [(row, "", 0, "") for row in np.flatnonzero(self.section_failures() == 0)]
        listed = pd.DataFrame(sorted(cells), columns=["row", "defect", "failures", "failure_times"])
        table = pd.concat([self.sections.iloc[listed.pop("row")].reset_index(drop=True), listed], axis=1)
        return self._with_dates(table if self.defects else table.drop(columns="defect"))


def _times_text(failures: pd.DataFrame) -> str:
    if failures["hours"].isna().all():
        return ""
    hours = np.repeat(failures["hours"].to_numpy(), failures["count"].to_numpy()).tolist()
    return " ".join(map(repr, hours)).replace("nan", UNKNOWN_TIME)
