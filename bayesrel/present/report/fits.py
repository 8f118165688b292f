"""The report on a fit: the answer first, then the plots, then the record."""

from __future__ import annotations

import inspect
from pathlib import Path
from typing import Any

import numpy as np

from bayesrel.decision.length import LengthPlan, make_plan
from bayesrel.errors import DataError
from bayesrel.files import PathLike, check_destination
from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import estimate
from bayesrel.present import plan_text, text
from bayesrel.present.formats import chance, money, number, percent, unit_of
from bayesrel.present.markup import Html, paragraphs, table
from bayesrel.present.report import gallery, page, record
from bayesrel.validation import check_number, unknown

PLAN_OPTIONS = list(inspect.signature(make_plan).parameters)[2:]
TERMS = "A figure is the median unless it is called expected. A 90% interval holds the true value with a chance of 90%."
RISK_TERMS = "Weak units are those that would fail if the test ran for ever; escapes are the weak units that pass it."


def write_report(
    fit: Fit,
    path: PathLike,
    costs: Any = None,
    *,
    title: str | None = None,
    note: str | None = None,
    units_per_year: float | None = None,
    mission_hours: float | None = None,
    **options: Any,
) -> Path:
    """Write one self-contained HTML page. With `costs`, and `plan_test_length`'s `options`, it recommends a length.

    `units_per_year` adds the yearly saving. `mission_hours` adds a plot of the failure rate to an Arrhenius fit's page.
    """
    check_destination(path)
    for name in options:
        if name not in PLAN_OPTIONS:
            raise unknown("report option", name, ["title", "note", "units_per_year", "mission_hours", *PLAN_OPTIONS])
    if units_per_year is not None:
        check_number("units_per_year", units_per_year, 0, strict=True)
    if costs is None and (idle := [*options, *["units_per_year"] * (units_per_year is not None)]):
        raise DataError(f"{idle[0]} needs costs. Give them too, or leave it out.")
    if "escape_probability" in options and options.get("max_escapes") is None:
        raise DataError("escape_probability needs max_escapes.")
    if mission_hours is not None:
        _check_mission(fit, mission_hours)
    plan = None if costs is None else make_plan(fit, costs, **options)
    advice = None if fit.epidemic else plan
    kind = "Screening" if fit.data.KIND == "screening" else "Burn-in" if "q" in fit.posterior else "Life test"
    return page.write(
        path,
        title or f"{kind} report",
        "From " + text.fit_heading(fit).rpartition(", fitted to ")[2],
        note,
        _advice(advice, units_per_year) if advice else _no_advice(fit),
        gallery.decision(advice) if advice else None,
        gallery.evidence(fit, mission_hours),
        record.sections(fit),
    )


def _check_mission(fit: Any, hours: float) -> None:
    if fit.data.KIND != "life" or "temp_c" not in fit.model.use_conditions:
        raise DataError("mission_hours is for the failure rate against temperature, which needs an Arrhenius fit.")
    fit.require_hours("A rate in FIT")
    check_number("mission_hours", hours, 0, strict=True)


def _no_advice(fit: Any) -> list[Html | None]:
    if fit.epidemic:
        verdict, _, reason = plan_text.NO_RECOMMENDATION.partition(" The ")
        return page.opening("Recommendation", [verdict, f"The {reason}"], [], fit.warnings)
    found, risk = text.fit_sentences(fit), "q" in fit.posterior
    lead = [found[0], "No costs were given, so this report recommends no test length."]
    if not risk:
        lead = [text.life_sentence(fit)]
        if not fit.data.n_failures:
            bound = f"{number(estimate(fit.life(0.1)).lower)} {unit_of(fit)}"
            where = text.conditions_phrase(fit.model.use_conditions)
            lead = [f"No unit failed. Under these priors, B10 life{where} exceeds {bound} with a chance of 95%."]
    rest = [sentence for sentence in found if sentence != lead[0]]
    return [*page.opening("Finding", lead, [], fit.warnings), _shown(fit, rest)]


def _shown(fit: Fit, sentences: list[str]) -> Html:
    terms = page.aside(f"{RISK_TERMS} {TERMS}" if "q" in fit.posterior else TERMS)
    return page.section("What the data show", paragraphs(sentences), terms) if sentences else terms


def _advice(plan: LengthPlan, units_per_year: float | None) -> list[Html | None]:
    lead, *said = plan_text.plan_sentences(plan)
    caveats = list(plan_text.caveats(plan))
    reasons = [sentence for sentence in said if sentence not in caveats]
    return [
        *page.opening("Recommendation", [lead, *caveats], _stakes(plan, units_per_year), plan.warnings),
        page.section("The money and the risk", paragraphs(reasons), _costs(plan)),
        _shown(plan.fit, text.fit_sentences(plan.fit)),
    ]


def _stakes(plan: LengthPlan, units_per_year: float | None) -> list[tuple[str, str]]:
    changed = plan.best_hours != plan.present_hours
    what = ("saving" if plan.saving >= 0 else "added cost") if changed else "cost"
    amount = abs(plan.saving) if changed else plan.best_cost
    figures = [(money(amount), f"expected {what} per unit built")]
    if units_per_year is not None:
        figures.append((number(amount * units_per_year), f"expected {what} a year, on {units_per_year:,.10g} units"))
    if changed:
        figures.append((chance(plan.p_loss), "chance that the change loses money"))
    now = plan.fit.values["q"] - plan.fit.fallout_draws(np.array([plan.present_hours]))[:, 0]
    against = f", against {percent(max(estimate(now).median, 0))} now" * changed
    return [*figures, (percent(estimate(plan.escapes).median), f"of units escape to the field{against}")]


def _costs(plan: LengthPlan) -> Html:
    costs = plan.costs
    per = "an hour" if unit_of(plan.fit) == "h" else f"one of its {unit_of(plan.fit)}"
    rows = [
        ["Starting one unit's test", f"{costs.setup:,.10g}"],
        [f"Testing one unit, for {per}", f"{costs.per_hour:,.10g}"],
        [f"A failure in the test{', which is then tested again' * plan.retest}", f"{costs.repair:,.10g}"],
        ["A failure in the field (warranty)", f"{costs.warranty:,.10g}"],
    ]
    if costs.other_field_failures:
        rows.append(["Units that fail in the field whatever the test", f"{100 * costs.other_field_failures:g}%"])
    return table(["The costs given, all in one currency", "Value"], rows, "whole")
