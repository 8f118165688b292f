"""A round's result in words."""

from __future__ import annotations

from bayesrel.ort.plans.plan import counted
from bayesrel.ort.results.outcome import BOUND_CONFIDENCE, Disposition, RoundOutcome
from bayesrel.ort.results.posterior import RoundPosterior
from bayesrel.present.ongoing.figures import INTERVAL, money, percent, rate


def disposition_sentences(disposition: Disposition) -> list[str]:
    """The action first, and then its reasons."""
    outcome = disposition.outcome
    lead = f"{disposition.action.capitalize()} the {disposition.units:,.0f} units: "
    if outcome is not None and outcome.too_high:
        lead += "more failed than the belief can explain, so its costs cannot be trusted."
    else:
        lead += (
            f"shipping them is expected to cost {money(disposition.ship_cost)}, and holding them "
            f"{money(disposition.hold_cost)}."
        )
    if outcome is None:
        return [lead]
    said = [lead, *outcome_sentences(outcome)]
    if outcome.too_high:
        said.append("Find the cause, in the line or in the test, before you ship any more.")
    elif outcome.is_trouble:
        said.append("Find the cause now: the units still to be built are likely to be as bad.")
    elif outcome.alarmed and disposition.action == "ship" and outcome.p_shifted is not None:
        said.append("The alarm is more likely false than true, but look at the failed units for a new cause.")
    elif disposition.action == "hold" and _is_reassuring(outcome):
        said.append("This round gives no sign of a shift: the hold comes from what was in doubt before it.")
    return said


def _is_reassuring(outcome: RoundOutcome) -> bool:
    if outcome.p_shifted is None or outcome.shift_chance is None:
        return not outcome.failed
    return not outcome.alarmed and outcome.p_shifted <= outcome.shift_chance


def outcome_sentences(outcome: RoundOutcome) -> list[str]:
    return [_count(outcome), _shift(outcome)]


def _chance(p: float) -> str:
    """One round gives no certainty, though its chance may round to 1."""
    if p >= 0.9995:
        return "over 99.9%"
    return "under 0.1%" if p < 0.0005 else percent(p)


def _count(outcome: RoundOutcome) -> str:
    allowed = counted(outcome.allowed, "failure") if outcome.allowed else "no failure"
    if outcome.days != outcome.planned_days:
        allowed += f" in {counted(outcome.planned_days, 'day')}"
    if outcome.alarmed:
        ending = "so the round raised an alarm"
    elif outcome.days < outcome.planned_days:
        ending = "so the round has raised no alarm yet, but it is not over"
    else:
        ending = "so the round raised no alarm"
    return (
        f'Under the plan "{outcome.plan}", {outcome.failed:,} of {outcome.samples:,} failed in '
        f"{counted(outcome.days, 'day')}. It allows {allowed}, {ending}."
    )


def _shift(outcome: RoundOutcome) -> str:
    if outcome.p_shifted is None or outcome.shift_chance is None:
        return "The belief leaves out the chance that the line has shifted: to include it, give after_round the line."
    if outcome.shift_chance == 0:
        return "The chance of a shift was given as 0, so no round can show one."
    if outcome.too_high and outcome.p_shifted <= 0.5:
        return f"The chance of a shift, {percent(outcome.shift_chance)} before the round, does not explain that."
    return (
        f"The chance that the line has shifted is now {_chance(outcome.p_shifted)}, against "
        f"{percent(outcome.shift_chance)} before the round."
    )


def rate_sentences(posterior: RoundPosterior, acceptable: float | None) -> list[str]:
    """The failure rate by the posterior and, where the count says that it is worse, by the count alone."""
    outcome = posterior.outcome
    alone = f"the failure rate above {rate(outcome.lowest_rate)}, with {rate(BOUND_CONFIDENCE)} confidence"
    if outcome.too_high:
        return [f"After the round, the belief no longer holds. The count alone puts {alone}."]
    low, median, high = posterior.quantile(INTERVAL)
    said = f"After the round, the failure rate is believed to be {rate(median)}"
    if rate(low) != rate(high):
        said += f" (90% interval {rate(low)} to {rate(high)})"
    if acceptable is not None:
        said += f", and above {rate(acceptable)} with chance {_chance(posterior.probability_above(acceptable))}"
    if outcome.lowest_rate <= high:
        return [f"{said}."]
    return [f"{said}.", f"The count alone puts {alone}, so shipping may cost more than is shown."]


def posterior_line(posterior: RoundPosterior) -> str:
    outcome = posterior.outcome
    count = f"{outcome.failed} of {outcome.samples} failed, {'an' if outcome.alarmed else 'no'} alarm"
    if outcome.too_high:
        return f"<RoundPosterior: {count}; too many for the belief, so the posterior is too low>"
    low, median, high = posterior.quantile(INTERVAL)
    shift = "" if outcome.p_shifted is None else f"; shifted with chance {outcome.p_shifted:.3g}"
    return f"<RoundPosterior: {count}{shift}; failure rate {median:.3g} (90% interval {low:.3g} to {high:.3g})>"
