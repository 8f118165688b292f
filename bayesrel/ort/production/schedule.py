"""How many units the line builds, day by day."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.errors import DataError
from bayesrel.laws.arrays import Tensor
from bayesrel.ort.basics.checks import numbers, positive
from bayesrel.ort.basics.limits import LONGEST_DAYS, MOST_ROUNDS
from bayesrel.ort.basics.rounds import rounds_within
from bayesrel.validation import check_number


def _check_length(days: float) -> None:
    if days > LONGEST_DAYS:
        raise DataError(f"A run of {days:g} days is over a century. Give its length in days, not in hours or units.")


class Schedule:
    """A production run. It starts on day 0 and ends with the last unit built.

    Parameters
    ----------
    units_per_day : float or list of float
        A steady output, or daily outputs that repeat until `days`.
    days : float
        The length of the run, up to 36,500. For a list it defaults to the list's length.

    Examples
    --------
    >>> from bayesrel import ort
    >>> ort.Schedule([1000] * 5 + [0, 0], days=28)
    <Schedule: 20,000 units in 26 days>
    """

    def __init__(self, units_per_day: ArrayLike, days: float | None = None) -> None:
        rates = numbers("units_per_day", units_per_day)
        if rates.ndim > 1 or not rates.size:
            raise DataError("units_per_day must be a number or a flat list with one output for each day.")
        if rates.ndim == 0 and days is None:
            raise DataError("A steady schedule needs days, the length of the production run.")
        length = rates.size if days is None else positive("days", days)
        _check_length(length)
        if rates.ndim == 0:
            self._set(np.array([0.0, length]), rates.ravel())
        else:
            whole = math.ceil(length)
            self._set(np.minimum(np.arange(whole + 1.0), length), np.resize(rates, whole))

    @classmethod
    def from_periods(cls, periods: Iterable[tuple[float, float]]) -> Schedule:
        """A run from (days, units_per_day) for each of its periods in turn."""
        listed = list(islice(periods, LONGEST_DAYS + 1))
        if len(listed) > LONGEST_DAYS:
            raise DataError(f"A schedule may have up to {LONGEST_DAYS:,} periods. Join those of equal output.")
        if not listed or not all(isinstance(period, tuple | list) and len(period) == 2 for period in listed):
            raise DataError(f"periods must be a list of (days, units_per_day) pairs, not {listed!r}.")
        lengths = [positive("A period's days", days) for days, _ in listed]
        rates = [check_number("A period's units_per_day", rate, 0) for _, rate in listed]
        _check_length(sum(lengths))
        schedule = cls.__new__(cls)
        schedule._set(np.cumsum([0.0, *lengths]), np.array(rates))
        return schedule

    def _set(self, edges: Tensor, rates: Tensor) -> None:
        if rates[0] == 0:
            raise DataError("units_per_day must be above 0 on the first day. Start the schedule when production does.")
        busy = np.flatnonzero(rates)[-1] + 1
        changes = np.flatnonzero(np.diff(rates[:busy], prepend=-1))
        self._edges, self._rates = np.append(edges[changes], edges[busy]), rates[changes]
        lengths = np.diff(self._edges)
        self._built = np.cumsum([0.0, *(lengths * self._rates)])
        self._unit_days = np.cumsum([0.0, *(lengths * (self._built[1:] + self._built[:-1]) / 2)])

    @property
    def days(self) -> float:
        """The length of the run, to its last unit."""
        return float(self._edges[-1])

    @property
    def units(self) -> float:
        """The units built in the whole run."""
        return float(self._built[-1])

    @property
    def mean_units_per_day(self) -> float:
        """The mean output, idle days included."""
        return self.units / self.days

    def built(self, day: Tensor) -> Tensor:
        """The units built up to this day."""
        return np.interp(day, self._edges, self._built)

    def _round_starts(self, every_days: float) -> Tensor:
        if self.days > MOST_ROUNDS * every_days:
            raise DataError(f"every_days = {every_days:g} makes over {MOST_ROUNDS:,} rounds in the run. Raise it.")
        return np.arange(rounds_within(self.days, every_days), dtype=float) * every_days

    def _period(self, day: Tensor) -> Tensor:
        return np.clip(np.searchsorted(self._edges, day, side="right") - 1, 0, self._rates.size - 1)

    def _newest_day(self, day: Tensor) -> Tensor:
        """When the newest unit was built: this very day, unless the line is idle."""
        period = self._period(day)
        return np.where(self._rates[period] > 0, day, self._edges[period])

    def _day_before(self, day: Tensor, units: float) -> Tensor:
        """When the unit was built that is `units` ahead of `day`. After the run, stock moves on at the mean rate."""
        place = self.built(day) + np.maximum(day - self.days, 0) * self.mean_units_per_day - units
        return np.interp(place, self._built, self._edges) + np.maximum(place - self.units, 0) / self.mean_units_per_day

    def _shifted_units(self, shift_day: Tensor, day: Tensor, ramp_days: float) -> Tensor:
        """The units built from `shift_day` to `day`, each counted by how far the shift had gone."""
        day = np.clip(day, shift_day, self.days)
        if not ramp_days:
            return self.built(day) - self.built(shift_day)
        top = np.minimum(day, shift_day + ramp_days)
        return ((top - shift_day) * self.built(day) - self._integral(top) + self._integral(shift_day)) / ramp_days

    def _integral(self, day: Tensor) -> Tensor:
        period = self._period(day)
        return self._unit_days[period] + (day - self._edges[period]) * (self._built[period] + self.built(day)) / 2

    def __repr__(self) -> str:
        return f"<Schedule: {self.units:,.0f} units in {self.days:g} days>"
