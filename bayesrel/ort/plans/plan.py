"""A test plan, and what one round of it can detect."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.errors import BayesrelWarning, DataError, PriorWarning, emit
from bayesrel.laws.arrays import Floats
from bayesrel.models.priors import POSITIVE, Prior
from bayesrel.ort.basics import rounds
from bayesrel.ort.basics.belief import Belief
from bayesrel.ort.basics.checks import (
    FloatOrArray,
    duration,
    numbers,
    plain,
    positive,
    probability,
    round_size,
    settle,
    unit_count,
)
from bayesrel.ort.basics.limits import MOST_RATES_BY_DRAWS, MOST_ROUNDS, MOST_WAITS
from bayesrel.ort.basics.numerics import chunks
from bayesrel.ort.basics.uncertain import Given, Uncertain, aligned, announced_rate, cautions, checked, is_uncertain
from bayesrel.ort.plans.waiting import mean_wait_days
from bayesrel.validation import check_choice

if TYPE_CHECKING:
    import pandas as pd

# A mean is settled when this tail of the draws makes up no more than this share of it.
_TAIL, _SETTLED_SHARE = 0.005, 0.05


@dataclass(frozen=True)
class Plan:
    """Every `every_days`, test `samples` new units for `days`, and raise an alarm if more than `failures` fail.

    `Product.plan` fills in `lifetimes` and `shape`. Where they are uncertain, results are averages over them.

    Parameters
    ----------
    samples : int
        The units in one round.
    days : float
        The length of a round.
    every_days : float
        The time between the starts of rounds. Rounds overlap if it is below `days`.
    lifetimes : float, Prior or draws, default 1
        The field lifetimes by which a round ages a unit.
    shape : float, Prior or draws, default 1
        The Weibull shape.
    failures : int, default 0
        The most failures that raise no alarm.
    stop : {"time", "failures"}, default "time"
        With "failures" a round runs until `failures + 1` units have failed, however long that takes, and holds up
        the next round. It raises an alarm if it ends within `days`.

    Examples
    --------
    >>> from bayesrel import ort
    >>> plan = ort.Plan(50, days=12, every_days=12, shape=3)
    >>> round(plan.producer_risk(0.01), 3), round(plan.days_to_detect(0.045), 1)
    (0.395, 8.9)
    """

    samples: int
    days: float
    every_days: float
    lifetimes: Uncertain = 1
    shape: Uncertain = 1
    failures: int = 0
    _: KW_ONLY
    stop: str = "time"

    def __post_init__(self) -> None:
        samples, failures = round_size(self.samples, self.failures)
        check_choice("stop", self.stop, ("time", "failures"))
        settle(
            self,
            samples=samples,
            failures=failures,
            days=duration("days", self.days),
            every_days=positive("every_days", self.every_days),
            lifetimes=checked("lifetimes", self.lifetimes, POSITIVE),
            shape=checked("shape", self.shape, POSITIVE),
        )
        if self.days > MOST_ROUNDS * self.every_days:
            raise DataError(
                f"A round of {self.days:g} days every {self.every_days:g} days puts over {MOST_ROUNDS:,} rounds in the "
                "chamber at once. Raise every_days."
            )
        if self.stop == "failures" and self.overlap > 1:
            raise DataError(
                f"Rounds that stop at a failure count run one at a time, but days ({self.days:g}) is above "
                f"every_days ({self.every_days:g}). Raise every_days, or stop at a time."
            )
        emit(cautions(POSITIVE, *(value for value in (self.lifetimes, self.shape) if isinstance(value, Prior))))

    @property
    def overlap(self) -> int:
        """The most rounds that run at once."""
        return rounds.rounds_within(self.days, self.every_days)

    @property
    def chamber_units(self) -> int:
        """The most units on test at once."""
        return self.samples * self.overlap

    @property
    def warnings(self) -> tuple[BayesrelWarning, ...]:
        """Those of the fit or the priors behind `lifetimes` and `shape`."""
        return cautions(POSITIVE, self.lifetimes, self.shape)

    def check_capacity(self, capacity: int) -> None:
        """Raise an error unless a chamber of `capacity` units holds this plan."""
        capacity = unit_count("capacity", capacity, 1)
        if self.chamber_units > capacity:
            why = f" ({self.overlap} overlapping rounds of {self.samples})" if self.overlap > 1 else ""
            most = capacity // self.overlap
            ways = ["Raise the capacity"]
            if most > 0:
                ways.append(f"cut samples to {most}")
            if self.overlap > 1:
                ways.append("space the rounds further apart")
            raise DataError(
                f"The plan of {self} needs room for {self.chamber_units} units{why}, but the capacity is {capacity}. "
                f"{', or '.join(ways)}."
            )

    def alarm_probability(self, failure_rate: Given | ArrayLike) -> FloatOrArray:
        """The chance that one round raises an alarm. A list of rates gives an array; a `Prior` or draws, the mean."""
        if is_uncertain(failure_rate):
            belief = Belief.of(announced_rate(failure_rate), self.lifetimes, self.shape)
            return float(belief.mass(rounds.p_alarm(self.samples, self.failures, belief.hazards)).sum())
        severities = self._severities()
        rates = numbers("failure_rate", failure_rate, 1, most=MOST_RATES_BY_DRAWS // max(severities.size, 100))
        hazards, chances = rounds.hazard_of(rates.ravel()), np.empty(rates.size)
        for rows in chunks(rates.size, severities.size):
            chances[rows] = rounds.p_alarm(self.samples, self.failures, hazards[rows, None] * severities).mean(axis=1)
        return plain(chances.reshape(rates.shape))

    def producer_risk(self, acceptable: Given | ArrayLike) -> FloatOrArray:
        """The chance that one round raises an alarm at the acceptable failure rate."""
        return self.alarm_probability(acceptable)

    def consumer_risk(self, shifted: Given | ArrayLike) -> FloatOrArray:
        """The chance that one round passes at the shifted failure rate."""
        return 1 - self.alarm_probability(shifted)

    def detectable_rate(self, confidence: float = 0.9) -> float:
        """The failure rate at which one round raises an alarm with this chance: what a passed round rules out."""
        needed = rounds.hazard_for_alarm(self.samples, self.failures, probability("confidence", confidence))
        severities = self._severities()
        low, high = np.log(needed / severities.max()), np.log(needed / severities.min())
        while high - low > 1e-9:
            middle = (low + high) / 2
            with np.errstate(over="ignore"):
                enough = rounds.p_pass(self.samples, self.failures, np.exp(middle) * severities).mean() < 1 - confidence
            low, high = (low, middle) if enough else (middle, high)
        return float(rounds.failing_at(np.exp(high)))

    def operating_characteristic(self, failure_rates: ArrayLike | None = None) -> pd.DataFrame:
        """`p_pass` and `p_alarm` of one round by `failure_rate`: by default from 0 to where 99% of rounds alarm."""
        import pandas as pd

        given = np.linspace(0, self.detectable_rate(0.99), 101) if failure_rates is None else failure_rates
        rates = numbers("failure_rates", given, 1).ravel()
        alarm = self.alarm_probability(rates)
        return pd.DataFrame({"p_pass": 1 - alarm, "p_alarm": alarm}, index=pd.Index(rates, name="failure_rate"))

    def days_to_detect(self, failure_rate: Given | ArrayLike) -> FloatOrArray:
        """The mean days to an alarm from a shift at the start of a round, counting a failure when it happens."""
        if not is_uncertain(failure_rate):
            most = max(1, MOST_WAITS // max(self._severities().size * self.overlap, 100))
            rates = numbers("failure_rate", failure_rate, 1, most=most)
            if rates.ndim:
                return np.reshape([self.days_to_detect(rate) for rate in rates.ravel()], rates.shape)
        mean_days, settled = mean_days_to_detect(self, announced_rate(failure_rate))
        if not settled:
            message = (
                "The mean days to detect comes largely from a few draws in which a round can hardly fail, and may "
                "be far too low. Use the quantiles of ort.time_to_detect."
            )
            emit([PriorWarning(message)])
        return mean_days

    def _severities(self) -> Floats:
        return rounds.severity(*aligned(lifetimes=self.lifetimes, shape=self.shape))

    def __str__(self) -> str:
        start = f"{counted(self.samples, 'unit')} every {counted(self.every_days, 'day')}"
        if self.stop == "failures":
            ending = f"with an alarm if that takes under {counted(self.days, 'day')}"
            return f"{start}, tested to {counted(self.failures + 1, 'failure')}, {ending}"
        allowed = counted(self.failures, "failure") if self.failures else "no failure"
        return f"{start}, tested for {counted(self.days, 'day')} with {allowed} allowed"


def mean_days_to_detect(plan: Plan, failure_rate: Uncertain) -> tuple[float, bool]:
    """The mean over the draws, and whether it is settled: with a heavy tail the true mean may be infinite."""
    draws = aligned(failure_rate=failure_rate, lifetimes=plan.lifetimes, shape=plan.shape)
    if draws[0].size * plan.overlap > MOST_WAITS:
        raise DataError(
            f"The days to detect cannot be averaged over {draws[0].size:,} draws with {plan.overlap:,} rounds in the "
            f"chamber: their product may be up to {MOST_WAITS:,}. Give fewer draws, or raise every_days."
        )
    waits = np.sort(mean_wait_days(plan, *draws))
    longest = waits[waits.size - int(waits.size * _TAIL) :]
    return float(waits.mean()), bool(longest.sum() <= _SETTLED_SHARE * waits.sum())


def counted(number: float, noun: str) -> str:
    return f"{number:,.6g} {noun}{'' if number == 1 else 's'}"
