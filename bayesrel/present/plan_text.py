"""Decisions in sentences."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from bayesrel.inference.quantities import estimate
from bayesrel.present.formats import chance, interval, inward, money, number, percent, plain, symbol, unit_of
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
    unit = unit_of(plan.fit)
    _, lower, upper = estimate(plan.cost.sel(hours=plan.best_hours))
    band = f"90% interval: {money(lower)} to {money(upper)}"
    yield f"The expected cost is {money(plan.best_cost)} per unit built ({band})."
    if plan.best_hours != plan.present_hours:
        _, lower, upper = estimate(plan.savings if plan.saving >= 0 else -plan.savings)
        yield (
            f"That {'saves' if plan.saving >= 0 else 'adds'} {money(abs(plan.saving))} per unit (90% interval: "
            f"{money(lower)} to {money(upper)}). The chance that the change is a loss is {chance(plan.p_loss)}."
        )
    yield f"It lets {interval(plan.escapes, percent)} of units escape to the field."
    if plan.fit.data.KIND == "screening":
        yield "That assumes that the hazard goes on falling exponentially with age. If it is slower, more escape."
    yield (
        f"With perfect knowledge the best length would be {interval(plan.optimal_hours, '{:g}'.format, unit)}. "
        f"That knowledge would save {money(plan.evpi)} per unit (EVPI): no further data are worth more."
    )
    yield warranty_sentence(plan)


def warranty_sentence(plan: Any) -> str:
    low, high = inward(plan.warranty_range, plan.costs.warranty)
    reach = f"from {low} to {high}" if math.isfinite(plan.warranty_range[1]) else f"of {low} or more"
    stays = f"within {plan.warranty_tolerance:.1%} of the lowest cost" if plan.warranty_tolerance else "the same"
    return (
        f"The recommendation stays {stays} for any warranty cost {reach}; it was given as {plain(plan.costs.warranty)}."
    )


def caveats(plan: Any) -> Iterator[str]:
    unit, ties = unit_of(plan.fit), plan.near_ties
    if plan.max_escapes is not None:
        yield (
            f"Only lengths that hold the escapes under {plain(100 * plan.max_escapes)}% with probability "
            f"{plan.escape_probability:g} were allowed."
        )
    if plan.extrapolated:
        yield _extrapolation(plan.fit)
    if plan.at_limit:
        yield "This is the longest length considered, and a longer one may cost less. Raise max_hours (--max-hours)."
    if tested := [t for t in ties if t]:
        near, best = (*tested, plan.best_hours or tested[0]), f"{plan.best_hours:g} {unit}"
        listed = " and ".join(f"{t:g} {unit}" for t in tested)
        others = (
            listed if len(tested) < 3 else f"{len(tested)} other lengths from {min(near):g} to {max(near):g} {unit}"
        )
        yield f"The best length, {best}, is nearly tied with {others}."
    if 0 in ties:
        yield "It is nearly tied with no test at all."
    if unit != "h":
        yield f"The data are in {unit}, not hours, so per_hour was taken as the cost of one of these {unit}."


def _extrapolation(fit: Any) -> str:
    return f"This is an extrapolation: no unit has been tested beyond {fit.longest_hours:g} {unit_of(fit)}."


def plan_text(plan: Any) -> str:
    return paragraphs(plan_sentences(plan))


def change_of_plan(before: Any, after: Any) -> str:
    def said(plan: Any) -> str:
        length = f"{plan.best_hours:g} {unit_of(plan.fit)}" if plan.best_hours else "no test"
        return "no recommendation" if plan.epidemic else length

    if said(before) == said(after):
        return f"The plan has not changed: {said(after)}."
    tied = before.best_hours in after.near_ties and not (before.epidemic or after.epidemic)
    return f"The plan has changed, from {said(before)} to {said(after)}{', which costs about the same' * tied}."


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
        share = "all" if plan.sample_size == plan.batch_size else f"{plan.sample_size:,} units"
        found = [f"Screen {share} of {size} for {length}."]
    else:
        found = [f"Screen none of {size}. If the process slips, only the field will then show it."]
    found.append(
        f"The expected cost is {money(plan.expected_cost)} per unit built. Screening all would cost "
        f"{money(plan.cost_of_all)}, and screening none {money(plan.cost_of_none)}."
    )
    if plan.capacity is not None and plan.capacity < plan.batch_size:
        found.append(f"Here all means the {plan.capacity:,} units that the chamber takes.")
    if plan.extrapolated:
        found.append(_extrapolation(plan.fit))
    if plan.fit.model.pooling == "complete":
        found.append('This fit takes all batches to be alike, so a sample has little to reveal. Try pooling="batch".')
    return paragraphs(found)


def returns_text(returns: Any) -> str:
    test = f"after {returns.hours:g} {symbol(returns.time_unit)} of test" if returns.hours else "untested"
    found = [
        f"Of {returns.units:,} units shipped {test}, {number(returns.expected)} are expected back (90% interval: "
        f"{returns.lower:,} to {returns.upper:,})."
    ]
    if returns.observed is not None:
        found.append(
            f"{returns.observed:,} came back; the chance of a count so far out is {chance(returns.tail_probability)}."
        )
    return paragraphs(found)


def evsi_text(units: int, value: float) -> str:
    said = f"Screening {units:,} more units before deciding is worth {money(value)} per unit built (EVSI)."
    return paragraphs([f"{said} Set that against what it costs to screen them."])


def products_text(table: Any) -> str:
    """The table of `fit_many`, with the kinds of each product's warnings in place of their text."""

    def cell(x: Any) -> str:
        return "" if pd.isna(x) else number(x) if isinstance(x, float) else str(x)

    shown = table.drop(columns=["warnings", "error", "file", "epidemic", "extrapolated", "at_limit"], errors="ignore")
    formats = dict.fromkeys(["present_hours", "best_hours"], "{:g}".format) | {"saving": money, "p_loss": chance}
    cells = {
        name: [cell(x) and formats.get(name, cell)(x) for x in column.astype(object)] for name, column in shown.items()
    }
    notes = [dict.fromkeys(re.findall(r"(?m)^(\w+Warning): ", text)) for text in table["warnings"]]
    for name, note in (("extrapolated", "extrapolated"), ("at_limit", "at max_hours")):
        for own, flagged in zip(notes, table[name].fillna(False) if name in table else (), strict=False):
            own |= {note: None} if flagged else {}
    printed = pd.DataFrame({"product": table.index, **cells, "notes": [", ".join(own) for own in notes]})
    return "\n".join(line.rstrip() for line in printed.to_string(index=False).splitlines())
