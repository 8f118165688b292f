"""The plots of a fit's report."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from bayesrel.decision.length import LengthPlan
from bayesrel.decision.protocols import BurnInFit
from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import scalars
from bayesrel.models.parameters import split_label
from bayesrel.present import plots
from bayesrel.present.decisions.burn_in import temperatures_table
from bayesrel.present.decisions.length import lengths_table
from bayesrel.present.fits.base import FitPresenter
from bayesrel.present.markup import Html
from bayesrel.present.plots import style
from bayesrel.present.plots.priors import Comparison
from bayesrel.present.report.page import section
from bayesrel.present.report.pictures import new_figure, picture, plot

MOST_PANELS = 12


def decision(plan: LengthPlan) -> Html:
    cost = "Testing costs more with every hour, and escapes cost less. The recommendation is the lowest expected total"
    best = "The data leave the cheapest length uncertain. The best on average need not be the one most often cheapest."
    return section(
        "The choice of length",
        plot(
            "Expected cost by length",
            f"{cost}." if plan.allowed.all() else f"{cost} that is allowed.",
            plots.expected_cost,
            plan,
        ),
        lengths_table(plan, 3),
        plot("The chance that each length is the best", best, plots.p_optimal, plan),
        list(_burn_in(plan)),
    )


def _burn_in(plan: LengthPlan) -> Iterator[Html]:
    if len(plan.choices) > 1:
        caption = "A hotter oven finds the weak units sooner. Each temperature has its own cost an hour."
        yield plot("Expected cost by length and temperature", caption, plots.cost_by_temperature, plan)
        yield temperatures_table(plan)
    if isinstance(plan.fit, BurnInFit):
        caption = "A burn-in takes the early failures out of the field."
        caption += " It also brings wear-out nearer." * plan.regime.wears_out
        yield plot("The failure rate in the field", caption, plots.field_hazard, plan)


def evidence(shown: FitPresenter, mission_hours: float | None) -> Html:
    figures = []
    for one in shown.gallery(mission_hours):
        height = one.height_inches or style.SIZE[1]
        figures.append(
            plot(one.heading, one.caption, getattr(plots, one.plot), shown.fit, *one.arguments, height=height)
        )
    return section("The fit against the data", figures)


def priors(fit: Fit) -> Html | None:
    stated = {split_label(key)[0] for key in fit.priors}
    if "q_typical" in fit.posterior:
        stated = stated - {"q"} | {"q_typical"}
    labels = [name for name, x in scalars(fit.posterior).items() if split_label(name)[0] in stated and np.ptp(x) > 0]
    if not labels:
        return None
    shown, comparison = labels[:MOST_PANELS], Comparison(fit)
    columns = 2 if len(shown) in (2, 4) else 3
    rows = math.ceil(len(shown) / columns)
    figure = new_figure(1.6 * rows)
    for k, label in enumerate(shown, 1):
        comparison.draw(label, figure.add_subplot(rows, columns, k), brief=True)
    caption = "Densities of the prior (dashed) and the posterior (filled). Where they are alike, the data said little."
    if len(labels) > len(shown):
        caption += f" These are the first {len(shown)} of {len(labels)} parameters."
    return picture(figure, "What the data changed", caption)
