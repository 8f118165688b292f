"""The wait for an alarm when every round, from day 0 on, holds shifted units. Rows are draws."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np

from bayesrel.laws.arrays import Floats
from bayesrel.ort.basics import rounds
from bayesrel.ort.basics.numerics import chunks, gauss

# Panels shrink towards the start of a round, where infant mortality and harsh tests put their failures.
_PANELS = np.union1d(np.linspace(0, 1, 17), 2 ** -np.arange(0, 24, 0.5))
_ORDER = 6
_NEGLIGIBLE_LOG_CHANCE = 45


class Timing(Protocol):
    """What the wait needs of a plan."""

    @property
    def samples(self) -> int: ...
    @property
    def failures(self) -> int: ...
    @property
    def days(self) -> float: ...
    @property
    def every_days(self) -> float: ...
    @property
    def overlap(self) -> int: ...
    @property
    def stop(self) -> str: ...


def mean_wait_days(plan: Timing, rates: Floats, lifetimes: Floats, shapes: Floats) -> Floats:
    """The mean for each draw, infinite where a round cannot alarm."""
    lived = _sequential_days if plan.stop == "failures" else _periodic_days
    waits = np.empty(rates.size)
    for rows in chunks(rates.size, 2 * _PANELS.size * _ORDER * plan.overlap):
        draws = rates[rows, None], lifetimes[rows, None], shapes[rows, None]
        alarm = rounds.p_alarm(plan.samples, plan.failures, _hazard(plan, plan.days, *draws))[:, 0]
        live = alarm > 0
        once, repeated = lived(plan, *(column[live] for column in draws))
        found = np.full(alarm.size, np.inf)
        with np.errstate(over="ignore"):
            found[live] = once + repeated / alarm[live]
        waits[rows] = found
    return waits


def _hazard(plan: Timing, age_days: Floats | float, rates: Floats, lifetimes: Floats, shapes: Floats) -> Floats:
    return rounds.hazard_of(rates) * rounds.severity(lifetimes * age_days / plan.days, shapes)


def _quiet(plan: Timing, age_days: Floats | float, *draws: Floats) -> Floats:
    return rounds.p_pass(plan.samples, plan.failures, _hazard(plan, age_days, *draws))


def _periodic_days(plan: Timing, *draws: Floats) -> tuple[Floats, Floats]:
    """Quiet days expected while the chamber fills, and in the first full period. Later periods are geometric."""
    period = plan.every_days
    last_days = min(plan.days - (plan.overlap - 1) * period, period)
    phases, weights = gauss(np.union1d(_PANELS * last_days, _PANELS * period), _ORDER)
    ages = np.minimum(np.arange(plan.overlap)[:, None] * period + phases, plan.days)
    quiet = _quiet(plan, ages.ravel(), *draws).reshape(-1, *ages.shape)
    by_period = np.cumprod(quiet, axis=1) @ weights
    return by_period[:, :-1].sum(axis=1), by_period[:, -1]


def _sequential_days(plan: Timing, rates: Floats, lifetimes: Floats, shapes: Floats) -> tuple[float, Floats]:
    """The days that a round takes on average, when one that passes runs on to its failure count."""
    draws = rates, lifetimes, shapes
    nodes, weights = gauss(_PANELS, _ORDER)
    within = plan.days * _quiet(plan, nodes * plan.days, *draws) @ weights
    idle = (plan.every_days - plan.days) * _quiet(plan, plan.days, *draws)[:, 0]
    surely_over = (_NEGLIGIBLE_LOG_CHANCE + plan.failures * math.log(plan.samples)) / (plan.samples - plan.failures)
    end_days = plan.days * rounds.lifetimes_until(surely_over, rates, shapes) / lifetimes
    span = np.log(np.clip(end_days / plan.every_days, 1, 1e100))
    nodes, weights = gauss(np.linspace(0, 1, 65), _ORDER)
    ages = plan.every_days * np.exp(span * nodes)
    return 0.0, within + idle + (_quiet(plan, ages, *draws) * ages * span) @ weights
