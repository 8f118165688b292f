"""Production runs simulated round by round: the distribution of the time to detect a shift."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bayesrel.errors import BayesrelWarning, DataError
from bayesrel.laws.arrays import Floats
from bayesrel.ort.basics import rounds
from bayesrel.ort.basics.checks import FloatOrArray, numbers, plain
from bayesrel.ort.basics.limits import MOST_RUNS, MOST_SIMULATED_ROUNDS
from bayesrel.ort.basics.uncertain import distinct
from bayesrel.ort.plans.plan import Plan
from bayesrel.ort.production.line import Shift
from bayesrel.ort.production.schedule import Schedule
from bayesrel.validation import check_count, check_number

RUNS = 20_000


@dataclass(frozen=True, eq=False, repr=False)
class Detection:
    """How long simulated shifts last. `time_to_detect` makes one.

    Attributes
    ----------
    days : array
        Until each shift is found. Infinite where the test misses it and no field delay is given.
    units : array
        Built meanwhile.
    by_test : array of bool
        Whether the test found it, and not field returns.
    warnings : tuple of BayesrelWarning
        Those of the fits and the priors that this rests on.

    Examples
    --------
    >>> from bayesrel import ort
    >>> line = ort.read_study("ort-example").line
    >>> plan = ort.Plan(50, days=12, every_days=12, shape=3)
    >>> found = ort.time_to_detect(plan, line.shift, line.schedule)
    >>> round(found.p_by_test, 1)
    1.0
    """

    days: Floats
    units: Floats
    by_test: NDArray[np.bool_]
    warnings: tuple[BayesrelWarning, ...] = ()

    @property
    def mean_days(self) -> float:
        """The mean days from a shift to its detection."""
        return float(self.days.mean())

    @property
    def p_by_test(self) -> float:
        """The chance that the test, and not field returns, finds the shift."""
        return float(self.by_test.mean())

    def quantile(self, p: ArrayLike) -> FloatOrArray:
        """The days within which a shift is found with chance `p`."""
        return plain(np.quantile(self.days, numbers("p", p, 1), method="inverted_cdf"))

    def probability_within(self, days: ArrayLike) -> FloatOrArray:
        """The chance that a shift is found within this many `days`."""
        return plain(np.searchsorted(np.sort(self.days), numbers("days", days), side="right") / self.days.size)

    def __repr__(self) -> str:
        half, most = self.quantile([0.5, 0.9])
        return (
            f"<Detection: half of shifts found within {half:.1f} days and 90% within {most:.1f}; "
            f"{self.p_by_test:.0%} by the test>"
        )


@dataclass(frozen=True)
class Runs:
    shift_day: Floats
    rise: Floats
    days: Floats
    by_test: NDArray[np.bool_]
    samples: Floats
    false_alarms: Floats


def random_days(schedule: Schedule, runs: int, rng: np.random.Generator) -> Floats:
    return schedule.days * (rng.permutation(runs) + rng.uniform(size=runs)) / runs


def simulate(plan: Plan, shift: Shift, schedule: Schedule, shift_day: Floats, rng: np.random.Generator) -> Runs:
    """One run for each `shift_day`, which is infinite for a run without a shift."""
    runs, most_rounds = shift_day.size, schedule._round_starts(plan.every_days).size
    if runs * most_rounds > MOST_SIMULATED_ROUNDS:
        raise DataError(
            f"{runs:,} runs of {most_rounds:,} rounds are too many to simulate. "
            f"Lower runs to {MOST_SIMULATED_ROUNDS // most_rounds:,} or fewer."
        )
    draws = shift._draws(plan.lifetimes, plan.shape)
    base, rise, lifetimes, shape = draws.take(np.resize(rng.permutation(draws.size), runs))
    delay_days = shift.field_delay_days or np.inf
    start, samples, false_alarms, alarm_day = np.zeros(runs), np.zeros(runs), np.zeros(runs), np.full(runs, np.inf)
    for _ in range(most_rounds):
        live = start < schedule.days
        since = schedule._newest_day(start) - shift_day
        shifted = (since >= -1e-9) & (start < np.minimum(alarm_day, shift_day + delay_days))
        rates = np.minimum(base + np.where(shifted, shift._progress(since) * rise, 0), 1)
        # The failure that raises the alarm is an order statistic, so one Beta draw stands for all the samples.
        hazard = rounds.hazard_of(rng.beta(plan.failures + 1, plan.samples - plan.failures, runs))
        with np.errstate(over="ignore"):
            age_days = plan.days * rounds.lifetimes_until(hazard, rates, shape) / lifetimes
        raised = np.where(live & (age_days <= plan.days), start + age_days, np.inf)
        alarm_day = np.where(shifted, np.minimum(alarm_day, raised), alarm_day)
        samples[live] += plan.samples
        false_alarms[raised < shift_day] += 1
        step = np.maximum(plan.every_days, age_days) if plan.stop == "failures" else plan.every_days
        start = np.minimum(start + step, schedule.days)
    days = np.maximum(alarm_day - np.minimum(shift_day, schedule.days), 0)
    return Runs(shift_day, rise, np.minimum(days, delay_days), days < delay_days, samples, false_alarms)


def time_to_detect(
    plan: Plan | None,
    shift: Shift,
    schedule: Schedule,
    *,
    shift_day: float | None = None,
    runs: int = RUNS,
    seed: int = 0,
) -> Detection:
    """Simulate how long a shift lasts.

    Rounds start on day 0 and sample the newest units, so only a round that starts after the shift can reveal it.

    Parameters
    ----------
    plan : Plan or None
        None is no ORT.
    shift : Shift
        Its `chance` is not used: every run has a shift.
    schedule : Schedule
        The production run.
    shift_day : float, optional
        When the shift comes. By default, on a uniformly random day.
    runs : int, default 20,000
        How many to simulate, up to 10,000,000.
    seed : int, default 0
        The same seed gives the same runs.

    Examples
    --------
    >>> from bayesrel import ort
    >>> line = ort.read_study("ort-example").line
    >>> plan = ort.Plan(50, days=12, every_days=12, shape=3)
    >>> found = ort.time_to_detect(plan, line.shift, line.schedule)
    >>> round(found.quantile(0.5))
    14
    """
    runs, rng = check_count("runs", runs, 1, high=MOST_RUNS), np.random.default_rng(check_count("seed", seed))
    if shift_day is None:
        began = random_days(schedule, runs, rng)
    else:
        began = np.full(runs, check_number("shift_day", shift_day, 0, schedule.days))
    if plan is None:
        days, by_test = np.full(runs, shift.field_delay_days or np.inf), np.zeros(runs, dtype=bool)
    else:
        simulated = simulate(plan, shift, schedule, began, rng)
        days, by_test = simulated.days, simulated.by_test
    units = schedule.built(began + days) - schedule.built(began)
    return Detection(days, units, by_test, distinct(shift.warnings, plan.warnings if plan else ()))
