"""What was seen in one round, and its likelihood."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayesrel.errors import DataError
from bayesrel.laws.arrays import Floats
from bayesrel.ort.basics import rounds
from bayesrel.ort.basics.belief import Belief
from bayesrel.ort.basics.checks import duration, numbers, positive, unit_count
from bayesrel.ort.basics.limits import MOST_LISTED_FAILURES
from bayesrel.ort.basics.numerics import chunks
from bayesrel.ort.basics.uncertain import Uncertain, transformed
from bayesrel.ort.plans.plan import Plan

_LARGEST_HAZARD = 1e250  # finite, so that no survivors times this is 0


@dataclass(frozen=True, eq=False)
class Observed:
    """In `days` of a round of `plan`, this many units `failed`, on `failure_days` if those are known."""

    plan: Plan
    failed: int
    failure_days: Floats | None
    days: float

    @classmethod
    def checked(cls, plan: Plan, failed: int | None, failure_days: ArrayLike | None, days: float | None) -> Observed:
        if failure_days is None and (failed is None or plan.stop == "failures"):
            wanted = "" if plan.stop == "failures" else "failed, the count of failures, or "
            raise DataError(f"Give {wanted}failure_days, the day of each failure in the round.")
        times = None
        if failure_days is not None:
            times = numbers("failure_days", failure_days, most=MOST_LISTED_FAILURES).ravel()
        count = times.size if failed is None and times is not None else unit_count("failed", failed)
        if times is not None and count != times.size:
            raise DataError(
                f"failed is {count}, but failure_days lists {times.size}. List every failure, or only count."
            )
        if count > plan.samples:
            raise DataError(f"{count} units cannot fail among the plan's {plan.samples} samples.")
        if days is not None:
            ran_days = duration("days", days)
        elif plan.stop == "time":
            ran_days = plan.days
        elif times is not None and count > plan.failures:
            ran_days = float(times.max())
        else:
            raise DataError("The round has not reached its failure count, so give days, the time that it has run.")
        if times is not None and count:
            positive("Each of failure_days", times.min())
            if times.max() > ran_days:
                raise DataError(
                    f"failure_days has day {times.max():g}, after the round's end on day {ran_days:g}. Check days."
                )
        return cls(plan, count, times, ran_days)

    @property
    def alarmed(self) -> bool:
        if self.failure_days is None:
            return self.failed > self.plan.failures
        return int(np.sum(self.failure_days <= self.plan.days)) > self.plan.failures

    def update(self, failure_rate: Uncertain, cuts: Floats) -> Belief:
        """The belief times the likelihood. Its weights sum to the chance of this result, up to a constant."""
        belief = Belief.of(failure_rate, self.plan.lifetimes, self.plan.shape, cuts, self._exposure)
        hazards = np.minimum(belief.hazards, _LARGEST_HAZARD)
        if self.failure_days is None:
            survivors = self.plan.samples - self.failed
            log_likelihood = special.xlogy(self.failed, rounds.failing_at(hazards)) - survivors * hazards
        else:
            log_likelihood = special.xlogy(self.failed, hazards) - hazards
        return replace(belief, log_weights=belief.log_weights + log_likelihood)

    def _exposure(self, lifetimes: Floats, shape: Floats) -> tuple[Floats, Floats]:
        """The severity that the likelihood needs, and the log of its factors that are free of the failure rate.

        For a count that is one unit's severity. For failure days it is the sum over all the units.
        """
        pace = lifetimes / self.plan.days
        at_end = rounds.severity(pace * self.days, shape)
        log_factor = np.zeros(pace.size)
        if self.failure_days is None:
            return at_end, log_factor
        lived = (self.plan.samples - self.failed) * at_end
        for rows in chunks(self.failed, pace.size):
            at_failure = rounds.severity(pace * self.failure_days[rows, None], shape)
            lived += at_failure.sum(axis=0)
            log_factor += np.log(shape * at_failure).sum(axis=0)
        return lived, log_factor - self.failed * np.log(lived)

    def p_as_bad(self, failure_rate: Uncertain) -> float:
        """The chance of so many failures or more, and so soon if their days are known."""
        if not self.failed:
            return 1.0
        last_day = self.days if self.failure_days is None else float(self.failure_days.max())
        return float(self._alarming_by(last_day).alarm_probability(failure_rate))

    def lowest_rate(self, confidence: float) -> float:
        """The lower confidence bound on the failure rate from this count alone."""
        return self._alarming_by(self.days).detectable_rate(1 - confidence) if self.failed else 0.0

    def _alarming_by(self, day: float) -> Plan:
        """A plan whose alarm is this many failures by this day."""
        share = day / self.plan.days
        so_far = transformed(self.plan.lifetimes, lambda lifetimes: lifetimes * share)
        return replace(self.plan, lifetimes=so_far, failures=self.failed - 1)
