"""Warranty returns of a shipped cohort: the check on a fit from outside the factory."""

from __future__ import annotations

import bisect
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from bayesrel import later
from bayesrel.decision.costs import returned
from bayesrel.decision.length import check_units
from bayesrel.decision.regimes import risk_fit
from bayesrel.decision.survivors import cautious
from bayesrel.errors import BayesrelWarning, SurpriseWarning, emit, emit_grave
from bayesrel.inference.checks.counts import LEVEL, binomial_tails, two_sided
from bayesrel.inference.risk_fit import RiskFit
from bayesrel.validation import check_count, check_number


@dataclass(frozen=True, repr=False)
class Returns:
    """`lower` and `upper` bound a 90% predictive interval. `tail_probability` is two-sided."""

    units: int
    hours: float
    time_unit: str
    expected: float
    median: int
    lower: int
    upper: int
    observed: int | None
    tail_probability: float | None
    warnings: tuple[BayesrelWarning, ...]

    def to_dict(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name != "warnings"}

    def __repr__(self) -> str:
        return later.presenters.as_text(self)

    def _repr_html_(self) -> str:
        return later.presenters.as_html(self)


def predict_returns(
    fit: RiskFit,
    units: int,
    observed: int | None = None,
    *,
    hours: float | None = None,
    other_field_failures: float = 0.0,
    batch: str | None = None,
) -> Returns:
    """The returns from `units` shipped after a test of `hours` (default: the present one), once warranty has run out.

    The cohort is one new batch, or the fitted `batch` that you name; `hours` then defaults to that batch's test.
    """
    fit, units = risk_fit(fit).at(batch=batch), check_units("units", units, 1)
    fit = cautious(fit)
    tested = fit.hours_of_batch(fit.conditions["batch"]) if "batch" in fit.conditions else fit.present_hours
    hours = tested if hours is None else check_number("hours", hours, 0)
    escapes = np.maximum(fit.values["q"] - fit.fallout_draws(np.array([hours]))[:, 0], 0)
    rate = returned(escapes, check_number("other_field_failures", other_field_failures, 0, 1))
    median, lower, upper = (
        bisect.bisect_left(range(units), p, key=lambda k: binomial_tails(k, units, rate)[0].mean())
        for p in (0.5, 0.05, 0.95)
    )
    tail, surprise = None, []
    if observed is not None:
        observed = check_count("observed", observed, 0, units)
        tail = two_sided(*binomial_tails(observed, units, rate))
        if tail < LEVEL:
            message = f"{observed:,} returns were observed, where {lower:,} to {upper:,} were expected. Check "
            surprise.append(SurpriseWarning(message + "other_field_failures, and whether the screen misses a defect."))
    emit_grave(fit.warnings)
    emit(surprise)
    time_unit, expected = fit.data.time_unit, units * float(rate.mean())
    return Returns(units, hours, time_unit, expected, median, lower, upper, observed, tail, (*surprise, *fit.warnings))
