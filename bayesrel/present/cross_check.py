"""The sentence that gives the escapes, and a plan's fate, without the assumption that one screen cannot check."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from bayesrel.decision.cross_check import PlanCheck
from bayesrel.decision.length import LengthPlan
from bayesrel.inference.cross_check import CrossCheck
from bayesrel.present.formats import interval, length, money, percent, plain

MEANING = "which lets the hazard fall more slowly than exponentially"


def _under(check: CrossCheck) -> str:
    return f"Under {check.assumption.without}, {MEANING},"


def _unchecked(check: CrossCheck, what: str) -> str:
    return (
        f"{what} on {check.assumption.name}, and could not be cross-checked from these draws: if the hazard falls "
        f"more slowly, more units escape. Fit again with {check.assumption.option}."
    )


def fit_sentence(check: CrossCheck) -> str:
    if check.fit is None:
        return _unchecked(check, "The escapes rest")
    return f"{_under(check)} the escapes are {interval(check.fit.values['escapes'], percent)}."


def plan_sentence(found: PlanCheck, described: Callable[[Any], str]) -> str:
    """`described` names a plan's choice, such as "a test of 7.93 h"."""
    if found.escapes is None:
        return _unchecked(found.check, "This plan rests")
    said = f"{_under(found.check)} {interval(found.escapes, percent)} of units escape, and the recommendation"
    if found.survives:
        return f"{said} survives."
    if found.cap_holds is False or found.extra_cost is None:
        return f"{said} does not survive."
    return f"{said} does not survive: {described(found.plan)} is then best, by {money(found.extra_cost)} per unit."


def length_sentence(found: PlanCheck) -> str:
    return plan_sentence(
        found, lambda plan: f"a test of {length(plan.fit, plan.best_hours)}" if plan.best_hours else "no test"
    )


def cap_sentence(plan: LengthPlan, found: PlanCheck) -> str:
    """What follows the sentence that states the cap."""
    assumption = found.check.assumption
    if found.cap_holds is None or found.p_within_cap is None or plan.max_escapes is None:
        return f"That is shown only under {assumption.name}: do not promise it on this fit."
    if found.cap_holds:
        return f"That cap holds under {assumption.without} too."
    if found.plan is None:
        way_out = f"no length up to {length(plan.fit, float(plan.cost['hours'][-1]))} meets it"
    else:
        way_out = f"the best length that meets it is {length(plan.fit, found.plan.best_hours)}"
    p = int(100 * found.p_within_cap)  # rounded down, so that it never reads as the probability that it misses
    return (
        f"That cap holds only under {assumption.name}. Under {assumption.without} the escapes are under "
        f"{plain(100 * plan.max_escapes)}% with probability {p / 100:g}, and {way_out}. Before you promise it, fit and "
        f"plan with {assumption.option}."
    )
