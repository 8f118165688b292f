"""After a round: the posterior failure rate, and whether to ship or to hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from bayesrel.errors import BayesrelWarning, DataError, PriorWarning, SurpriseWarning, emit
from bayesrel.laws.arrays import Floats
from bayesrel.models.priors import UNIT, Prior
from bayesrel.ort import rounds
from bayesrel.ort.belief import Belief
from bayesrel.ort.checks import acceptable_rate, numbers, plain, positive
from bayesrel.ort.pipeline import Pipeline
from bayesrel.ort.plan import Plan, counted
from bayesrel.ort.uncertain import Uncertain, cautions, checked, distinct, transformed
from bayesrel.validation import check_count, check_number

_SURPRISE = 0.01
_REFINEMENT = special.ndtr(np.linspace(-6, 6, 385))


@dataclass(frozen=True)
class Disposition:
    """The expected cost of shipping and of holding `units`, and the cheaper `action`: "ship" or "hold"."""

    action: str
    units: float
    ship_cost: float
    hold_cost: float
    warnings: tuple[BayesrelWarning, ...] = ()

    def __str__(self) -> str:
        return (
            f"{self.action.capitalize()} the {self.units:,.0f} units: shipping them is expected to cost "
            f"{self.ship_cost:,.0f}, and holding them {self.hold_cost:,.0f}."
        )


class RoundPosterior:
    """The failure rate over one field lifetime, given a round's result. `after_round` makes one."""

    def __init__(
        self, update: Callable[[Floats], Belief], continuous: bool, warnings: Sequence[BayesrelWarning]
    ) -> None:
        self._update, self._continuous, self._cuts = update, continuous, np.empty(0)
        if continuous:
            # The posterior may be far narrower than the prior's panels, so cut them again where it lies.
            for _ in range(2):
                self._cuts = self._ladder(_REFINEMENT)
        self.warnings = tuple(warnings)

    def _points(self, *cuts: float) -> tuple[Floats, Floats]:
        belief = self._update(np.append(self._cuts, cuts))
        order = np.argsort(belief.rates)
        return belief.rates[order], belief.mass()[order]

    def _ladder(self, p: Floats) -> Floats:
        rates, mass = self._points()
        if self._continuous:
            return np.interp(p, np.cumsum(mass) - mass / 2, rates)
        rates, mass = rates[mass > 0], mass[mass > 0]
        return rates[np.minimum(np.searchsorted(np.cumsum(mass), p), rates.size - 1)]

    @cached_property
    def mean(self) -> float:
        return self._mean_excess(0.0)

    def quantile(self, p: Any) -> Any:
        return plain(self._ladder(numbers("p", p, 1)))

    def probability_above(self, rate: float) -> float:
        rates, mass = self._points(check_number("rate", rate, 0, 1))
        return min(float(mass[rates > rate].sum()), 1.0)

    def _mean_excess(self, acceptable: float) -> float:
        rates, mass = self._points(acceptable)
        return float(mass @ np.maximum(rates - acceptable, 0))

    def ship_or_hold(self, pipeline: Pipeline, *, units: float, cost_per_hold: float, acceptable: float) -> Disposition:
        """Whether to stop the newest `units`. Only failures beyond the `acceptable` rate count, as for a shift.

        Shipped, they all reach the last stage. Held, they cost what they do where they are, plus `cost_per_hold`.
        """
        units, excess = positive("units", units), self._mean_excess(acceptable_rate(acceptable))
        ship = units * excess * pipeline.stages[-1].cost
        hold = check_number("cost_per_hold", cost_per_hold, 0) + pipeline.cost(units, excess)
        return Disposition("hold" if hold < ship else "ship", units, ship, hold, self.warnings)

    def __repr__(self) -> str:
        low, median, high = self.quantile([0.05, 0.5, 0.95])
        return f"<RoundPosterior: failure rate {median:.3g} (90% interval {low:.3g} to {high:.3g})>"


def after_round(
    plan: Plan,
    failure_rate: Any,
    failed: int | None = None,
    *,
    failure_days: Sequence[float] | None = None,
    days: float | None = None,
) -> RoundPosterior:
    """Update a belief about the failure rate by how many units `failed`, or by their `failure_days`.

    `days` is how long the round ran, where that differs from the plan.
    """
    rate = checked("failure_rate", failure_rate, UNIT)
    count, times, ran_days = _observed(plan, failed, failure_days, days)

    def exposure(lifetimes: Floats, shape: Floats) -> tuple[Floats, Floats]:
        pace = lifetimes / plan.days
        at_end = rounds.severity(pace * ran_days, shape)
        if times is None:
            return at_end, np.zeros(pace.size)
        at_failure = rounds.severity(pace * times[:, None], shape)
        lived = at_failure.sum(axis=0) + (plan.samples - count) * at_end
        return lived, np.log(shape * at_failure).sum(axis=0) - count * np.log(lived)

    def update(cuts: Floats) -> Belief:
        belief = Belief.of(rate, plan.lifetimes, plan.shape, cuts, exposure)
        hazards = np.minimum(belief.hazards, 1e250)
        if times is None:
            fit = special.xlogy(count, rounds.failing_at(hazards)) - (plan.samples - count) * hazards
        else:
            fit = special.xlogy(count, hazards) - hazards
        if not np.any(belief.log_weights + fit > -1e200):
            raise DataError(f"{counted(count, 'failure')} cannot happen at this failure_rate. Give a wider prior.")
        return replace(belief, log_weights=belief.log_weights + fit)

    updated = update(np.empty(0))
    doubts = *updated.thinness(updated.mass(), "The posterior"), *_doubts(plan, rate, count, ran_days)
    warnings = distinct(plan.warnings, cautions(UNIT, rate), doubts)
    emit(warnings)
    return RoundPosterior(update, isinstance(rate, Prior), warnings)


def _observed(plan: Plan, failed: Any, failure_days: Any, days: Any) -> tuple[int, Floats | None, float]:
    if failure_days is None and (failed is None or plan.stop == "failures"):
        wanted = "" if plan.stop == "failures" else "failed, the count of failures, or "
        raise DataError(f"Give {wanted}failure_days, the day of each failure in the round.")
    times = None if failure_days is None else numbers("failure_days", failure_days).ravel()
    if times is not None and times.size:
        positive("Each of failure_days", times.min())
    count = check_count("failed", failed) if failed is not None else np.size(failure_days)
    if times is not None and count != times.size:
        raise DataError(f"failed is {count}, but failure_days lists {times.size}. List every failure, or only count.")
    if count > plan.samples:
        raise DataError(f"{count} units cannot fail among the plan's {plan.samples} samples.")
    if days is not None:
        ran_days = positive("days", days)
    elif plan.stop == "time":
        ran_days = plan.days
    elif times is not None and count > plan.failures:
        ran_days = float(times.max())
    else:
        raise DataError("The round has not reached its failure count, so give days, the time that it has run.")
    if times is not None and count and times.max() > ran_days:
        raise DataError(f"failure_days has day {times.max():g}, after the round's end on day {ran_days:g}. Check days.")
    return count, times, ran_days


def _doubts(plan: Plan, rate: Uncertain, count: int, ran_days: float) -> list[BayesrelWarning]:
    found: list[BayesrelWarning] = []
    if isinstance(rate, float):
        found.append(PriorWarning("failure_rate is a fixed number, so no round can change it. Give a Prior or a fit."))
    if count:
        so_far = transformed(plan.lifetimes, lambda lifetimes: lifetimes * ran_days / plan.days)
        chance = replace(plan, lifetimes=so_far, failures=count - 1).alarm_probability(rate)
        if chance < _SURPRISE:
            message = (
                f"The belief before the round gave {counted(count, 'failure')} or more a chance of {chance:.2g}. The "
                "line may have shifted, and then the posterior is too low. Try a wider prior before you ship."
            )
            found.append(SurpriseWarning(message))
    return found
