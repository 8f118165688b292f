"""The search for the plan with the lowest expected total, by branch and bound.

With few draws it finds the same optimum as pricing every plan. Of many draws, a few scout for the cheapest plan of
each cadence and failure count, and all of them settle it.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple, TypeVar

from bayesrel.errors import BayesrelWarning, DataError
from bayesrel.inference.progress import Progress
from bayesrel.ort.basics.checks import duration, positive, unit_count
from bayesrel.ort.basics.limits import MOST_CADENCES, MOST_CHOICES, MOST_SEARCH_DRAWS, MOST_SEARCH_STEPS
from bayesrel.ort.basics.uncertain import distinct
from bayesrel.ort.plans.plan import Plan
from bayesrel.ort.plans.product import Product
from bayesrel.ort.pricing.costs import ExpectedCost, expected_cost
from bayesrel.ort.pricing.expectation import Cadence
from bayesrel.ort.pricing.scout import SCOUT_DRAWS, SCOUT_ERROR, Scout
from bayesrel.ort.pricing.space import Box, Grid, Point, Space
from bayesrel.ort.production.line import Line, Scenarios

EVERY_DAYS = (7.0, 14.0, 28.0)
_MOST_FINALISTS = 6
_SHORT_LIFETIME_DAYS = 5  # a day is too coarse a step for a test that covers a lifetime sooner
_FINE_LIFETIMES = [1.1**step for step in range(-30, 18)]
_STEPS_A_REPORT = 500

Choices = float | Iterable[float] | None
Number = TypeVar("Number", int, float)


@dataclass(frozen=True)
class SearchResult:
    """The cheapest plan of a search. `search` makes one.

    Attributes
    ----------
    best : Plan or None
        None when no ORT is cheapest.
    best_test : Plan
        The cheapest plan that tests, even then.
    cost, best_test_cost, no_ort_cost : ExpectedCost
        Those of `best`, of `best_test` and of no ORT.
    choices : dict
        The values of samples, days, failures and every_days that were tried.
    warnings : tuple of BayesrelWarning
        Those of the fits and the priors that this rests on.

    Examples
    --------
    >>> from bayesrel import ort
    >>> line = ort.read_study("ort-example").line
    >>> product = ort.Product(365, shape=3, test_days_per_life=12)
    >>> found = ort.search(product, line, days=[12, 24], every_days=12)
    >>> found.saving > 0
    True
    """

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


class _Finalist(NamedTuple):
    total: float
    samples: int
    days: float
    every_days: float
    failures: int


class _Open(NamedTuple):
    """A box that may hold the best plan. Until it `is_priced`, it has the `exposure` of the box that it came from."""

    bound: float
    every_days: float
    box: Box
    exposure: float
    is_priced: bool


def search(
    product: Product,
    line: Line,
    *,
    samples: Choices = None,
    days: Choices = None,
    failures: Choices = None,
    every_days: Choices = None,
    progress: bool | None = None,
) -> SearchResult:
    """The cheapest plan within the capacity, or no ORT.

    Parameters
    ----------
    product : Product
        Its shape, and how fast the test ages it.
    line : Line
        The production run, its costs and its chamber.
    samples, failures : int or list of int, optional
        The values to try, up to 100,000 of each. By default, all that the capacity allows.
    days : float or list of float, optional
        By default whole days up to the field delay, and finer steps if a lifetime takes under 5 days.
    every_days : float or list of float, optional
        Up to 100 values. By default 7, 14 and 28.
    progress : bool, optional
        Whether to show the search's progress on standard error. By default, on a terminal or in a notebook.

    Examples
    --------
    >>> from bayesrel import ort
    >>> line = ort.read_study("ort-example").line
    >>> product = ort.Product(365, shape=3, test_days_per_life=12)
    >>> found = ort.search(product, line, days=[12, 24], every_days=12)
    >>> found.best.days
    24.0
    """
    grid = _grid(product, line, samples, days, failures)
    periods = _choices("every_days", EVERY_DAYS if every_days is None else every_days, positive, MOST_CADENCES)
    draws = line.shift._draws(product.lifetimes(1), product.shape)
    if draws.size > MOST_SEARCH_DRAWS:
        raise DataError(f"A search takes up to {MOST_SEARCH_DRAWS:,} draws, not {draws.size:,}. Give fewer.")
    with Progress(progress) as report:
        found = _finalists(line, grid, periods, draws, report)
    if not found:
        raise DataError(
            f"No plan in the search fits the capacity of {line.capacity} with fewer failures than samples. "
            "Try fewer samples, days or failures, or a longer every_days."
        )
    winner = min(found)
    best = product.plan(winner.samples, winner.days, winner.every_days, winner.failures)
    cost, untested = expected_cost(best, line), expected_cost(None, line)
    choices = grid._asdict() | {"every_days": periods}
    warnings = distinct(cost.warnings, product.warnings)
    if cost.total < untested.total:
        return SearchResult(best, cost, best, cost, untested, choices, warnings)
    return SearchResult(None, untested, best, cost, untested, choices, warnings)


def _grid(product: Product, line: Line, samples: Choices, days: Choices, failures: Choices) -> Grid:
    if samples is None:
        if line.capacity > MOST_CHOICES:
            raise DataError(f"A capacity of {line.capacity:,} is too large to search in full. Give the samples to try.")
        samples = range(1, line.capacity + 1)
    if days is None:
        days = _default_days(product, line)
    if failures is None:
        failures = range(min(line.capacity, MOST_CHOICES))
    return Grid(
        _choices("samples", samples, lambda name, count: unit_count(name, count, 1)),
        _choices("days", days, duration),
        _choices("failures", failures, unit_count),
    )


def _choices(
    name: str, values: object, check: Callable[[str, object], Number], most: int = MOST_CHOICES
) -> list[Number]:
    listed = (
        list(islice(values, most + 1)) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    )
    if not listed:
        raise DataError(f"The search has no values of {name} to try. Give at least one, or leave it out.")
    if len(listed) > most:
        raise DataError(f"A search can try up to {most:,} values of {name}. Give fewer.")
    return sorted({check(name, value) for value in listed})


def _default_days(product: Product, line: Line) -> list[float]:
    days = [float(day) for day in range(1, math.ceil(line._delay_days) + 1)]
    lifetime_days = product.days_for(1)
    if lifetime_days < _SHORT_LIFETIME_DAYS:
        days += [float(f"{lifetime_days * lifetimes:.2g}") for lifetimes in _FINE_LIFETIMES]
    return days


def _finalists(line: Line, grid: Grid, periods: list[float], draws: Scenarios, report: Progress) -> list[_Finalist]:
    """The plans that may be best, priced on all the draws."""
    report("Searching for the cheapest plan")
    spaces = {period: Space(Cadence(line, period), grid, draws) for period in periods}
    if draws.size <= SCOUT_DRAWS:
        candidates = _cheapest(spaces, 1.0, report)
    else:
        scouts = {period: Scout(space) for period, space in spaces.items()}
        scouted = _cheapest({period: scout.quick for period, scout in scouts.items()}, 1 + SCOUT_ERROR, report)
        report(f"Pricing the finalists on all {draws.size:,} draws")
        candidates = [(period, scouts[period].downhill(point)) for period, point in scouted]
    found = []
    for period, point in candidates:
        samples, days, failures = spaces[period].values(point)
        found.append(_Finalist(spaces[period].total(point), samples, days, period, failures))
    return found


def _cheapest(spaces: dict[float, Space], margin: float, report: Progress) -> list[tuple[float, Point]]:
    """The cheapest plan of each cadence and failure count that comes within `margin` of the cheapest of all."""
    heap: list[_Open] = []
    best: dict[tuple[float, int], Point] = {}
    ceiling, steps = math.inf, 0

    def push(period: float, box: Box, exposure: float, is_priced: bool) -> None:
        heapq.heappush(heap, _Open(spaces[period].bound(box, exposure), period, box, exposure, is_priced))

    for period, space in spaces.items():
        if (whole := space.feasible(space.whole)) is not None:
            push(period, whole, 0.0, is_priced=False)
    while heap and heap[0].bound < ceiling and len(best) < _MOST_FINALISTS:
        bound, period, box, exposure, is_priced = heapq.heappop(heap)
        kind = period, box.low.failures
        if kind in best and box.low.failures == box.high.failures:
            continue
        if not is_priced:
            steps += 1
            _count_step(steps, report)
            push(period, box, spaces[period].least_exposure(box), is_priced=True)
        elif box.is_point:
            best[kind] = box.low
            ceiling = min(ceiling, bound * margin)
        else:
            for half in spaces[period].halves(box):
                push(period, half, exposure, is_priced=False)
    return [(period, point) for (period, _), point in best.items()]


def _count_step(steps: int, report: Progress) -> None:
    if steps > MOST_SEARCH_STEPS:
        raise DataError(
            f"The search priced {MOST_SEARCH_STEPS:,} plans, which is its limit, and did not finish. "
            "Give fewer values of samples, days and failures to try."
        )
    if steps % _STEPS_A_REPORT == 0:
        report(f"Searching for the cheapest plan: {steps:,} priced")
