"""Cumulative exposure (Nelson, 1980): under stress that changes, a unit ages at the speed of its present step.

Each part has its own clock. Arrays end in (row, step, part), or for the steps' times in (row, step).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bayesrel.laws.arrays import TINY, Floats, Tensor

NEVER = 1e30  # the start of a step that only fills up a table, and the end of the last step
AT_THE_END = 1 + 1e-12  # a time that has been through a log still belongs to the step that it ends
LONGEST_LOG_TIME = 690  # what a float can hold


@dataclass(frozen=True)
class Clock:
    starts: Floats
    speed: Tensor  # of ageing, over that at the population's own `location`
    period: float | None = None  # after which the steps repeat; otherwise the last goes on for ever

    @property
    def ends(self) -> Floats:
        return np.column_stack([self.starts[:, 1:], np.full(len(self.starts), self.period or NEVER)])

    def with_axis(self) -> Clock:
        return replace(self, speed=self.speed[..., None, :, :, :])

    def log_age(self, log_time: Tensor) -> Tensor:
        """(..., row, part)."""
        cycles, time = self._within_cycle(log_time)
        spent = np.clip(time - self.starts, 0, self.ends - self.starts)
        if self.period is not None:
            spent = spent + cycles * (self.ends - self.starts)
        age = (spent[..., None] * self.speed).sum(axis=-2)
        # At time 0 the age is the time, whose log stands for minus infinity.
        return np.where(age > TINY, np.log(age + TINY), log_time[..., None])

    def log_speed(self, log_time: Tensor) -> Tensor:
        """(..., row, part). A time at a step's end belongs to that step."""
        time = self._within_cycle(log_time)[1] / AT_THE_END
        within = (time > np.where(self.starts > 0, self.starts, -1)) * (
            time <= np.where(self.ends < NEVER, self.ends, np.inf)
        )
        return np.log((within[..., None] * self.speed).sum(axis=-2))

    def log_time(self, log_age: Floats) -> Floats:
        """(..., row, part): the inverse of `log_age`."""
        lengths = (self.ends - self.starts)[..., None]
        gained, age = lengths * self.speed, np.exp(np.minimum(log_age, LONGEST_LOG_TIME))
        cycles = np.zeros(1)
        if self.period is not None:
            cycles, age = np.divmod(age, gained.sum(axis=-2))
        before = np.cumsum(np.concatenate([0 * gained[..., :1, :], gained[..., :-1, :]], axis=-2), axis=-2)
        with np.errstate(over="ignore", divide="ignore"):
            time = np.clip((age[..., None, :] - before) / self.speed, 0, lengths).sum(axis=-2)
            return np.where(np.isposinf(log_age), np.inf, np.log(time + cycles * (self.period or 0)))

    def _within_cycle(self, log_time: Tensor) -> tuple[Tensor, Tensor]:
        time = np.exp(np.minimum(log_time, LONGEST_LOG_TIME))[..., None]
        if self.period is None:
            return 0.0, time
        cycles = np.maximum(np.ceil(time / AT_THE_END / self.period) - 1, 0)
        return cycles, np.clip(time - cycles * self.period, 0, self.period)
