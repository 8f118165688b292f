"""Decisions in sentences."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from bayesrel.inference.quantities import estimate
from bayesrel.present.formats import chance, interval, money, number, percent, unit_of
from bayesrel.present.text import paragraphs

NO_RECOMMENDATION = (
    "No recommendation. The failure rate does not seem to fall during the test, so this may be an epidemic and not a "
    "few weak units, and any figure for q or for a plan would come from the prior alone. Find the cause first."
)


def recommendation(plan: Any) -> str:
    unit = unit_of(plan.fit)
    if plan.epidemic:
        return NO_RECOMMENDATION
    if plan.best_hours == plan.present_hours:
        return f"Keep the present test of {plan.best_hours:g} {unit}." if plan.best_hours else "Go on without a test."
    action = f"Test for {plan.best_hours:g} {unit}" if plan.best_hours else "Do not test"
    return f"{action}, in place of the present {plan.present_hours:g} {unit}."


def plan_sentences(plan: Any) -> list[str]:
    """The recommendation first; then the money, the risk and the caveats."""
    return [recommendation(plan)] if plan.epidemic else [recommendation(plan), *_reasons(plan), *caveats(plan)]


def _reasons(plan: Any) -> Iterator[str]:
    unit, (low, high) = unit_of(plan.fit), plan.warranty_range
    _, lower, upper = estimate(plan.cost.sel(hours=plan.best_hours))
    yield f"The expected cost is {money(plan.best_cost)} per unit built (90% interval: {money(lower)} to {money(upper)})."
    if plan.best_hours != plan.present_hours:
        _, lower, upper = estimate(plan.savings)
        yield (
            f"That {'saves' if plan.saving >= 0 else 'adds'} {money(abs(plan.saving))} per unit (90% interval of the "
            f"saving: {money(lower)} to {money(upper)}). The chance that the change is a loss is {chance(plan.p_loss)}."
        )
    yield f"It lets {interval(plan.escapes, percent)} of units escape to the field."
    if plan.max_escapes is not None:
        yield (
            f"Only lengths that hold the escapes under {percent(plan.max_escapes)} with probability "
            f"{plan.escape_probability:g} were allowed."
        )
    yield (
        f"With perfect knowledge the best length would be {interval(plan.optimal_hours, '{:g}'.format, unit)}. "
        f"That knowledge would save {money(plan.evpi)} per unit (EVPI): no further data are worth more."
    )
    reach = f"from {number(low)} to {number(high)}" if math.isfinite(high) else f"of {number(low)} or more"
    yield f"The recommendation stays the same for any warranty cost {reach}; it was given as {plan.costs.warranty:,g}."


def caveats(plan: Any) -> Iterator[str]:
    unit, ties = unit_of(plan.fit), plan.near_ties
    if plan.extrapolated:
        yield f"This is an extrapolation: no unit has been tested beyond {plan.fit.longest_hours:g} {unit}."
    if plan.at_limit:
        yield "This is the longest length considered, and a longer one may cost less. Raise max_hours to see."
    if len(ties) > 2:
        near = (*ties, plan.best_hours)
        yield f"It is nearly tied with {len(ties)} other lengths from {min(near):g} to {max(near):g} {unit}."
    elif ties:
        yield f"It is nearly tied with {' and '.join(f'{t:g} {unit}' for t in ties)}: either would do."


def plan_text(plan: Any) -> str:
    return paragraphs(plan_sentences(plan))


def change_of_plan(before: Any, after: Any) -> str:
    def said(plan: Any) -> str:
        return "no recommendation" if plan.epidemic else f"{plan.best_hours:g} {unit_of(plan.fit)}"

    if said(before) == said(after):
        return f"The plan has not changed: {said(after)}."
    return f"The plan has changed, from {said(before)} to {said(after)}."


def sampling_text(plan: Any) -> str:
    if plan.epidemic:
        return paragraphs([NO_RECOMMENDATION])
    size, length = f"the next batch of {plan.batch_size:,}", f"{plan.hours:g} {unit_of(plan.fit)}"
    if plan.action == "sample":
        found = [
            f"Screen a sample of {plan.sample_size:,} units from {size} for {length}. If {plan.threshold} or more "
            f"fail (chance: {chance(plan.p_follow_up)}), screen {plan.follow_up:,} more; otherwise ship the rest."
        ]
    elif plan.action == "all":
        share = "all" if plan.sample_size == plan.batch_size else f"as many as the chamber takes, {plan.sample_size:,},"
        found = [f"Screen {share} of {size} for {length}."]
    else:
        found = [f"Screen none of {size}."]
    found.append(
        f"The expected cost is {money(plan.expected_cost)} per unit built. Screening all that fit would cost "
        f"{money(plan.cost_of_all)}, and screening none {money(plan.cost_of_none)}."
    )
    if plan.fit.model.pooling == "complete":
        found.append('This fit takes all batches to be alike, so a sample has little to reveal. Try pooling="batch".')
    return paragraphs(found)


def returns_text(returns: Any) -> str:
    found = [
        f"Of {returns.units:,} units shipped, {number(returns.expected)} are expected back (90% interval: "
        f"{returns.lower:,} to {returns.upper:,})."
    ]
    if returns.observed is not None:
        found.append(
            f"{returns.observed:,} came back; the chance of a count so far out is {chance(returns.tail_probability)}."
        )
    return paragraphs(found)


def evsi_text(units: int, value: float) -> str:
    said = (
        f"Screening {units:,} more units before deciding is worth {money(value)} per unit built (EVSI), less its cost."
    )
    return paragraphs([said])


def products_text(table: Any) -> str:
    """The table of `fit_many`, with each product's warnings and error under it."""
    shown = table.drop(columns=["warnings", "error", "file"]).assign(warnings=table["warnings"].str.count(r"Warning: "))
    cells = shown.astype(object).map(
        lambda x: (
            ""
            if x != x
            else f"{x:.0f}"
            if isinstance(x, float) and x.is_integer()
            else f"{x:.4g}"
            if isinstance(x, float)
            else x
        )
    )
    notes = [
        f"{name}: {line}" for name, text in (table["warnings"] + table["error"]).items() for line in text.splitlines()
    ]
    return "\n\n".join(filter(None, [cells.reset_index().to_string(index=False), paragraphs(notes)]))
