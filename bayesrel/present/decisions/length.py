"""The recommended test length."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from bayesrel.decision.length import LengthPlan, is_same_test, make_plan
from bayesrel.decision.protocols import Regime
from bayesrel.errors import MisfitWarning, SurpriseWarning
from bayesrel.inference.quantities import estimate
from bayesrel.inference.risk_fit import RiskFit
from bayesrel.present import cross_check, markup
from bayesrel.present.decisions import burn_in
from bayesrel.present.fits.covariates import choice_sentence
from bayesrel.present.fits.registry import fit_presenter
from bayesrel.present.formats import chance, interval, inward, length, money, percent, plain, unit_of
from bayesrel.present.text import NO_RECOMMENDATION, paragraphs

NEIGHBOUR_RATIO = 1.5  # between the lengths shown beside the best, where a test may stop at any time
DOUBTS = {
    MisfitWarning: "the model does not describe these data",
    SurpriseWarning: "the newest data were unlike those before them",
}


class LengthPresenter:
    def __init__(self, plan: LengthPlan) -> None:
        self.plan, self.warnings = plan, plan.warnings

    def text(self) -> str:
        return paragraphs(sentences(self.plan))

    def html(self) -> str:
        lead, *said = sentences(self.plan)
        table = None if self.plan.epidemic else lengths_table(self.plan, 2)
        return markup.notebook_cell(lead, markup.paragraphs(said), markup.warning_boxes(self.warnings), table)


def recommendation(plan: LengthPlan) -> str:
    best = burn_in.described(plan.fit, plan.regime, plan.best_hours)
    present = burn_in.described(plan.fit, plan.present_regime, plan.present_hours)
    if plan.epidemic:
        return NO_RECOMMENDATION
    if plan.keeps_present:
        return f"Keep the present test of {best}." if plan.best_hours else "Go on without a test."
    action = f"Test for {best}" if plan.best_hours else "Do not test"
    advice = f"{action}, in place of the present {present}."
    doubt = _against_a_cut(plan)
    return f"Do not shorten the test yet: {doubt}. The model alone would say: {advice}" if doubt else advice


def _against_a_cut(plan: LengthPlan) -> str | None:
    """A cut rests on the escapes, which are the first thing to go wrong with the model."""
    comparable = not plan.best_hours or plan.regime.temp_c == plan.present_regime.temp_c
    if not comparable or plan.best_hours >= plan.present_hours:
        return None
    return next((said for kind, said in DOUBTS.items() if any(isinstance(w, kind) for w in plan.warnings)), None)


def sentences(plan: LengthPlan) -> list[str]:
    """The recommendation first; then the money, the risk and the caveats."""
    if plan.epidemic:
        return [recommendation(plan)]
    return [recommendation(plan), *another_present(plan), *reasons(plan), *caveats(plan)]


def another_present(plan: LengthPlan) -> Iterator[str]:
    if (newest := plan.fit.changed_hours) and plan.present_hours == plan.fit.present_hours:
        yield (
            f"The newest batch ran {length(plan.fit, newest)}. If that is your test now, this plan is set against the "
            f"wrong one. Give present_hours={newest:g} (--present-hours)."
        )


def reasons(plan: LengthPlan) -> Iterator[str]:
    unit = unit_of(plan.fit)
    _, lower, upper = estimate(plan.cost.sel(hours=plan.best_hours))
    band = f"90% interval: {money(lower)} to {money(upper)}"
    yield f"The expected cost is {money(plan.best_cost)} per unit built ({band})."
    if not plan.keeps_present:
        _, lower, upper = estimate(plan.savings if plan.saving >= 0 else -plan.savings)
        yield (
            f"That {'saves' if plan.saving >= 0 else 'adds'} {money(abs(plan.saving))} per unit (90% interval: "
            f"{money(lower)} to {money(upper)}). The chance that the change is a loss is {chance(plan.p_loss)}."
        )
    if plan.demonstrated_escapes is None:
        yield f"It lets {interval(plan.escapes, percent)} of units escape to the field."
    else:
        yield f"With 90% confidence, it lets under {percent(plan.demonstrated_escapes)} of units escape to the field."
    yield from burn_in.reasons(plan)
    if plan.cross_check is None:
        yield from fit_presenter(plan.fit).escapes_assume()
    elif plan.cross_check.survives:  # otherwise it is a caveat, which a report puts beside the recommendation
        yield cross_check.length_sentence(plan.cross_check)
    yield (
        f"With perfect knowledge the best length would be {interval(plan.optimal_hours, '{:g}'.format, unit)}. "
        f"That knowledge would save {money(plan.evpi)} per unit (EVPI): more data can be worth at most that."
    )
    yield from burn_in.Ea_sentence(plan)
    yield warranty_sentence(plan)


def warranty_sentence(plan: LengthPlan) -> str:
    low, high = inward(plan.warranty_range, plan.costs.warranty)
    reach = f"from {low} to {high}" if math.isfinite(plan.warranty_range[1]) else f"of {low} or more"
    stays = f"within {plan.warranty_tolerance:.1%} of the lowest cost" if plan.warranty_tolerance else "the same"
    return (
        f"The recommendation stays {stays} for any warranty cost {reach}; it was given as {plain(plan.costs.warranty)}."
    )


def caveats(plan: LengthPlan) -> Iterator[str]:
    unit, ties = unit_of(plan.fit), plan.near_ties
    if plan.cross_check and not plan.cross_check.survives:
        yield cross_check.length_sentence(plan.cross_check)
    if choice := choice_sentence(plan.fit):
        yield choice
    yield from burn_in.caveats(plan)
    yield from fit_presenter(plan.fit).plant_caveats()
    if plan.fit.only_survivors:
        yield _without_the_prior(plan)
    if plan.max_escapes is not None:
        yield (
            f"Only lengths that hold the escapes under {plain(100 * plan.max_escapes)}% with probability "
            f"{plan.escape_probability:g} were allowed."
        )
        if plan.cross_check:
            yield cross_check.cap_sentence(plan, plan.cross_check)
    if plan.extrapolated:
        yield extrapolation(plan.fit, plan.regime)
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


def _without_the_prior(plan: LengthPlan) -> str:
    longest = float(plan.cost["hours"].values[-1])
    regime = plan.regime
    other = make_plan(
        plan.fit.quotable,
        plan.costs,
        longest,
        plan.retest,
        warranty_hours=regime.warranty_hours,
        temp_c=regime.temp_c,
        stresses=regime.stresses or None,
    ).best_hours
    same = "the same" if other == plan.best_hours else (f"{other:g} {unit_of(plan.fit)}" if other else "no test")
    return (
        "No unit failed, so this plan and its costs rest on the priors. With no belief about how many units are weak, "
        f"the cheapest plan would be {same}."
    )


def extrapolation(fit: RiskFit, regime: Regime) -> str:
    if regime.temp_c is None or regime.longest_hours == fit.data.longest_time:
        return f"This is an extrapolation: no unit has been tested beyond {length(fit, regime.longest_hours)}."
    worth = burn_in.described(fit, regime, float(f"{regime.longest_hours:.3g}"))
    return f"This is an extrapolation: no unit's test was worth more than about {worth}."


def change_of_plan(before: LengthPlan, after: LengthPlan) -> str:
    def said(plan: LengthPlan) -> str:
        if plan.epidemic:
            return "no recommendation"
        return burn_in.described(plan.fit, plan.regime, plan.best_hours) if plan.best_hours else "no test"

    if before.epidemic == after.epidemic and said(before) == said(after):
        return f"The plan has not changed: {said(after)}."
    change = f"The plan has changed, from {said(before)} to {said(after)}"
    tied = before.best_hours in after.near_ties and not (before.epidemic or after.epidemic)
    return f"{change}, which costs about the same." if tied else f"{change}."


def lengths_table(plan: LengthPlan, around: int) -> markup.Html:
    """No test, the present test, the best, and `around` lengths on each side of the best."""
    frame, continuous = plan.to_frame(), plan.fit.lengths_are_continuous
    hours, offsets = frame.index.to_numpy(), np.arange(-around, around + 1)
    if continuous:
        centre = plan.best_hours or hours[-1] / 4
        near = np.searchsorted(hours, centre * NEIGHBOUR_RATIO**offsets * (1 - 1e-9))
    else:
        near = np.searchsorted(hours, plan.best_hours) + offsets
    shown = np.union1d(near.clip(0, len(hours) - 1), [0, *np.flatnonzero(hours == plan.present_hours)])
    escapes = plan.regime.outcomes(hours[shown])[1]
    chosen = frame.iloc[shown]
    columns = {
        "Length": [_length_name(plan, at, allowed) for at, allowed in chosen["allowed"].items()],
        "Expected cost": [money(cost) for cost in chosen["expected_cost"]],
        "90% interval": [f"{money(row.lower)} to {money(row.upper)}" for row in chosen.itertuples()],
        "Median escapes": [percent(left) for left in np.median(escapes, axis=0)],
    }
    if not continuous:  # on a fine grid the chance of one exact length says nothing
        columns["Chance that it is best"] = [chance(p) for p in chosen["p_optimal"]]
    return markup.table(list(columns), zip(*columns.values(), strict=True))


def _length_name(plan: LengthPlan, hours: float, allowed: bool) -> str:
    name = f"{hours:g} {unit_of(plan.fit)}" if hours else "No test"
    present = is_same_test(plan.regime, hours, plan.present_regime, plan.present_hours)
    marks = {"best": hours == plan.best_hours, "present": present, "not allowed": not allowed}
    said = ", ".join(mark for mark, holds in marks.items() if holds)
    return f"{name} ({said})" if said else name
