"""An ORT study as Jupyter shows it."""

from __future__ import annotations

from typing import Any

from bayesrel.present import grids
from bayesrel.present.markup import Html, notebook_cell, paragraphs, tag, warning_boxes


def study_html(study: Any) -> str:
    from bayesrel.ort import sentences

    lead, *reasons = sentences.recommendation(study)
    opening = paragraphs([*reasons, study.note]), warning_boxes(study.warnings)
    return notebook_cell(lead, opening, study_tables(study), paragraphs(study_grounds(study)))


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
