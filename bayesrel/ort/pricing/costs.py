"""What a plan is expected to cost over a production run, and plans side by side."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bayesrel.errors import BayesrelWarning, DataError
from bayesrel.ort.basics.checks import placed
from bayesrel.ort.basics.uncertain import distinct
from bayesrel.ort.plans.plan import Plan, mean_days_to_detect
from bayesrel.ort.pricing.expectation import Cadence, shift_days
from bayesrel.ort.pricing.simulation import random_days, simulate, time_to_detect
from bayesrel.ort.production.line import Line

if TYPE_CHECKING:
    import pandas as pd

NO_ORT = "No ORT"
_COST_RUNS = 100_000
_PLAN_COLUMNS = ("samples", "days", "every_days", "failures", "stop", "chamber_units")
_COST_COLUMNS = ("false_alarms", "sample_cost", "false_alarm_cost", "shift_cost", "total")
COLUMNS = (
    *_PLAN_COLUMNS,
    *("demonstrated_reliability", "producer_risk", "consumer_risk", "days_to_detect"),
    *("shift_mean_days", "shift_90_days", "p_found_by_test"),
    *_COST_COLUMNS,
)


@dataclass(frozen=True)
class ExpectedCost:
    """Expectations over one production run. `expected_cost` makes one.

    Attributes
    ----------
    samples, false_alarms : float
        The units tested, and the alarms before any shift.
    cost_if_shift : float
        The pipeline cost of a shift, given that one comes.
    sample_cost, false_alarm_cost, shift_cost : float
        The parts of `total`. The last is the chance of a shift times `cost_if_shift`.
    warnings : tuple of BayesrelWarning
        Those of the fits and the priors that this rests on.

    Examples
    --------
    >>> from bayesrel import ort
    >>> line = ort.read_study("ort-example").line
    >>> plan = ort.Plan(50, days=12, every_days=12, shape=3)
    >>> ort.expected_cost(plan, line).sample_cost
    71250.0
    """

    samples: float
    false_alarms: float
    cost_if_shift: float
    sample_cost: float
    false_alarm_cost: float
    shift_cost: float
    warnings: tuple[BayesrelWarning, ...] = ()

    @property
    def total(self) -> float:
        """The sum of the three costs."""
        return self.sample_cost + self.false_alarm_cost + self.shift_cost


def priced(line: Line, samples: float, alarms: float, if_shift: float, *warnings: BayesrelWarning) -> ExpectedCost:
    costs = line.cost_per_sample * samples, line.cost_per_false_alarm * alarms, line._chance * if_shift
    return ExpectedCost(samples, alarms, if_shift, *costs, warnings)


def expected_cost(plan: Plan | None, line: Line) -> ExpectedCost:
    """The cost of samples, false alarms and an unnoticed shift, over one production run.

    Parameters
    ----------
    plan : Plan or None
        None is no ORT.
    line : Line
        The production run, its costs and its chamber.

    Examples
    --------
    >>> from bayesrel import ort
    >>> line = ort.read_study("ort-example").line
    >>> plan = ort.Plan(50, days=12, every_days=12, shape=3)
    >>> ort.expected_cost(plan, line).total < ort.expected_cost(None, line).total
    True
    """
    if plan is None:
        return priced(line, 0.0, 0.0, _unwatched(line), *line.shift.warnings)
    plan.check_capacity(line.capacity)
    amounts = _simulated(plan, line) if plan.stop == "failures" else _integrated(plan, line)
    return priced(line, *amounts, *distinct(line.shift.warnings, plan.warnings))


def _unwatched(line: Line) -> float:
    days, chances = shift_days(line, np.zeros(1))
    return float(line.shift._mean_rise() * chances @ line._cost_per_rise(days, days + line._delay_days))


def _integrated(plan: Plan, line: Line) -> tuple[float, float, float]:
    cadence = Cadence(line, plan.every_days)
    draws = line.shift._draws(plan.lifetimes, plan.shape).per_day(plan.days)
    test = plan.samples, plan.days, plan.failures, draws
    return float(plan.samples * cadence.starts.size), cadence.false_alarms(*test), cadence.shift_cost(*test)


def _simulated(plan: Plan, line: Line) -> tuple[float, float, float]:
    rng, chance = np.random.default_rng(0), line._chance
    struck = simulate(plan, line.shift, line.schedule, random_days(line.schedule, _COST_RUNS, rng), rng)
    spared = simulate(plan, line.shift, line.schedule, np.full(_COST_RUNS, np.inf), rng)
    return (
        float(np.mean(chance * struck.samples + (1 - chance) * spared.samples)),
        float(np.mean(chance * struck.false_alarms + (1 - chance) * spared.false_alarms)),
        float(np.mean(struck.rise * line._cost_per_rise(struck.shift_day, struck.shift_day + struck.days))),
    )


def compare(plans: Mapping[str, Plan] | Iterable[Plan], line: Line, confidence: float = 0.9) -> pd.DataFrame:
    """A table with a row for each plan and one for no ORT. `.attrs["warnings"]` has the warnings that they rest on.

    Parameters
    ----------
    plans : dict of Plan by name, or list of Plan
        Each must fit the capacity.
    line : Line
        The production run, its costs and its chamber.
    confidence : float, default 0.9
        For the reliability that a passed round demonstrates.

    Examples
    --------
    >>> from bayesrel import ort
    >>> line = ort.read_study("ort-example").line
    >>> plan = ort.Plan(50, days=12, every_days=12, shape=3)
    >>> ort.compare({"Mine": plan}, line)["samples"].to_dict()
    {'Mine': 50, 'No ORT': 0}
    """
    import pandas as pd

    named = dict(plans) if isinstance(plans, Mapping) else {f"Plan {i}": plan for i, plan in enumerate(plans, 1)}
    if NO_ORT in named:
        raise DataError(f"The name {NO_ORT!r} is taken by the row without a test. Give the plan another name.")
    rows = {}
    for name, plan in named.items():
        with placed(name):
            rows[name] = _per_run(plan, line) | _per_round(plan, line, confidence)
    rows[NO_ORT] = {"samples": 0, "chamber_units": 0} | _per_run(None, line)
    table = pd.DataFrame(list(rows.values()), index=pd.Index(rows, name="plan"), columns=COLUMNS)
    table.attrs["warnings"] = distinct(line.shift.warnings, *(plan.warnings for plan in named.values()))
    return table


def _per_round(plan: Plan, line: Line, confidence: float) -> dict[str, object]:
    mean_days, settled = mean_days_to_detect(plan, line.shift.shifted)
    return {name: getattr(plan, name) for name in _PLAN_COLUMNS} | {
        "demonstrated_reliability": 1 - plan.detectable_rate(confidence),
        "producer_risk": plan.producer_risk(line.shift.acceptable),
        "consumer_risk": plan.consumer_risk(line.shift.shifted),
        "days_to_detect": mean_days if settled else np.nan,
    }


def _per_run(plan: Plan | None, line: Line) -> dict[str, object]:
    cost, detection = expected_cost(plan, line), time_to_detect(plan, line.shift, line.schedule)
    return {name: getattr(cost, name) for name in _COST_COLUMNS} | {
        "shift_mean_days": detection.mean_days,
        "shift_90_days": detection.quantile(0.9),
        "p_found_by_test": detection.p_by_test,
    }
