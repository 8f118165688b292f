"""Fits and plans as Jupyter shows them."""

from __future__ import annotations

from typing import Any

from bayesrel.present import grids, plan_text, text
from bayesrel.present.markup import Html, paragraphs, tag, warning_boxes


def _cell(lead: str, *parts: object) -> Html:
    # These classes stop MathJax 2 and 3 from reading a name with two dollar signs as a formula.
    return tag(
        "div", tag("p", tag("strong", lead)), *parts, kind="tex2jax_ignore mathjax_ignore", style="max-width:60em"
    )


def fit_html(fit: Any) -> str:
    said = paragraphs([plan_text.NO_RECOMMENDATION] if fit.epidemic else text.fit_sentences(fit))
    checks = tag("p", tag("small", text.diagnostics_sentence(fit)))
    table = grids.estimates(fit, by_batch=len(fit.data.batches) <= 20)
    return _cell(text.fit_heading(fit), said, warning_boxes(fit.warnings), table, checks)


def plan_html(plan: Any) -> str:
    """For a `LengthPlan`."""
    lead, *reasons = plan_text.plan_sentences(plan)
    table = None if plan.epidemic else grids.lengths(plan, 2)
    return _cell(lead, paragraphs(reasons), warning_boxes(plan.warnings), table)


def sampling_html(plan: Any) -> str:
    lead, *reasons = plan_text.sampling_text(plan).replace("\n  ", " ").splitlines()
    return _cell(lead, paragraphs(reasons), warning_boxes(plan.warnings))


def study_html(study: Any) -> str:
    from bayesrel.ort import sentences

    lead, *reasons = sentences.recommendation(study)
    opening = paragraphs([*reasons, study.note]), warning_boxes(study.warnings)
    return _cell(lead, opening, study_tables(study), paragraphs(study_grounds(study)))


def study_tables(study: Any) -> list[Html]:
    """The plans side by side; then what a round assures, and what the last one showed, where the study has them."""
    from bayesrel.ort import sentences

    parts = [grids.plans(study.table, sentences._comparison(study))]
    if study.assurance is not None:
        parts += [tag("p", sentences._untested(study)), grids.plans(study.assurance, sentences._assurance(study))]
    return [*parts, paragraphs(last_round(study))]


def study_grounds(study: Any) -> list[str]:
    from bayesrel.ort import sentences

    return [sentences._assumptions(study), sentences._searched(study)]


def last_round(study: Any) -> list[str]:
    from bayesrel.ort import sentences

    known = study.posterior and study.disposition and study.acceptable is not None
    return [sentences.paragraphs(study)[-1].replace("\n", " ")] if known else []
