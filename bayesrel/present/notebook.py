"""An ORT study as Jupyter shows it."""

from __future__ import annotations

from bayesrel.ort.studies.study import Study
from bayesrel.present import grids, ongoing
from bayesrel.present.markup import Html, notebook_cell, paragraphs, tag, warning_boxes


def study_html(study: Study) -> str:
    lead, *reasons = ongoing.recommendation(study)
    if verdict := ongoing.last_round(study):
        lead, reasons = " ".join(verdict), [lead, *reasons]
    opening = paragraphs([*reasons, study.note]), warning_boxes(study.warnings)
    return notebook_cell(lead, opening, study_tables(study), paragraphs(ongoing.grounds(study)))


def study_tables(study: Study) -> list[Html]:
    """The plans side by side; then what a round assures, where the study has that."""
    parts = [grids.plans(study.table, ongoing.comparison_rows(study))]
    if study.assurance is not None:
        parts += [tag("p", ongoing.untested(study)), grids.plans(study.assurance, ongoing.assurance_rows(study))]
    return parts
