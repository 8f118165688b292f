"""Checked field returns: what was shipped in each period, and in which period each unit came back."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from bayesrel.data.base import Data
from bayesrel.data.findings import counted
from bayesrel.data.life import COLUMNS as LIFE_COLUMNS
from bayesrel.data.life import LifeData
from bayesrel.data.names import key_of
from bayesrel.data.parsing.calendar import DATED, MONTH_HOURS, Calendar
from bayesrel.errors import DataError
from bayesrel.laws.arrays import Flags, Floats

ATTACHMENT = "returns"  # their name among a fit's further data sets
COLUMNS = ("batch", "shipped", "returned", "count", "cause", "test_hours", "screened")
AGES = {
    "whole": "the k-th {period} after the one of shipping holds ages from k - 1 to k {period}s",
    "mid": "units ship in the middle of their {period}",
    "exact": "a return in the k-th {period} after the one of shipping is exactly k {period}s old, as in Weibull++",
}
_BEYOND_SCREENING = re.compile(
    r"nff|ntf|ndf|cnd|no(fault|trouble|defect|failure|problem)(found)?|(cannot|couldnot)(duplicate|reproduce)"
    r"|(shipping|transport|transit|install(ation)?|customer|handling)damage"
    r"|damaged?(at|in|on|during|by)(shipping|transport|transit|install(ation)?|customer)"
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ReturnsData(Data):
    """Shipments and their returns, as `read_returns` gives them. Each batch is a cohort: one period's shipments.

    Each of `rows` stands for `count` units that were `shipped` in one period and `returned` in another (NaN if they
    are still out), with a `cause` ("" if none is recorded). `test_hours` is the test that they had (NaN for the usual
    one), and `screened` the batch that they came from ("" if unknown). Returns were counted in the periods from `first`
    to `last`. `calendar.label` gives a period's name.

    Examples
    --------
    >>> chart = pd.DataFrame({"month": ["June", "July"], "shipped": [100, 140], "July": [3, 0], "August": [3, 2]})
    >>> br.read_returns(chart).n_failures
    8
    """

    TABLES = ("rows",)
    COLUMNS = COLUMNS
    SETTINGS = ("period", "style", "first", "last", "ages", "ages_given", "warranty_months", "exclude")
    KIND = "returns"

    rows: pd.DataFrame
    period: str = "month"
    style: str = DATED
    first: int
    last: int
    ages: str = "whole"
    ages_given: bool = False  # by the user, and not worked out from the table
    warranty_months: float | None = None
    exclude: Sequence[str] | None = None  # the causes to leave out, if the user named them

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.period, self.style)

    @property
    def time_unit(self) -> str:
        return "months"

    @property
    def came_back(self) -> Flags:
        return self.rows["returned"].notna().to_numpy()

    @property
    def units_by_row(self) -> pd.Series:
        return self.rows["count"]

    def age_months(self, shipped: Floats, at_end_of: Floats | int) -> Floats:
        """Negative before they ship."""
        return (
            np.asarray(at_end_of - shipped, dtype=float) + (0.5 if self.ages == "mid" else 0)
        ) * self.calendar.months

    def covered_months(self, shipped: Floats, at_end_of: Floats | int) -> Floats:
        """The same age, held within the warranty."""
        return np.clip(self.age_months(shipped, at_end_of), 0, self.warranty_months or np.inf)

    @property
    def watched(self) -> Flags:
        """The rows whose units spent some of the counted periods in the field, under warranty."""
        shipped = self.rows["shipped"].to_numpy()
        return self.covered_months(shipped, self.last) > self.covered_months(shipped, self.first - 1)

    @property
    def describe_ages(self) -> str:
        return AGES[self.ages].format(period=self.period)

    @cached_property
    def causes(self) -> dict[str, int]:
        """The returns of each recorded cause."""
        sums = self.rows[self.rows["cause"] != ""].groupby("cause", sort=False)["count"].sum()
        return {str(cause): int(count) for cause, count in sums.items()}

    def left_out(self, *, of_screen: bool) -> dict[str, int]:
        """The causes that do not count as failures. By default a screen leaves out those that it could not catch."""
        if self.exclude is not None:
            keys = {key_of(cause) for cause in self.exclude}
            return {cause: n for cause, n in self.causes.items() if key_of(cause) in keys}
        return {
            cause: n for cause, n in self.causes.items() if of_screen and _BEYOND_SCREENING.fullmatch(key_of(cause))
        }

    def lives(self, *, of_screen: bool) -> pd.DataFrame:
        """The rows that were watched at all, with ages in months: `entry`, `lower`, `upper` and `watched`.

        A unit was watched from `entry` until at most `watched`, and failed between `lower` and `upper`, which is
        infinite if it did not. One that came back for a cause that is left out survived until then.
        """
        shipped, returned = self.rows["shipped"].to_numpy(), self.rows["returned"].to_numpy()
        entry, watched = self.covered_months(shipped, self.first - 1), self.covered_months(shipped, self.last)
        ended = np.where(self.came_back, returned, self.last)
        before, after = self.covered_months(shipped, ended - 1), self.covered_months(shipped, ended)
        counts = ~self.rows["cause"].isin(list(self.left_out(of_screen=of_screen))).to_numpy()
        failed = self.came_back & counts & (after > before)
        ages = {"lower": np.where(failed, before, after), "upper": np.where(failed, after, np.inf)}
        return self.rows.assign(entry=entry, **ages, watched=watched)[self.watched].reset_index(drop=True)

    def shipments(self) -> pd.DataFrame:
        """A row for each set of like units that shipped together, with their `count`."""
        keys = [column for column in self.rows if column not in ("returned", "count", "cause")]
        return self.rows.groupby(keys, sort=False, dropna=False, as_index=False)["count"].sum()

    def until(self, last: int) -> Self:
        """As they stood at the end of an earlier period."""
        later = self.rows["returned"] > last
        rows = self.rows.assign(returned=self.rows["returned"].mask(later), cause=self.rows["cause"].mask(later, ""))
        return replace(self, rows=rows, last=last)

    def to_life(self) -> LifeData:
        """The returns as life data, in hours, with each cohort a batch and each cause a mode.

        Examples
        --------
        >>> br.Lifetime().mle(br.read_returns("returns.csv").to_life())  # doctest: +SKIP
        """
        table = self.lives(of_screen=False)
        failed, upper = np.isfinite(table["upper"]), table["upper"] * MONTH_HOURS
        rows = table.assign(
            lower=upper.where(failed & (self.ages == "exact"), table["lower"] * MONTH_HOURS),
            upper=upper,
            trunc_lower=table["entry"] * MONTH_HOURS,
            trunc_upper=np.inf,
            mode=table["cause"].where(failed, ""),
        )
        watched = set(rows["batch"])
        return LifeData(
            rows=rows[[*LIFE_COLUMNS, *self._further]],
            batches=tuple(batch for batch in self.batches if batch.name in watched),
            source=self.source,
            notes=self.notes,
            warnings=self.warnings,
            headers=self.headers,
            file_time_unit=self.file_time_unit,
            attached={ATTACHMENT: replace(self, warnings=())},
        )

    def totals(self) -> pd.DataFrame:
        codes, count = self.batch_codes(self.rows), self.rows["count"].to_numpy()
        sums = {"units": np.bincount(codes, count), "failures": np.bincount(codes, count * self.came_back)}
        return pd.DataFrame(sums, index=pd.Index(self.batch_names, name="batch")).astype(np.int64)

    def joined(self, other: Self) -> Self:
        raise DataError(
            f"{self.source} and {other.source} both hold returns, which could then count twice. Give one table that "
            "holds them all."
        )

    def to_frame(self) -> pd.DataFrame:
        """A row for the units of each shipment that came back in each period, and one for those still out."""
        rows, label = self.rows, self.calendar.label
        table = rows.drop(columns="batch").rename(columns={"screened": "batch"})
        table["shipped"] = rows["shipped"].map(label)
        table["returned"] = rows["returned"].map(label, na_action="ignore").fillna("")
        blank = [name for name in ("cause", "test_hours", "batch") if (table[name].isna() | (table[name] == "")).all()]
        return table.drop(columns=blank).assign(as_of=label(self.last))

    def __repr__(self) -> str:
        shipped = f"{counted(self.n_units, 'unit')} shipped in {counted(len(self.batches), 'cohort')}"
        return f"field returns: {shipped}, {self.n_failures:,} back by the end of {self.calendar.label(self.last)}"


def returns_of(data: Data) -> ReturnsData | None:
    """The returns that go with these data, or that they were made from."""
    found = data.attached.get(ATTACHMENT)
    return found if isinstance(found, ReturnsData) else None
