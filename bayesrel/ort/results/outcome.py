"""What a round showed, and what to do with the units behind it."""

from __future__ import annotations

from dataclasses import dataclass

from bayesrel import later
from bayesrel.errors import BayesrelWarning

BOUND_CONFIDENCE = 0.9


@dataclass(frozen=True, kw_only=True)
class RoundOutcome:
    """What one round showed. It is the `outcome` of a `RoundPosterior` and of a `Disposition`.

    Attributes
    ----------
    plan : str
        The plan's name, or else its description.
    samples, failed, allowed : int
        The units tested, those that failed, and the most failures that raise no alarm.
    days, planned_days : float
        How long the round ran, and how long the plan has it run.
    alarmed : bool
        Whether more units failed than the plan allows.
    shift_chance, p_shifted : float or None
        The chance that the line has shifted, before and after the round. None if the belief has no shift in it.
    too_high : bool
        Whether the belief cannot explain so many failures. The posterior and the costs are then too low.
    lowest_rate : float
        The lower 90% confidence bound on the failure rate from this count alone.

    Examples
    --------
    >>> from bayesrel import ort
    >>> plan = ort.Plan(40, days=14, every_days=14, failures=2)
    >>> outcome = ort.after_round(plan, 0.01, 6, shifted=0.08, shift_chance=0.01).outcome
    >>> outcome.alarmed, round(outcome.p_shifted, 2)
    (True, 1.0)
    """

    plan: str
    samples: int
    failed: int
    allowed: int
    days: float
    planned_days: float
    alarmed: bool
    shift_chance: float | None
    p_shifted: float | None
    too_high: bool
    lowest_rate: float

    @property
    def is_trouble(self) -> bool:
        """Whether the line is more likely than not to be worse than it was."""
        return self.too_high or (self.p_shifted or 0.0) > 0.5

    def __str__(self) -> str:
        return " ".join(later.ongoing.outcome_sentences(self))


@dataclass(frozen=True)
class Disposition:
    """Whether to ship or to hold. `RoundPosterior.ship_or_hold` makes one, and printing it gives the reasons.

    Attributes
    ----------
    action : str
        "ship" or "hold": the cheaper, but always "hold" if `outcome.too_high`.
    units : float
        The units in question.
    ship_cost, hold_cost : float
        The expected cost of each action. Both are too low if `outcome.too_high`.
    warnings : tuple of BayesrelWarning
        Those of the posterior.
    outcome : RoundOutcome
        What the round showed.

    Examples
    --------
    >>> from bayesrel import ort
    >>> line = ort.read_study("ort-example").line
    >>> posterior = ort.after_round(ort.Plan(50, days=12, every_days=12), 0.01, failed=5, line=line)
    >>> posterior.ship_or_hold(line.pipeline, units=216_000, cost_per_hold=20_000, acceptable=0.01).action
    'hold'
    """

    action: str
    units: float
    ship_cost: float
    hold_cost: float
    warnings: tuple[BayesrelWarning, ...] = ()
    outcome: RoundOutcome | None = None

    def __str__(self) -> str:
        return " ".join(later.ongoing.disposition_sentences(self))
