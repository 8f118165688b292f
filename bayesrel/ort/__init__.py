"""Ongoing reliability tests: how large, how long, and whether they pay.

A `failure_rate` here is the fraction of units that fails within one field lifetime.
"""

from bayesrel.ort.basics.uncertain import Draws
from bayesrel.ort.plans.plan import Plan
from bayesrel.ort.plans.product import Product
from bayesrel.ort.plans.risk import Assurance, assurance, smallest_test
from bayesrel.ort.plans.success_run import (
    apportion,
    demonstrated_confidence,
    demonstrated_reliability,
    required_lifetimes,
    sample_size,
)
from bayesrel.ort.pricing.costs import ExpectedCost, compare, expected_cost
from bayesrel.ort.pricing.optimum import SearchResult, search
from bayesrel.ort.pricing.simulation import Detection, time_to_detect
from bayesrel.ort.production.line import Line, Shift
from bayesrel.ort.production.pipeline import Pipeline, Stage
from bayesrel.ort.production.schedule import Schedule
from bayesrel.ort.results.outcome import Disposition, RoundOutcome
from bayesrel.ort.results.posterior import RoundPosterior, after_round
from bayesrel.ort.studies.study import Study
from bayesrel.ort.studies.study_file import read_study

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
    "RoundOutcome",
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
