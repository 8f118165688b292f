"""Assurance: what a round is likely to show, and what passing it is worth, given a belief about the failure rate."""

from __future__ import annotations

from dataclasses import dataclass, replace

from bayesrel.errors import BayesrelWarning, DataError, emit
from bayesrel.models.priors import UNIT
from bayesrel.ort.basics import rounds
from bayesrel.ort.basics.belief import Belief
from bayesrel.ort.basics.checks import acceptable_rate, probability, unit_count
from bayesrel.ort.basics.numerics import first_count
from bayesrel.ort.basics.uncertain import Given, cautions, checked, distinct
from bayesrel.ort.plans.plan import Plan
from bayesrel.validation import check_number

MOST_SAMPLES = 100_000
_MOST_FAILURES = 100


@dataclass(frozen=True)
class Assurance:
    """What a round is worth, on a line that has not shifted. `assurance` makes one.

    Attributes
    ----------
    p_pass : float
        The chance that the round passes.
    p_miss_given_pass : float
        The chance that the failure rate is above the acceptable one, after a pass. NaN if no round can pass.
    p_meet_given_alarm : float
        The chance that it is not, after an alarm. NaN if no round can alarm.
    p_miss_untested : float
        The chance that it is above, with no test.
    warnings : tuple of BayesrelWarning
        Those of the fits and the priors that this rests on.

    Examples
    --------
    >>> from bayesrel import Prior, ort
    >>> plan = ort.Plan(50, days=12, every_days=12, shape=3)
    >>> round(ort.assurance(plan, Prior("Beta", alpha=1, beta=99), acceptable=0.01).p_pass, 3)
    0.664
    """

    p_pass: float
    p_miss_given_pass: float
    p_meet_given_alarm: float
    p_miss_untested: float
    warnings: tuple[BayesrelWarning, ...] = ()


class Assessor:
    """Rounds of any size, at one plan's length, against one belief."""

    def __init__(self, plan: Plan, failure_rate: Given, acceptable: float) -> None:
        rate, self.acceptable = checked("failure_rate", failure_rate, UNIT), acceptable_rate(acceptable)
        self.belief = Belief.of(rate, plan.lifetimes, plan.shape, [self.acceptable])
        self.warnings = distinct(plan.warnings, cautions(UNIT, rate))
        self.misses, self.prior = self.belief.rates > self.acceptable, self.belief.mass()

    def assess(self, samples: int, failures: int) -> Assurance:
        passing = self.belief.mass(rounds.p_pass(samples, failures, self.belief.hazards))
        alarming = (self.prior - passing).clip(0)
        p_pass, p_alarm = float(passing.sum()), float(alarming.sum())
        thin = self.belief.thinness(passing, "The risk after a pass") if p_pass > 0 else ()
        return Assurance(
            p_pass,
            float(passing[self.misses].sum()) / p_pass if p_pass > 0 else float("nan"),
            float(alarming[~self.misses].sum()) / p_alarm if p_alarm > 1e-12 else float("nan"),
            float(self.prior[self.misses].sum()),
            (*self.warnings, *thin),
        )

    def fewest_samples(self, risk: float, failures: int, most: int = MOST_SAMPLES) -> int | None:
        return first_count(lambda n: self.assess(n, failures).p_miss_given_pass <= risk, failures + 1, most)


def assurance(plan: Plan, failure_rate: Given, acceptable: float) -> Assurance:
    """What one round is likely to show, and what passing it is worth.

    Parameters
    ----------
    plan : Plan
        The round.
    failure_rate : float, Prior or draws
        The belief before the round.
    acceptable : float
        The goal: the highest failure rate that is good enough.

    Examples
    --------
    >>> from bayesrel import Prior, ort
    >>> plan = ort.Plan(50, days=12, every_days=12, shape=3)
    >>> result = ort.assurance(plan, Prior("Beta", alpha=1, beta=99), acceptable=0.01)
    >>> round(result.p_miss_untested, 2), round(result.p_miss_given_pass, 2)
    (0.37, 0.22)
    """
    result = Assessor(plan, failure_rate, acceptable).assess(plan.samples, plan.failures)
    emit(result.warnings)
    return result


def smallest_test(
    plan: Plan,
    failure_rate: Given,
    acceptable: float,
    risk: float,
    *,
    min_p_pass: float = 0.0,
    capacity: int | None = None,
) -> Plan:
    """`plan` with the fewest samples for which a passed product misses its goal with a chance of at most `risk`.

    Parameters
    ----------
    plan : Plan
        Gives the round's length, and the fewest failures to allow.
    failure_rate : float, Prior or draws
        The belief before the round.
    acceptable : float
        The goal: the highest failure rate that is good enough.
    risk : float
        The highest chance of missing the goal after a pass.
    min_p_pass : float, default 0
        More failures are allowed where the chance of passing would otherwise be below this.
    capacity : int, optional
        The most units in the chamber. Without it, up to 100,000 samples are tried.

    Examples
    --------
    >>> from bayesrel import Prior, ort
    >>> plan = ort.Plan(50, days=12, every_days=12, shape=3)
    >>> ort.smallest_test(plan, Prior("Beta", alpha=1, beta=99), acceptable=0.01, risk=0.1).samples
    131
    """
    assessor, risk = Assessor(plan, failure_rate, acceptable), probability("risk", risk)
    min_p_pass = check_number("min_p_pass", min_p_pass, 0, 1)
    most = MOST_SAMPLES if capacity is None else unit_count("capacity", capacity, 1) // plan.overlap
    for failures in range(plan.failures, plan.failures + _MOST_FAILURES):
        if (samples := assessor.fewest_samples(risk, failures, most)) is None:
            break
        if (result := assessor.assess(samples, failures)).p_pass >= min_p_pass:
            emit(result.warnings)
            return replace(plan, samples=samples, failures=failures)
    limit = f"of up to {most:,} samples" + ("" if capacity is None else f", which the capacity of {capacity} allows,")
    passing = f" and passes with a chance of {min_p_pass:g}" if min_p_pass else ""
    raise DataError(
        f"No round {limit} holds the risk to {risk:g}{passing}. Untested, the product misses its goal with chance "
        f"{assessor.prior[assessor.misses].sum():.1%}. Test for longer, or ask for less."
    )
