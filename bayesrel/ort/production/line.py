"""The production run that a test guards, and the shift that may strike it."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace
from typing import NamedTuple

import numpy as np

from bayesrel.errors import BayesrelWarning, DataError, PriorWarning, emit
from bayesrel.laws.arrays import Floats, Tensor
from bayesrel.models.priors import UNIT
from bayesrel.ort.basics.checks import acceptable_rate, duration, settle, unit_count
from bayesrel.ort.basics.uncertain import Uncertain, aligned, cautions, checked
from bayesrel.ort.production.pipeline import Pipeline
from bayesrel.ort.production.schedule import Schedule
from bayesrel.validation import check_number


class Scenarios(NamedTuple):
    """Equally likely rows of all that is uncertain about a run."""

    base: Floats  # the failure rate before a shift
    rise: Floats  # what a shift adds to it
    lifetimes: Floats  # that the test covers
    shape: Floats

    @property
    def size(self) -> int:
        return self.base.size

    def take(self, rows: slice | Tensor) -> Scenarios:
        return Scenarios(*(column[rows] for column in self))

    def per_day(self, days: float) -> Scenarios:
        """With the lifetimes of one day of a test that lasts `days`."""
        return self._replace(lifetimes=self.lifetimes / days)


@dataclass(frozen=True)
class Shift:
    """A rise in the failure rate, which may come on a uniformly random day of the run.

    Parameters
    ----------
    acceptable, shifted : float, Prior or draws
        The fraction that fails in a field lifetime, before the shift and after it.
    chance : float
        Of a shift during the run. Only pricing needs it.
    field_delay_days : float
        From the start of a shift until field returns reveal it. Only pricing needs it.
    ramp_days : float, default 0
        The rate rises evenly over this many days.

    Examples
    --------
    >>> from bayesrel import ort
    >>> shift = ort.Shift(0.01, 0.045, chance=0.2, field_delay_days=90)
    >>> ort.time_to_detect(None, shift, ort.Schedule(500, days=365)).mean_days
    90.0
    """

    acceptable: Uncertain
    shifted: Uncertain
    _: KW_ONLY
    chance: float | None = None
    field_delay_days: float | None = None
    ramp_days: float = 0

    def __post_init__(self) -> None:
        settle(
            self,
            acceptable=checked("acceptable", self.acceptable, UNIT),
            shifted=checked("shifted", self.shifted, UNIT),
            ramp_days=check_number("ramp_days", self.ramp_days, 0),
        )
        if self.chance is not None:
            settle(self, chance=check_number("chance", self.chance, 0, 1))
        if self.field_delay_days is not None:
            settle(self, field_delay_days=duration("field_delay_days", self.field_delay_days))
        if isinstance(self.acceptable, float):
            acceptable_rate(self.acceptable)
        if self.shifted == 1:
            raise DataError("shifted must be below 1: it is the fraction that fails in a lifetime. For 1%, write 0.01.")
        if self._p_no_rise() > 0.5:
            low, high = (np.median(rates) for rates in aligned(failure_rate=self.acceptable, shifted=self.shifted))
            raise DataError(f"shifted ({high:.4g}) must be above acceptable ({low:.4g}). Both are fractions that fail.")
        emit(self.warnings)

    def _p_no_rise(self) -> float:
        acceptable, shifted = aligned(failure_rate=self.acceptable, shifted=self.shifted)
        return float(np.mean(shifted <= acceptable))

    @property
    def warnings(self) -> tuple[BayesrelWarning, ...]:
        """Those of the fit or the priors behind the two rates."""
        found = cautions(UNIT, self.acceptable, self.shifted)
        if (share := self._p_no_rise()) <= 0.05:
            return found
        message = (
            f"shifted is below acceptable with chance {share:.0%}. Those cases count as a shift that costs nothing."
        )
        return (*found, PriorWarning(message))

    def _draws(self, lifetimes: Uncertain, shape: Uncertain) -> Scenarios:
        base, shifted, *test = aligned(
            failure_rate=self.acceptable, shifted=self.shifted, lifetimes=lifetimes, shape=shape
        )
        return Scenarios(base, np.maximum(shifted - base, 0), *test)

    def _mean_rise(self) -> float:
        return float(self._draws(1.0, 1.0).rise.mean())

    def _progress(self, days_since: Tensor) -> Tensor:
        """The share of the rise in a unit built this long after the shift began."""
        return np.clip(days_since / self.ramp_days, 0, 1) if self.ramp_days else np.ones_like(days_since)


@dataclass(frozen=True, kw_only=True)
class Line:
    """A production run with its supply chain, the shift that may strike it, and its test chamber.

    Parameters
    ----------
    schedule : Schedule
        How many units are built, day by day.
    pipeline : Pipeline
        Where they go, and what a failure costs there.
    shift : Shift
        With its `chance` and `field_delay_days`.
    capacity : int
        The most units on test at once.
    cost_per_sample, cost_per_false_alarm : float
        In the currency of the pipeline.

    Examples
    --------
    >>> from bayesrel import ort
    >>> line = ort.Line(
    ...     schedule=ort.Schedule(500, days=365),
    ...     pipeline=ort.Pipeline([ort.Stage("factory", days=14, cost=25), ort.Stage("customers", cost=400)]),
    ...     shift=ort.Shift(0.01, 0.08, chance=0.3, field_delay_days=150),
    ...     capacity=40,
    ...     cost_per_sample=60,
    ...     cost_per_false_alarm=20_000,
    ... )
    >>> round(ort.expected_cost(None, line).total, -3)
    467000.0
    """

    schedule: Schedule
    pipeline: Pipeline
    shift: Shift
    capacity: int
    cost_per_sample: float
    cost_per_false_alarm: float

    def __post_init__(self) -> None:
        for name, kind in (("schedule", Schedule), ("pipeline", Pipeline), ("shift", Shift)):
            if not isinstance(getattr(self, name), kind):
                raise DataError(f"{name} must be an ort.{kind.__name__}, not {getattr(self, name)!r}.")
        for name in ("chance", "field_delay_days"):
            if getattr(self.shift, name) is None:
                raise DataError(f"Plans cannot be priced without the shift's {name}. Give Shift(..., {name}=...).")
        settle(
            self,
            capacity=unit_count("capacity", self.capacity, 1),
            cost_per_sample=check_number("cost_per_sample", self.cost_per_sample, 0),
            cost_per_false_alarm=check_number("cost_per_false_alarm", self.cost_per_false_alarm, 0),
        )
        mean = self.schedule.mean_units_per_day
        if (stated := self.pipeline.units_per_day) is None:
            settle(self, pipeline=replace(self.pipeline, units_per_day=mean))
        elif abs(stated / mean - 1) > 0.01:
            raise DataError(
                f"The pipeline has units_per_day={stated:g}, but the schedule averages {mean:g}. "
                "Leave the pipeline's out."
            )

    @property
    def _chance(self) -> float:
        return self.shift.chance or 0.0

    @property
    def _delay_days(self) -> float:
        return self.shift.field_delay_days or 0.0

    def _cost_per_rise(self, shift_day: Tensor, day: Tensor) -> Floats:
        """What a shift found on `day` costs, were the failure rate to rise by 1."""
        return self.pipeline._exposed(self.schedule, shift_day, day, self.shift.ramp_days) @ self.pipeline._costs
