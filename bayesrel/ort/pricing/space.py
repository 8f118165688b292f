"""The plans that a search may try at one cadence, and bounds on what boxes of them cost.

More samples, more days or fewer allowed failures never lower the cost of samples and false alarms, and never raise
that of a shift. The mildest and the sharpest corner of a box of plans thus bound every plan in it.
"""

from __future__ import annotations

import itertools
from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from bayesrel.ort.basics import rounds
from bayesrel.ort.pricing.costs import priced
from bayesrel.ort.pricing.expectation import Cadence
from bayesrel.ort.production.line import Scenarios


class Grid(NamedTuple):
    """The values to try, each in rising order."""

    samples: list[int]
    days: list[float]
    failures: list[int]


class Point(NamedTuple):
    """One plan, by its positions in the grid."""

    samples: int
    days: int
    failures: int


class Box(NamedTuple):
    """Every plan from `low` to `high`."""

    low: Point
    high: Point

    @property
    def is_point(self) -> bool:
        return self.low == self.high

    @property
    def mildest(self) -> Point:
        return self.low._replace(failures=self.high.failures)

    @property
    def sharpest(self) -> Point:
        return self.high._replace(failures=self.low.failures)


class Space:
    """The plans of a grid at one cadence, priced on these draws."""

    def __init__(self, cadence: Cadence, grid: Grid, draws: Scenarios) -> None:
        self.cadence, self.line, self.grid, self.draws = cadence, cadence.line, grid, draws
        self.whole = Box(Point(0, 0, 0), Point(*(len(axis) - 1 for axis in grid)))
        self._room = [self.line.capacity // rounds.rounds_within(days, cadence.every_days) for days in grid.days]
        self._alarms: dict[Point, float] = {}
        self._exposures: dict[Point, float] = {}
        # Where a later stage is cheaper, an early alarm can cost more, and the sharpest corner bounds nothing.
        self._costs_rise = bool(np.all(np.diff(self.line.pipeline._costs) >= 0))

    def values(self, point: Point) -> tuple[int, float, int]:
        return self.grid.samples[point.samples], self.grid.days[point.days], self.grid.failures[point.failures]

    def feasible(self, box: Box) -> Box | None:
        """The box without the ends that exceed the capacity or could never raise an alarm."""
        low, high = box
        samples, _, failures = self.grid
        fewest = max(low.samples, bisect_right(samples, failures[low.failures]))
        most = min(high.samples, bisect_right(samples, self._room[low.days]) - 1)
        if fewest > most:
            return None
        longest = high.days
        while self._room[longest] < samples[fewest]:
            longest -= 1
        most_failures = min(high.failures, bisect_left(failures, samples[most]) - 1)
        return Box(low._replace(samples=fewest), Point(most, longest, most_failures))

    def least_exposure(self, box: Box) -> float:
        """No plan in the box has a lower cost if a shift comes. This is the slow part of a bound."""
        if not (self._costs_rise or box.is_point):
            return 0.0
        corner = box.sharpest
        if corner not in self._exposures:
            self._exposures[corner] = self.cadence.shift_cost(*self.values(corner), self.draws)
        return self._exposures[corner]

    def bound(self, box: Box, exposure: float) -> float:
        """No plan in the box costs less, if none has less `exposure`."""
        corner = box.mildest
        samples, days, failures = self.values(corner)
        if corner not in self._alarms:
            can_alarm = failures < samples
            self._alarms[corner] = self.cadence.false_alarms(samples, days, failures, self.draws) if can_alarm else 0.0
        return priced(self.line, samples * self.cadence.starts.size, self._alarms[corner], exposure).total

    def total(self, point: Point) -> float:
        box = Box(point, point)
        return self.bound(box, self.least_exposure(box))

    def halves(self, box: Box) -> list[Box]:
        """Split where the ends differ by the largest factor."""
        (fewest, shortest, strictest), (most, longest, laxest) = self.values(box.low), self.values(box.high)
        factors = {"samples": most / fewest, "days": longest / shortest, "failures": (laxest + 1) / (strictest + 1)}
        axis = max(factors, key=factors.__getitem__)
        middle = (getattr(box.low, axis) + getattr(box.high, axis)) // 2
        lower = Box(box.low, box.high._replace(**{axis: middle}))
        upper = Box(box.low._replace(**{axis: middle + 1}), box.high)
        return [half for half in (self.feasible(lower), self.feasible(upper)) if half is not None]

    def neighbours(self, point: Point) -> list[Point]:
        """The feasible plans within one step on every axis, `point` among them."""
        ranges = [range(max(i - 1, 0), min(i + 1, last) + 1) for i, last in zip(point, self.whole.high, strict=True)]
        near = itertools.starmap(Point, itertools.product(*ranges))
        return [other for other in near if self.feasible(Box(other, other))]
