"""Ongoing reliability tests: how large, how long, and whether they pay.

A `failure_rate` here is the fraction of units that fails within one field lifetime.
"""

from bayesrel.ort.costs import ExpectedCost, compare, expected_cost
from bayesrel.ort.line import Line, Shift
from bayesrel.ort.optimum import SearchResult, search
from bayesrel.ort.pipeline import Pipeline, Stage
from bayesrel.ort.plan import Plan
from bayesrel.ort.posterior import Disposition, RoundPosterior, after_round
from bayesrel.ort.product import Product
from bayesrel.ort.risk import Assurance, assurance, smallest_test
from bayesrel.ort.schedule import Schedule
from bayesrel.ort.simulation import Detection, time_to_detect
from bayesrel.ort.study import Study
from bayesrel.ort.study_file import read_study
from bayesrel.ort.success_run import (
    apportion,
    demonstrated_confidence,
    demonstrated_reliability,
    required_lifetimes,
    sample_size,
)
from bayesrel.ort.uncertain import Draws

__all__ = [
    "Assurance",
    "Detection",
    "Disposition",
    "Draws",
    "ExpectedCost",
    "Line",
    "Pipeline",
    "Plan",
    "Product",
    "RoundPosterior",
    "Schedule",
    "SearchResult",
    "Shift",
    "Stage",
    "Study",
    "after_round",
    "apportion",
    "assurance",
    "compare",
    "demonstrated_confidence",
    "demonstrated_reliability",
    "expected_cost",
    "read_study",
    "required_lifetimes",
    "sample_size",
    "search",
    "smallest_test",
    "time_to_detect",
]
