"""After a round: whether the line has shifted, its failure rate, and whether to ship or to hold."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bayesrel import later
from bayesrel.errors import BayesrelWarning, DataError, PriorWarning, SurpriseWarning, emit
from bayesrel.models.priors import UNIT
from bayesrel.ort.basics.checks import FloatOrArray, acceptable_rate, numbers, plain, positive
from bayesrel.ort.basics.uncertain import Given, cautions, checked, distinct
from bayesrel.ort.plans.plan import Plan, counted
from bayesrel.ort.production.line import Line
from bayesrel.ort.production.pipeline import Pipeline
from bayesrel.ort.results.mixture import Mixture, State, mixed, points, quantiles
from bayesrel.ort.results.observed import Observed
from bayesrel.ort.results.outcome import BOUND_CONFIDENCE, Disposition, RoundOutcome
from bayesrel.validation import check_number

_SURPRISE = 0.01  # a result is too high for a belief that gave it, or a worse one, less chance than this
_NOTABLE_CHANCE = 0.05  # of a state of the line, after the round


class RoundPosterior:
    """The failure rate over one field lifetime, given a round's result. `after_round` makes one.

    Attributes
    ----------
    outcome : RoundOutcome
        The plan, the count, whether it raised an alarm, and whether it is too high for the belief.
    warnings : tuple of BayesrelWarning
        Those of the fit or the priors behind the belief, and any on the result.

    Examples
    --------
    >>> from bayesrel import Prior, ort
    >>> posterior = ort.after_round(ort.Plan(50, days=12, every_days=12), Prior("Beta", alpha=1, beta=99), failed=2)
    >>> round(posterior.mean, 3), round(posterior.probability_above(0.01), 2)
    (0.02, 0.81)
    """

    def __init__(self, mixture: Mixture, outcome: RoundOutcome, warnings: Sequence[BayesrelWarning]) -> None:
        self._mixture, self.outcome, self.warnings = mixture, outcome, tuple(warnings)

    @property
    def p_shifted(self) -> float | None:
        """The chance that the line has shifted, or None if the belief has no shift in it."""
        return self.outcome.p_shifted

    @cached_property
    def mean(self) -> float:
        """The mean failure rate."""
        return self._mean_excess(0.0)

    def quantile(self, p: ArrayLike) -> FloatOrArray:
        """The value that the failure rate is below with chance `p`, a number or a list."""
        return plain(quantiles(self._mixture, numbers("p", p, 1)))

    def probability_above(self, rate: float) -> float:
        """The chance that the failure rate is above `rate`."""
        rates, mass = points(self._mixture, check_number("rate", rate, 0, 1))
        return min(float(mass[rates > rate].sum()), 1.0)

    def _mean_excess(self, acceptable: float) -> float:
        rates, mass = points(self._mixture, acceptable)
        return float(mass @ np.maximum(rates - acceptable, 0))

    def ship_or_hold(self, pipeline: Pipeline, *, units: float, cost_per_hold: float, acceptable: float) -> Disposition:
        """Whether to stop the newest units: the cheaper action, but "hold" after a count too high for the belief.

        Parameters
        ----------
        pipeline : Pipeline
            Shipped, the units all reach its last stage. Held, their failures cost what they do where they are.
        units : float
            How many of the newest units can be held.
        cost_per_hold : float
            What a hold costs besides the failed units.
        acceptable : float
            Only failures beyond this rate count, as for a shift.
        """
        units, excess = positive("units", units), self._mean_excess(acceptable_rate(acceptable))
        ship = units * excess * pipeline.stages[-1].cost
        hold = check_number("cost_per_hold", cost_per_hold, 0) + float(pipeline.cost(units, excess))
        action = "hold" if self.outcome.too_high or hold < ship else "ship"
        return Disposition(action, units, ship, hold, self.warnings, self.outcome)

    def __repr__(self) -> str:
        return later.ongoing.posterior_line(self)


def after_round(
    plan: Plan,
    failure_rate: Given,
    failed: int | None = None,
    *,
    failure_days: ArrayLike | None = None,
    days: float | None = None,
    line: Line | None = None,
    shifted: Given | None = None,
    shift_chance: float | None = None,
    name: str | None = None,
) -> RoundPosterior:
    """Update the belief about the line by the result of one round.

    The line is as it was, or it has shifted. Give `line`, or both `shifted` and `shift_chance`: without them the
    belief has no shift in it, and is slow to see one.

    Parameters
    ----------
    plan : Plan
        The plan that the round followed.
    failure_rate : float, Prior or draws
        The failure rate if the line is as it was.
    failed : int, optional
        How many units failed.
    failure_days : list of float, optional
        The day of each failure, in place of the count or with it.
    days : float, optional
        How long the round ran, where that differs from the plan.
    line : Line, optional
        Supplies `shifted` and `shift_chance`.
    shifted : float, Prior or draws, optional
        The failure rate if the line has shifted.
    shift_chance : float, optional
        The chance of a shift since the last round. By default it is the line's chance of a shift in the run, times
        `plan.every_days` over the run's days.
    name : str, optional
        What to call the plan in the result.

    Examples
    --------
    >>> from bayesrel import ort
    >>> line = ort.read_study("ort-example").line
    >>> posterior = ort.after_round(ort.Plan(50, days=12, every_days=12), 0.01, failed=4, line=line)
    >>> round(posterior.p_shifted, 2)
    0.46
    """
    observed = Observed.checked(plan, failed, failure_days, days)
    rate = checked("failure_rate", failure_rate, UNIT)
    shift = _shifted_state(observed, line, shifted, shift_chance)
    steady = State(observed, rate, 1.0 if shift is None else 1 - shift.chance)
    states = [steady] if shift is None else [steady, shift]
    mixture = mixed(states)
    if not mixture:
        raise DataError(
            f"{counted(observed.failed, 'failure')} cannot happen at this failure_rate. Give a wider prior."
        )
    surprise = _surprise(observed, states, mixture)
    outcome = RoundOutcome(
        plan=name or str(plan),
        samples=plan.samples,
        failed=observed.failed,
        allowed=plan.failures,
        days=observed.days,
        planned_days=plan.days,
        alarmed=observed.alarmed,
        shift_chance=None if shift is None else shift.chance,
        p_shifted=None if shift is None else dict(mixture).get(shift, 0.0),
        too_high=bool(surprise),
        lowest_rate=observed.lowest_rate(BOUND_CONFIDENCE),
    )
    given = cautions(UNIT, *(state.failure_rate for state in states))
    warnings = distinct(plan.warnings, given, _doubts(mixture), surprise)
    emit(warnings)
    return RoundPosterior(mixture, outcome, warnings)


def _shifted_state(observed: Observed, line: Line | None, shifted: Given | None, chance: float | None) -> State | None:
    if line is not None:
        if not isinstance(line, Line):
            raise DataError(f"line must be an ort.Line, not {line!r}. Without one, give shifted and shift_chance.")
        if shifted is None:
            shifted = line.shift.shifted
        if chance is None:
            chance = line._chance * min(observed.plan.every_days / line.schedule.days, 1)
    if shifted is None and chance is None:
        return None
    if shifted is None or chance is None:
        raise DataError("A shift needs both shifted, its failure rate, and shift_chance. Give both, or give line.")
    return State(observed, checked("shifted", shifted, UNIT), check_number("shift_chance", chance, 0, 1))


def _surprise(observed: Observed, states: list[State], mixture: Mixture) -> list[BayesrelWarning]:
    """A warning if the result is too high for the belief as a whole, and for each state that the line may now be in."""
    as_bad = {state: observed.p_as_bad(state.failure_rate) for state in states}
    overall = sum(state.chance * chance for state, chance in as_bad.items())
    is_explained = any(as_bad[state] >= _SURPRISE for state, chance in mixture if chance > _NOTABLE_CHANCE)
    if overall >= _SURPRISE or is_explained:
        return []
    soon = "" if observed.failure_days is None else ", so soon,"
    if len(states) == 1:
        cause = "The line may have shifted, and this belief has no shift in it"
    elif as_bad[states[1]] >= _SURPRISE:
        cause = "The chance of a shift may have been set too low"
    else:
        cause = "Even the stated shift does not explain that"
    message = (
        f"The belief before the round gave {counted(observed.failed, 'failure')} or more{soon} a chance of "
        f"{overall:.2g}. {cause}, so the posterior and its costs are too low. Hold the units, and find the cause in "
        "the line or in the test."
    )
    return [SurpriseWarning(message)]


def _doubts(mixture: Mixture) -> list[BayesrelWarning]:
    found: list[BayesrelWarning] = []
    for state, chance in mixture:
        if chance > _NOTABLE_CHANCE:
            found += state.thinness()
        if state.chance == 1 and isinstance(state.failure_rate, float):
            message = "failure_rate is a fixed number, so no round can change it. Give a Prior, a fit or a shift."
            found.append(PriorWarning(message))
    return found
