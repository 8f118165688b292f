"""What a plan for a burn-in says beyond a screen's: the oven, the warranty, wear-out, and what Ea leaves open."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from bayesrel.decision.length import LengthPlan
from bayesrel.decision.protocols import Regime
from bayesrel.families.life.burn_in import BurnIn
from bayesrel.inference.fit import Fit
from bayesrel.present import markup
from bayesrel.present.formats import interval, length, money, percent, plain, unit_of
from bayesrel.present.text import conditions_phrase

WORTH_A_TEST = 0.25  # of the EVPI


def described(fit: Fit, regime: Regime, hours: float) -> str:
    """Such as "6.32 h" or "52 h at 125 °C"."""
    levels = ({} if regime.temp_c is None else {"temp_c": regime.temp_c}) | regime.stresses
    return length(fit, hours) + (conditions_phrase(levels, fit.data.file_temp_unit) if hours else "")


def assumptions(fit: Fit, regime: Regime) -> Iterator[str]:
    """What a figure for the field takes for granted, where the user has not said."""
    if not isinstance(regime, BurnIn):
        return
    if regime.temp_c is None:
        yield (
            "All times are oven hours: the field is taken to be as hot as the oven. If it is cooler, fit with "
            "use_temp_c= (--use-temp)."
        )
    if regime.warranty_hours is None:
        yield (
            "Every escape is taken to fail in warranty, however late. If the warranty ends, give warranty_hours= "
            "(--warranty-hours)."
        )


def reasons(plan: LengthPlan) -> Iterator[str]:
    regime, fit = plan.regime, plan.fit
    if not isinstance(regime, BurnIn):
        return
    if regime.warranty_hours is not None and not fit.only_survivors:
        field = conditions_phrase({c: level for c, level in fit.conditions.items() if c in fit.model.oven_columns})
        yield (
            f"Within the warranty, {length(fit, regime.warranty_hours)}{field or ' of oven time'}, "
            f"{interval(plan.field_failures, percent)} of shipped units fail."
        )
    if regime.wears_out:
        yield _wear_sentence(plan, regime)
    if len(plan.choices) > 1 and plan.best_hours:
        table = plan.by_temperature().drop(index=plan.best_temp_c).dropna()
        others = [
            f"{money(row.expected_cost)} at {row.Index:g} °C "
            f"({length(fit, row.best_hours) if row.best_hours else 'no test'})"
            for row in table.itertuples()
        ]
        if others:
            yield f"At the other temperatures the lowest expected cost is {' and '.join(others)}."


def _wear_sentence(plan: LengthPlan, regime: BurnIn) -> str:
    if plan.best_hours:
        used = interval(regime.life_used(np.array([plan.best_hours])), unit=unit_of(plan.fit))
        return f"The burn-in uses up {used} of each unit's life in the field, and the cost counts that."
    hours = plan.cost["hours"].values
    unworn = plan.choices[0]._replace(regime=regime.without_wear_in_oven()).cost(hours, plan.retest).mean(axis=0)
    if unworn.argmin():
        return "No burn-in wins because the oven uses up the life of sound units. But for that, one would pay."
    return "A burn-in would not pay even if it used up none of the life of sound units."


def Ea_sentence(plan: LengthPlan) -> Iterator[str]:
    if plan.Ea_share is None or plan.evpi_Ea is None or not plan.evpi:
        return
    said = f"Knowing Ea alone would save {money(plan.evpi_Ea)} per unit, which is {plan.Ea_share:.0%} of that."
    if plan.Ea_share >= WORTH_A_TEST:
        yield f"{said} A test at another temperature pays if it costs less than that, over all the units to be built."
    else:
        yield f"{said} So a test at another temperature would remove little of the doubt."


def caveats(plan: LengthPlan) -> Iterator[str]:
    yield from assumptions(plan.fit, plan.regime)
    if plan.best_temp_c is None:
        return
    temps = plan.fit.data.levels_met("temp_c")
    if plan.best_temp_c > temps.max() + 1e-9:
        yield (
            f"No unit has run above {temps.max():g} °C. The plan assumes that {plan.best_temp_c:g} °C brings out no "
            "new way to fail: check that on a sample first."
        )
    if temps.nunique() == 1 and plan.Ea_share is not None:
        yield f"All units ran at {temps.max():g} °C, so Ea comes from its prior, {plan.fit.priors['Ea']}."


def temperatures_table(plan: LengthPlan) -> markup.Html:
    rows = [
        [
            f"{row.Index:g} °C" + " (best)" * (row.Index == plan.best_temp_c),
            plain(row.per_hour),
            *(
                ["none is allowed", ""]
                if np.isnan(row.best_hours)
                else [length(plan.fit, row.best_hours) if row.best_hours else "No test", money(row.expected_cost)]
            ),
        ]
        for row in plan.by_temperature().itertuples()
    ]
    return markup.table(["Temperature", "Cost an hour", "Best length", "Expected cost"], rows)
