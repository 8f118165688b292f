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
from bayesrel.present.decisions import length
from bayesrel.present.fits.base import FitPresenter
from bayesrel.present.fits.registry import fit_presenter
from bayesrel.present.formats import chance, money, number, percent, unit_of
from bayesrel.present.markup import Html, paragraphs, table
from bayesrel.present.report import cautions, gallery, page, record
from bayesrel.present.text import NO_RECOMMENDATION_REASON, NO_RECOMMENDATION_VERDICT
from bayesrel.validation import check_number, unknown

PLAN_OPTIONS = list(inspect.signature(make_plan).parameters)[2:]


def write_report(
    fit: Fit,
    path: PathLike,
    costs: Any = None,
    *,
    title: str | None = None,
    note: str | None = None,
    units_per_year: float | None = None,
    mission_hours: float | None = None,
    confidence: float | None = None,
    **options: Any,
) -> Path:
    """Write one self-contained HTML page. With `costs`, and `plan_test_length`'s `options`, it recommends a length.

    `units_per_year` adds the yearly saving. `mission_hours` adds a plot of the failure rate to an Arrhenius fit's page.
    Either that or `confidence` adds the bounds that a life test demonstrates, which it has in any case if few failed.
    """
    check_destination(path)
    for name in options:
        if name not in PLAN_OPTIONS:
            own = ["title", "note", "units_per_year", "mission_hours", "confidence"]
            raise unknown("report option", name, [*own, *PLAN_OPTIONS])
    if units_per_year is not None:
        check_number("units_per_year", units_per_year, 0, strict=True)
    idle = list(options) if units_per_year is None else [*options, "units_per_year"]
    if costs is None and idle:
        raise DataError(f"{idle[0]} needs costs. Give them too, or leave it out.")
    if "escape_probability" in options and options.get("max_escapes") is None:
        raise DataError("escape_probability needs max_escapes.")
    shown = fit_presenter(fit)
    if mission_hours is not None:
        shown.check_mission(mission_hours)
    plan = None if costs is None else make_plan(fit, costs, **options)
    advice = None if fit.epidemic else plan
    return page.write(
        path,
        title or shown.REPORT_TITLE,
        f"From {shown.evidence()}.",
        note,
        _advice(advice, shown, units_per_year) if advice else _no_advice(shown),
        _demonstrated(shown, mission_hours, confidence),
        gallery.decision(advice) if advice else None,
        *(() if "is_new_product" in fit.checks else (gallery.evidence(shown, mission_hours), record.sections(shown))),
        cautions.for_the_analyst(fit.warnings, _caveats(advice) if advice else ()),
    )


def _opening(heading: str, lead: list[str], figures: list[tuple[str, str]], shown: FitPresenter) -> list[Html | None]:
    warnings = shown.warnings
    return page.opening(heading, lead, figures, cautions.for_the_manager(warnings), alarms=cautions.alarms(warnings))


def _no_advice(shown: FitPresenter) -> list[Html | None]:
    if shown.fit.epidemic:
        return _opening("Recommendation", [NO_RECOMMENDATION_VERDICT, NO_RECOMMENDATION_REASON], [], shown)
    lead = shown.lead()
    rest = [sentence for sentence in shown.sentences() if sentence not in lead]
    return [*_opening("Finding", lead, [], shown), _findings(shown, rest)]


def _demonstrated(shown: FitPresenter, mission_hours: float | None, confidence: float | None) -> Html | None:
    parts = shown.demonstrated_html(mission_hours, confidence)
    return page.section("What the test demonstrates", *parts, whole=True) if parts else None


def _findings(shown: FitPresenter, sentences: list[str]) -> Html:
    terms = page.aside(shown.TERMS)
    return page.section("What the data show", paragraphs(sentences), terms) if sentences else terms


def _caveats(plan: LengthPlan) -> list[str]:
    return [*length.another_present(plan), *length.caveats(plan)]


def _advice(plan: LengthPlan, shown: FitPresenter, units_per_year: float | None) -> list[Html | None]:
    lead = [length.recommendation(plan), *map(cautions.without_hints, _caveats(plan))]
    return [
        *_opening("Recommendation", lead, _stakes(plan, units_per_year), shown),
        page.section("The money and the risk", paragraphs(length.reasons(plan)), _costs(plan)),
        _findings(shown, shown.sentences()),
    ]


def _stakes(plan: LengthPlan, units_per_year: float | None) -> list[tuple[str, str]]:
    changed = not plan.keeps_present
    what = ("saving" if plan.saving >= 0 else "added cost") if changed else "cost"
    amount = abs(plan.saving) if changed else plan.best_cost
    figures = [(money(amount), f"expected {what} per unit built")]
    if units_per_year is not None:
        figures.append((number(amount * units_per_year), f"expected {what} a year, on {units_per_year:,.10g} units"))
    if changed:
        figures.append((chance(plan.p_loss), "chance that the change loses money"))
    if plan.demonstrated_escapes is not None:
        return [*figures, (f"under {percent(plan.demonstrated_escapes)}", "of units escape, with 90% confidence")]
    now = plan.present_regime.outcomes(np.array([plan.present_hours]))[1]
    against = f", against {percent(estimate(now).median)} now" if changed else ""
    return [*figures, (percent(estimate(plan.escapes).median), f"of units escape to the field{against}")]


def _costs(plan: LengthPlan) -> Html:
    costs = plan.costs
    per = "an hour" if unit_of(plan.fit) == "h" else f"one of its {unit_of(plan.fit)}"
    repair = "A failure in the test, which is then tested again" if plan.retest else "A failure in the test"
    rows = [
        ["Starting one unit's test", f"{costs.setup:,.10g}"],
        [f"Testing one unit, for {per}", f"{costs.per_hour:,.10g}"],
        [repair, f"{costs.repair:,.10g}"],
        ["A failure in the field (warranty)", f"{costs.warranty:,.10g}"],
    ]
    if costs.other_field_failures:
        rows.append(["Units that fail in the field whatever the test", f"{100 * costs.other_field_failures:g}%"])
    return table(["The costs given, all in one currency", "Value"], rows, "whole")
