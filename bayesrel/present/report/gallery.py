"""Which plots a fit's report has, and how to read each."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from bayesrel.decision.length import LengthPlan
from bayesrel.inference.quantities import scalars
from bayesrel.models.base import split_label
from bayesrel.present import grids, plots
from bayesrel.present.markup import Html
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
            cost + " that is allowed" * (not plan.allowed.all()) + ".",
            plots.expected_cost,
            plan,
        ),
        grids.lengths(plan, 3),
        plot("The chance that each length is the best", best, plots.p_optimal, plan),
    )


def evidence(fit: Any, mission_hours: float | None) -> Html:
    return section("The fit against the data", [*_risk_set(fit), *_screening(fit), *_life(fit, mission_hours)])


def _risk_set(fit: Any) -> Iterator[Html]:
    if "q" not in fit.posterior:
        return
    caption = (
        "Failures that do not level off are the sign of an epidemic. The fit assumes that they level off."
        if fit.epidemic
        else "Failures level off as the weak units run out. The gap up to q is the share that would escape."
    )
    yield plot("Fallout", caption, plots.fallout, fit)
    if "q_batch" in fit.posterior and not fit.epidemic:
        caption = "Each batch's estimate draws on the others, and counts the weak units that its test did not find."
        height = min(1.9 + 0.2 * len(fit.data.batches), 5)
        yield plot("Weak units by batch", caption, plots.q_by_batch, fit, height=height)


def _screening(fit: Any) -> Iterator[Html]:
    if fit.data.KIND == "screening":
        caption = "If the model is right, about nine counts in ten, or more, fall within their bar."
        yield plot("Failures by section", caption, plots.section_failures, fit, height=3)
        caption = "Every figure for q and for the plan holds for this profile alone."
        yield plot("The temperature profile", caption, plots.profile, fit, height=2.6)


def _life(fit: Any, mission_hours: float | None) -> Iterator[Html]:
    if fit.data.KIND != "life":
        return
    caption = "The points are the data without a model (Turnbull's estimate). They should scatter about the lines."
    caption = (
        caption if fit.data.n_failures else "No unit failed, so there are no points, and the priors set the lines."
    )
    yield plot("Probability plot", caption, plots.probability, fit, height=4.2)
    if "temp_c" not in fit.model.use_conditions:
        return
    caption = (
        "10% of units fail by the B10 life, and half by the B50. Outside the range tested, these are extrapolated."
    )
    yield plot("Arrhenius plot", caption, plots.arrhenius, fit, height=4)
    if "mechanism" in fit.posterior.coords or "optimum_temp_c" in fit.posterior:
        caption = "The one Ea that turns mean life at each temperature into mean life at use."
        yield plot("Equivalent activation energy", caption, plots.equivalent_Ea, fit, height=3)
    if mission_hours is not None:
        caption = f"Failures in a billion hours of service, averaged over a mission of {mission_hours:,.6g} hours."
        yield plot("Failure rate", caption, plots.failure_rate, fit, mission_hours, height=3)


def priors(fit: Any) -> Html | None:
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
    more = f" These are the first {len(shown)} of {len(labels)} parameters." * (len(labels) > len(shown))
    return picture(figure, "What the data changed", caption + more)
