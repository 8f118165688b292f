"""Ongoing reliability tests in words. Nothing here may import xarray or SciPy's statistics: `bayesrel ort` is quick."""

from bayesrel.present.ongoing.rounds import disposition_sentences, outcome_sentences, posterior_line
from bayesrel.present.ongoing.study import conditions, grounds, last_round, recommendation, study_text, untested
from bayesrel.present.ongoing.tables import assurance_rows, comparison_rows

__all__ = [
    "assurance_rows",
    "comparison_rows",
    "conditions",
    "disposition_sentences",
    "grounds",
    "last_round",
    "outcome_sentences",
    "posterior_line",
    "recommendation",
    "study_text",
    "untested",
]
