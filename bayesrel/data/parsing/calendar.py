"""The periods in which shipments and returns are counted. A period is a whole number, which rises by 1 to the next."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bayesrel.data.parsing.units import SECONDS

PERIODS = ("day", "week", "month", "quarter", "year")  # finest first
MONTH_HOURS = SECONDS["months"] / SECONDS["hours"]
PERIOD_MONTHS = {"day": 24 / MONTH_HOURS, "week": 168 / MONTH_HOURS, "month": 1.0, "quarter": 3.0, "year": 12.0}
MONTH_NAMES = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
]
DATED, NAMED, NUMBERED = "dated", "named", "numbered"
EPOCH_WEEKDAY = 3  # 1970-01-01, from which days count, was a Thursday; weeks start on Mondays
EPOCH_MONTH = 1970 * 12  # months, quarters and years count from the year 0
Ordinals = NDArray[np.int64]


def period_of(days: Ordinals, period: str) -> Ordinals:
    """The period that holds each of these days."""
    if period == "day":
        return days
    if period == "week":
        return (days + EPOCH_WEEKDAY) // 7
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) + EPOCH_MONTH
    return months // int(PERIOD_MONTHS[period])


def first_day(ordinals: Ordinals, period: str) -> Ordinals:
    if period == "day":
        return ordinals
    if period == "week":
        return 7 * ordinals - EPOCH_WEEKDAY
    months = ordinals * int(PERIOD_MONTHS[period]) - EPOCH_MONTH
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


@dataclass(frozen=True)
class Calendar:
    period: str
    style: str = DATED  # NAMED for months or quarters without their year, and NUMBERED for 1, 2, 3

    @property
    def months(self) -> float:
        return PERIOD_MONTHS[self.period]

    def label(self, ordinal: int) -> str:
        ordinal = int(ordinal)
        if self.style == NUMBERED:
            return f"{self.period} {ordinal}"
        if self.period in ("day", "week"):
            day = dt.date(1970, 1, 1) + dt.timedelta(int(first_day(np.array(ordinal), self.period)))
            return day.isoformat() if self.period == "day" else "{}-W{:02}".format(*day.isocalendar())
        year, within = divmod(ordinal, round(12 / self.months))
        if self.style == NAMED:
            name = MONTH_NAMES[within] if self.period == "month" else f"Q{within + 1}"
            return f"{name} of year {year + 1}" if year else name
        return {"month": f"{year}-{within + 1:02}", "quarter": f"{year}-Q{within + 1}", "year": str(year)}[self.period]

    def cohorts(self, shipped: Ordinals) -> list[str]:
        """The name of each shipment's cohort: its period, but for days their month."""
        if self.period == "day" and self.style == DATED:
            return Calendar("month").cohorts(period_of(shipped, "month"))
        labels = {ordinal: self.label(ordinal) for ordinal in np.unique(shipped).tolist()}
        return [labels[ordinal] for ordinal in shipped.tolist()]
