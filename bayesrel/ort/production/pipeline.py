"""The supply chain that units fill while a shift goes unnoticed, and what their failures cost there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.errors import DataError
from bayesrel.laws.arrays import Floats, Tensor
from bayesrel.ort.basics.belief import Belief
from bayesrel.ort.basics.checks import FloatOrArray, numbers, plain, positive, settle
from bayesrel.ort.basics.uncertain import Given, announced_rate, is_uncertain
from bayesrel.ort.production.schedule import Schedule
from bayesrel.validation import check_number

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Stage:
    """One place in the supply chain. Give `units` or `days`, except for the last stage.

    Parameters
    ----------
    name : str
        What tables and plots call it.
    units : float, optional
        How many units it holds.
    cost : float
        What a failed unit costs when it is found here.
    days : float, optional
        How long each unit stays.

    Examples
    --------
    >>> from bayesrel import ort
    >>> ort.Stage("factory", days=1, cost=25).is_bounded
    True
    """

    name: str
    units: float | None = None
    cost: float = None  # type: ignore[assignment]
    days: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise DataError(f"A stage needs a name in words, not {self.name!r}.")
        if self.cost is None:
            raise DataError(f"Stage {self.name!r} needs a cost for each failed unit.")
        if self.units is not None and self.days is not None:
            raise DataError(f"Stage {self.name!r} has both units and days. Give one of them.")
        for field in ("units", "cost", "days"):
            if (value := getattr(self, field)) is not None:
                settle(self, **{field: check_number(f"The {field} of stage {self.name!r}", value, 0)})

    @property
    def is_bounded(self) -> bool:
        """Whether units ever leave it."""
        return self.units is not None or self.days is not None


@dataclass(frozen=True)
class Pipeline:
    """The supply chain that units fill while a shift goes unnoticed.

    Parameters
    ----------
    stages : list of Stage
        In the order that a unit meets them.
    units_per_day : float, optional
        Sizes the stages given in days. A `Line` takes it from its schedule.

    Examples
    --------
    >>> from bayesrel import ort
    >>> pipeline = ort.Pipeline([ort.Stage("factory", units=1000, cost=25), ort.Stage("customers", cost=100)])
    >>> pipeline.cost(3000, failure_rate=0.02)
    4500.0
    """

    stages: Sequence[Stage]
    units_per_day: float | None = None

    def __post_init__(self) -> None:
        stages = tuple(self.stages) if isinstance(self.stages, Sequence) else ()
        if not stages or not all(isinstance(stage, Stage) for stage in stages):
            raise DataError(f"A pipeline needs a list of at least one ort.Stage, not {self.stages!r}.")
        for index, stage in enumerate(stages):
            if index < len(stages) - 1 and not stage.is_bounded:
                raise DataError(f"Stage {stage.name!r} needs units or days. Only the last stage may be without limit.")
            if stage.name in (earlier.name for earlier in stages[:index]):
                raise DataError(f"Two stages are named {stage.name!r}. Give each its own name.")
        settle(self, stages=stages)
        if self.units_per_day is not None:
            settle(self, units_per_day=positive("units_per_day", self.units_per_day))

    def cost(self, units: ArrayLike, failure_rate: Given | ArrayLike) -> FloatOrArray:
        """What the failures among the newest `units` cost, each at the stage that it has reached."""
        return plain(self._filled(numbers("units", units)) @ self._costs * _mean_rate(failure_rate))

    def by_stage(self, units: float, failure_rate: Given) -> pd.DataFrame:
        """`units` exposed, `failures` among them and their `cost`, for each stage."""
        return self._table(self._filled(np.array([check_number("units", units, 0)])), failure_rate).set_index("stage")

    def by_day(
        self,
        days: ArrayLike,
        failure_rate: Given,
        schedule: Schedule | None = None,
        *,
        shift_day: float = 0,
        ramp_days: float = 0,
    ) -> pd.DataFrame:
        """The columns of `by_stage` for each `day` of detection, counted from a shift on `shift_day`.

        Over `ramp_days` the rate climbs from 0 to `failure_rate`, and a unit counts by how far it had climbed.
        """
        days = numbers("days", days).ravel()
        if schedule is None:
            schedule = Schedule(
                self._steady_rate("The cost by day"), check_number("shift_day", shift_day, 0) + days.max(initial=1)
            )
        shift_day = check_number("shift_day", shift_day, 0, schedule.days)
        filled = self._exposed(schedule, shift_day, shift_day + days, check_number("ramp_days", ramp_days, 0))
        table = self._table(filled, failure_rate)
        table.insert(0, "day", np.repeat(days, len(self.stages)))
        return table

    @property
    def _costs(self) -> Floats:
        return np.array([stage.cost for stage in self.stages])

    def _steady_rate(self, what: str) -> float:
        if self.units_per_day is None:
            raise DataError(f"{what} needs the line's output. Give Pipeline(stages, units_per_day=...).")
        return self.units_per_day

    def _filled(self, units: Floats) -> Floats:
        beyond = [units]
        for stage in self.stages:
            size = np.inf if stage.units is None else stage.units
            if stage.days is not None:
                size = stage.days * self._steady_rate(f"Stage {stage.name!r} is given in days, so it")
            beyond.append(np.maximum(beyond[-1] - size, 0))
        return self._within(beyond)

    def _exposed(self, schedule: Schedule, shift_day: Tensor, day: Tensor, ramp_days: float) -> Floats:
        """The shifted units in each stage on `day`, along a new last axis."""
        entered = [day]
        for stage in self.stages:
            if stage.units is not None:
                entered.append(schedule._day_before(entered[-1], stage.units))
            else:
                entered.append(entered[-1] - (np.inf if stage.days is None else stage.days))
        return self._within([schedule._shifted_units(shift_day, built_day, ramp_days) for built_day in entered])

    def _within(self, beyond: list[Floats]) -> Floats:
        """Units by stage, from the units that have passed each boundary."""
        if np.any(beyond[-1] > 1e-9 * beyond[0] + 1e-9):
            raise DataError(
                f"The units overflow the last stage, {self.stages[-1].name!r}. Give it no units or days, or add a "
                "stage after it."
            )
        passed = np.stack(beyond, axis=-1)
        return passed[..., :-1] - passed[..., 1:]

    def _table(self, filled: Floats, failure_rate: Given) -> pd.DataFrame:
        import pandas as pd

        if np.ndim(rate := _mean_rate(failure_rate)):
            raise DataError("This table is for one failure_rate. Make a table for each.")
        failures = filled * rate
        names = [stage.name for stage in self.stages] * len(filled)
        costs = failures * self._costs
        return pd.DataFrame(
            {"stage": names, "units": filled.ravel(), "failures": failures.ravel(), "cost": costs.ravel()}
        )


def _mean_rate(failure_rate: Given | ArrayLike) -> FloatOrArray:
    if not is_uncertain(failure_rate):
        return numbers("failure_rate", failure_rate, 1)
    belief = Belief.of(announced_rate(failure_rate), 1.0, 1.0)
    return belief.mass() @ belief.rates
