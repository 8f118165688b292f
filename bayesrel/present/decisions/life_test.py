"""The life test to run."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesrel.decision.life_test.plan import FEW, Z_90, LifeTestPlan
from bayesrel.present import markup
from bayesrel.present.formats import chance, number, plain, symbol
from bayesrel.present.text import conditions_phrase, paragraphs

HOPELESS = 1000  # a factor beyond which the figure means nothing
DISAGREES = 1.25  # the simulated error over the predicted one, beyond the noise of the trial


class LifeTestPresenter:
    def __init__(self, plan: LifeTestPlan) -> None:
        self.plan, self.warnings = plan, plan.warnings

    def text(self) -> str:
        lead, *said = sentences(self.plan)
        return "\n\n".join([paragraphs([lead]), cells(self.plan).to_string(index=False), paragraphs(said)])

    def html(self) -> str:
        lead, *said = sentences(self.plan)
        return markup.notebook_cell(
            lead, table(self.plan), markup.paragraphs(said), markup.warning_boxes(self.warnings)
        )


def cells(plan: LifeTestPlan) -> pd.DataFrame:
    plans = {"Ours": plan} | ({"Yours": plan.own} if plan.own else {})
    rows = [
        [name, f"{row.Index:.1f} °C", f"{row.units:,}", number(row.expected_failures), chance(row.p_too_few)]
        for name, one in plans.items()
        for row in one.to_frame().itertuples()
    ]
    shown = pd.DataFrame(rows, columns=["Plan", "Temperature", "Units", "Expected failures", f"Chance of under {FEW}"])
    return shown if plan.own else shown.drop(columns="Plan")


def table(plan: LifeTestPlan) -> markup.Html:
    shown = cells(plan)
    return markup.table(list(shown), shown.to_numpy().tolist())


def _within(sd_log_life: float, sd_Ea: float, p: float) -> str:
    if Z_90 * sd_log_life > math.log(HOPELESS):
        return f"next to nothing of B{100 * p:g} life"
    factor = number(math.exp(Z_90 * sd_log_life))
    return f"B{100 * p:g} life to within a factor of {factor} either way, and Ea to within {number(Z_90 * sd_Ea, 2)} eV"


def sentences(plan: LifeTestPlan) -> list[str]:
    levels = ", ".join(f"{units:,} at {temp:.0f} °C" for temp, units in zip(plan.temps_c, plan.units, strict=True))
    lead = f"Test {plan.units.sum():,} units for {plain(plan.hours)} {symbol(plan.time_unit)}: {levels}."
    return [lead, *_precision(plan), *_assumptions(plan)]


def _precision(plan: LifeTestPlan) -> Iterator[str]:
    beliefs = plan.beliefs
    where = conditions_phrase(beliefs.fit.conditions if beliefs.fit else beliefs.model.use_conditions)
    joined = "With the earlier fit, it" if beliefs.fit else "It"
    yield f"{joined} should give,{where}, {_within(plan.sd_log_life, plan.sd_Ea, plan.p)} (90% intervals)."
    if beliefs.fit:
        now = (float(beliefs.sd(plan.temps_c, 0 * plan.units, plan.hours, aim)) for aim in (plan.p, None))
        yield f"The fit alone gives {_within(*now, plan.p)}."  # type: ignore[call-arg]
    if own := plan.own:
        yield f"Your plan, of {own.units.sum():,} units, gives {_within(own.sd_log_life, own.sd_Ea, plan.p)}."
    if found := plan.trial:
        predicted, what = (plan.sd_log_life, "log life") if plan.target == "life" else (plan.sd_Ea, "Ea")
        worse = found.error > predicted * max(DISAGREES, 1 + 2 / math.sqrt(2 * found.tests))
        yield (
            f"In {found.tests:,} simulated tests the error in {what} was {number(found.error)}, against the "
            f"{number(predicted)} predicted, and {found.coverage:.0%} of the 90% intervals held the truth."
            f"{' So expect less than the precision above.' * worse}"
        )


def _assumptions(plan: LifeTestPlan) -> Iterator[str]:
    beliefs, model = plan.beliefs, plan.beliefs.model
    if beliefs.fit is None and len(beliefs.theta) == 1:
        yield "That takes the planning values to be right. Give them as priors for a plan that allows for doubt."
    elif beliefs.fit is None:
        names = [name for name in ("Ea", "sigma") if name in beliefs.values and np.ptp(beliefs.values[name])]
        unsaid = [name for name in names if name not in model.priors and (name == "Ea" or "shape" not in model.priors)]
        default = f" Those on {' and '.join(unsaid)} are the defaults, which are wide." if unsaid else ""
        yield f"That is an average over the priors, which guide the plan but add nothing to its precision.{default}"
    if model.stresses:
        yield f"The test keeps {' and '.join(model.stresses)} at the use level."
    tested = np.append(plan.temps_c, beliefs.fit.data.levels_met("temp_c") if beliefs.fit else [])
    if len(np.unique(tested.round())) < 3:
        yield "Two temperatures cannot show a bend in the Arrhenius line. Three can."
    if tested.min() > model.use_conditions["temp_c"] + 1:
        yield (
            f"A plan of hot levels alone cannot see a mechanism that acts in the cold, below {tested.min():.0f} °C. If "
            "one may, add units at or below the use temperature."
        )
        yield (
            f"Units must fail at {tested.max():.0f} °C as they do in use. A mechanism of the heat alone gives a narrow "
            "interval about too long a life. If in doubt, lower max_temp_c (--max-temp)."
        )
