"""The search for the plan with the lowest expected total.

More samples, more days or fewer allowed failures never lower the cost of samples and false alarms, and never raise
that of a shift. The mildest and the sharpest corner of a box of plans thus bound every plan in it, and branch and
bound finds the same optimum as pricing them all.
"""

from __future__ import annotations

import heapq
import itertools
import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from bayesrel.errors import BayesrelWarning, DataError
from bayesrel.laws.arrays import Floats
from bayesrel.ort import rounds
from bayesrel.ort.checks import positive
from bayesrel.ort.costs import ExpectedCost, expected_cost, priced
from bayesrel.ort.expectation import Cadence
from bayesrel.ort.line import Line
from bayesrel.ort.plan import Plan
from bayesrel.ort.product import Product
from bayesrel.ort.uncertain import distinct
from bayesrel.validation import check_count

EVERY_DAYS = (7.0, 14.0, 28.0)
MOST_CHOICES = 100_000
_SCOUT_DRAWS = 64
_SCOUT_ERROR = 0.04  # the share by which so few draws may misjudge a total; between neighbours, a tenth of it
_MOST_FINALISTS = 6

Point = tuple[int, int, int]  # positions among the choices of samples, days and failures
Box = tuple[Point, Point]


@dataclass(frozen=True)
class SearchResult:
    """`best` is None when no ORT is cheapest; `best_test` is the cheapest plan that tests, even then."""

    best: Plan | None
    cost: ExpectedCost
    best_test: Plan
    best_test_cost: ExpectedCost
    no_ort_cost: ExpectedCost
    choices: dict[str, list[float]]
    warnings: tuple[BayesrelWarning, ...] = ()

    @property
    def saving(self) -> float:
        """The expected saving over no ORT."""
        return self.no_ort_cost.total - self.cost.total

    def __str__(self) -> str:
        return f"{self.best or 'No ORT'}: expected total {self.cost.total:,.0f}, saving {self.saving:,.0f}"


def search(
    product: Product, line: Line, *, samples: Any = None, days: Any = None, failures: Any = None, every_days: Any = None
) -> SearchResult:
    """The cheapest plan within the capacity, or no ORT. Each keyword is a value or a list of values to try.

    By default: any samples and allowed failures, whole days up to the field delay, and a round every 7, 14 or 28 days.
    """
    if samples is None and line.capacity > MOST_CHOICES:
        raise DataError(f"A capacity of {line.capacity:,} is too large to search in full. Give the samples to try.")
    whole = {"samples": lambda name, n: check_count(name, n, 1), "failures": check_count}
    given = {
        "samples": range(1, line.capacity + 1) if samples is None else samples,
        "days": _default_days(product, line) if days is None else days,
        "failures": range(min(line.capacity, MOST_CHOICES)) if failures is None else failures,
        "every_days": EVERY_DAYS if every_days is None else every_days,
    }
    choices = {name: _choices(name, values, whole.get(name, positive)) for name, values in given.items()}
    draws = line.shift._draws(product.lifetimes(1), product.shape)
    found = _finalists(line, choices, draws)
    if not found:
        raise DataError(
            f"No plan in the search fits the capacity of {line.capacity} with fewer failures than samples. "
            "Try fewer samples, days or failures, or a longer every_days."
        )
    best = product.plan(*min(found)[1:])
    cost, untested = expected_cost(best, line), expected_cost(None, line)
    pays = cost.total < untested.total
    warnings = distinct(cost.warnings, product.warnings)
    return SearchResult(best if pays else None, cost if pays else untested, best, cost, untested, choices, warnings)


def _choices(name: str, values: Any, check: Callable[[str, Any], float]) -> list[Any]:
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not listed:
        raise DataError(f"The search has no values of {name} to try. Give at least one, or leave it out.")
    return sorted({check(name, value) for value in listed})


def _default_days(product: Product, line: Line) -> list[float]:
    days = [float(day) for day in range(1, math.ceil(line._delay_days) + 1)]
    lifetime_days = product.days_for(1)
    if lifetime_days >= 5:
        return days
    # A day is too coarse a step for a test that covers a lifetime so soon.
    return days + [float(f"{lifetime_days * 1.1**step:.2g}") for step in range(-30, 18)]


def _finalists(line: Line, choices: dict[str, list[Any]], draws: list[Floats]) -> list[tuple[Any, ...]]:
    """(total, samples, days, every_days, failures) of the plans that may be best.

    Of many draws, a few scout for the cheapest plan of each cadence and failure count, and all of them settle it.
    """
    exact = draws[0].size <= _SCOUT_DRAWS
    spaces, scouts = {}, {}
    for period in choices["every_days"]:
        cadence = Cadence(line, period)
        spaces[period] = _Space(cadence, choices, draws)
        scouts[period] = spaces[period] if exact else _Space(cadence, choices, _thinned(draws, period))
    found = []
    for period, point in _cheapest(scouts, 1.0 if exact else 1 + _SCOUT_ERROR):
        space = spaces[period]
        best = point if exact else space.descend(point, scouts[period])
        samples, days, failures = space.values(best)
        found.append((space.total(best), samples, days, period, failures))
    return found


def _cheapest(spaces: dict[float, _Space], margin: float) -> list[tuple[float, Point]]:
    """The cheapest plan of each cadence and failure count that comes within `margin` of the cheapest of all."""
    heap: list[tuple[float, float, Box]] = []
    best: dict[tuple[float, int], Point] = {}
    ceiling = math.inf

    def push(period: float, boxes: Iterable[Box]) -> None:
        for box in filter(None, map(spaces[period].feasible, boxes)):
            heapq.heappush(heap, (spaces[period].bound(box), period, box))

    for period, space in spaces.items():
        push(period, [space.whole])
    while heap and heap[0][0] < ceiling and len(best) < _MOST_FINALISTS:
        bound, period, (low, high) = heapq.heappop(heap)
        if low == high:
            best.setdefault((period, low[2]), low)
            ceiling = min(ceiling, bound * margin)
        elif low[2] < high[2] or (period, low[2]) not in best:
            push(period, spaces[period].halves(low, high))
    return [(period, point) for (period, _), point in best.items()]


def _thinned(draws: list[Floats], days: float) -> list[Floats]:
    """Draws evenly spaced in the hazard that a shifted unit meets on test."""
    base, rise, pace, shape = draws
    order = np.argsort((base + rise) * rounds.severity(pace * days, shape))
    kept = order[((np.arange(_SCOUT_DRAWS) + 0.5) * order.size / _SCOUT_DRAWS).astype(int)]
    return [column[kept] for column in draws]


class _Space:
    """The plans at one cadence."""

    def __init__(self, cadence: Cadence, choices: dict[str, list[Any]], draws: list[Floats]) -> None:
        self.cadence, self.line = cadence, cadence.line
        self.axes = [choices[name] for name in ("samples", "days", "failures")]
        self.whole = (0, 0, 0), (len(self.axes[0]) - 1, len(self.axes[1]) - 1, len(self.axes[2]) - 1)
        self.room = [self.line.capacity // rounds.rounds_within(days, cadence.every_days) for days in self.axes[1]]
        self.alarms = cache(lambda point: cadence.false_alarms(*self.values(point), draws))
        self.exposure = cache(lambda point: cadence.shift_cost(*self.values(point), draws))
        # Where a later stage is cheaper, an early alarm can cost more, and the sharpest corner bounds nothing.
        self.ordered = bool(np.all(np.diff(self.line.pipeline._costs) >= 0))

    def values(self, point: Point) -> tuple[int, float, int]:
        samples, days, failures = (axis[i] for axis, i in zip(self.axes, point, strict=True))
        return samples, days, failures

    def feasible(self, box: Box) -> Box | None:
        """The box without the ends that exceed the capacity or could never raise an alarm."""
        (n0, d0, c0), (n1, d1, c1) = box
        samples, _, failures = self.axes
        n0 = max(n0, bisect_right(samples, failures[c0]))
        n1 = min(n1, bisect_right(samples, self.room[d0]) - 1)
        if n0 > n1:
            return None
        while self.room[d1] < samples[n0]:
            d1 -= 1
        return (n0, d0, c0), (n1, d1, min(c1, bisect_left(failures, samples[n1]) - 1))

    def bound(self, box: Box) -> float:
        """No plan in the box costs less. For a box of one plan, its total."""
        (n0, d0, c0), (n1, d1, c1) = box
        samples = self.axes[0][n0]
        alarms = self.alarms((n0, d0, c1)) if self.axes[2][c1] < samples else 0.0
        exposure = self.exposure((n1, d1, c0)) if self.ordered or box[0] == box[1] else 0.0
        return priced(self.line, samples * self.cadence.starts.size, alarms, exposure).total

    def total(self, point: Point) -> float:
        return self.bound((point, point))

    def halves(self, low: Point, high: Point) -> Iterator[Box]:
        """Split where the ends differ by the largest factor."""
        factors = [(self.axes[k][high[k]] + (k == 2)) / (self.axes[k][low[k]] + (k == 2)) for k in range(3)]
        k = factors.index(max(factors))
        middle = (low[k] + high[k]) // 2
        yield low, _moved(high, k, middle)
        yield _moved(low, k, middle + 1), high

    def descend(self, point: Point, scout: _Space) -> Point:
        """Downhill from `point`, passing over the neighbours that `scout` finds clearly dearer."""
        while True:
            ranges = [range(max(i - 1, 0), min(i + 2, len(axis))) for axis, i in zip(self.axes, point, strict=True)]
            near = [(n, d, c) for n, d, c in itertools.product(*ranges) if self.feasible(((n, d, c), (n, d, c)))]
            limit = scout.total(point) * (1 + _SCOUT_ERROR / 10)
            best = min((self.total(other), other) for other in near if scout.total(other) <= limit)[1]
            if best == point:
                return point
            point = best


def _moved(point: Point, axis: int, to: int) -> Point:
    return (to if axis == 0 else point[0], to if axis == 1 else point[1], to if axis == 2 else point[2])
