"""Warranty returns of a shipped cohort: the check on a fit from outside the factory."""

from __future__ import annotations

import bisect
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from bayesrel import later
from bayesrel.decision.costs import returned
from bayesrel.decision.length import check_units
from bayesrel.decision.protocols import BurnInFit, Regime
from bayesrel.decision.regimes import regime_of, risk_fit, same_regime
from bayesrel.decision.survivors import cautious
from bayesrel.errors import BayesrelWarning, DataError, SurpriseWarning, emit, emit_grave
from bayesrel.inference.checks.counts import LEVEL, binomial_tails, two_sided
from bayesrel.inference.fit import Fit
from bayesrel.inference.risk_fit import RiskFit
from bayesrel.laws.arrays import Floats
from bayesrel.validation import check_count, check_number

MOST_SIMULATED = 60  # batches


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
    batches: int = 1  # that the units are taken to come from
    warranty_hours: float | None = None
    other_field_failures: float = 0.0
    fit: RiskFit | None = None
    regime: Regime | None = None

    def to_dict(self) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.name not in ("warnings", "fit", "regime")}

    def __repr__(self) -> str:
        return later.presenters.as_text(self)

    def _repr_html_(self) -> str:
        return later.presenters.as_html(self)


def predict_returns(
    fit: Fit,
    units: int,
    observed: int | None = None,
    *,
    hours: float | None = None,
    other_field_failures: float = 0.0,
    batch: str | None = None,
    batches: int | None = None,
    warranty_hours: float | None = None,
    temp_c: float | None = None,
    stresses: Mapping[str, float] | None = None,
) -> Returns:
    """The returns from shipped units, once their warranty has run out. `forecast_returns` gives them by period.

    Parameters
    ----------
    fit
        A screening or `RiskSet` fit.
    units, observed : int
        How many shipped; and optionally how many came back, to be judged.
    hours : float, optional
        Their test: by default the present one, or that of `batch`.
    other_field_failures : float
        The fraction that comes back whatever the test.
    batch : str, optional
        The fitted batch that they came from. By default they come from new ones.
    batches : int, optional
        Under pooling, how many new batches: by default as many as they would fill, at the size of the fitted ones.
    warranty_hours, temp_c, stresses : optional
        For a burn-in, as for `plan_test_length`.

    Examples
    --------
    >>> fit = br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1)
    >>> br.predict_returns(fit, 10_000).upper < 100
    True
    """
    fit, units = cautious(risk_fit(fit).at(batch=batch)), check_units("units", units, 1)
    own, batches = fit.conditions.get("batch"), _batches(fit, units, batches)
    tested = fit.present_hours if own is None else fit.hours_of_batch(own)
    hours = tested if hours is None else check_number("hours", hours, 0)
    if own is not None and isinstance(fit, BurnInFit):
        oven = fit.oven_of_batch(own)
        temp_c, stresses = (
            oven.pop("temp_c", None) if temp_c is None else temp_c,
            stresses or {c: x for c, x in oven.items() if c != "temp_c"},
        )
    regime = regime_of(fit, warranty_hours, temp_c, stresses or None)
    other = check_number("other_field_failures", other_field_failures, 0, 1)
    rate = returned(_mean_over_batches(fit, regime, hours, batches), other)
    median, lower, upper = (
        bisect.bisect_left(range(units), p, key=lambda k: binomial_tails(k, units, rate)[0].mean())
        for p in (0.5, 0.05, 0.95)
    )
    tail, surprise = None, []
    if observed is not None:
        observed = check_count("observed", observed, 0, units)
        tail = two_sided(*binomial_tails(observed, units, rate))
        if tail < LEVEL:
            surprise.append(SurpriseWarning(_surprise(observed, lower, upper)))
    emit_grave(fit.warnings)
    emit(surprise)
    counts = (units * float(rate.mean()), median, lower, upper, observed, tail)
    about = (batches, regime.warranty_hours, other, fit, regime)
    return Returns(units, hours, fit.data.time_unit, *counts, (*surprise, *fit.warnings), *about)


def _batches(fit: RiskFit, units: int, given: int | None) -> int:
    if fit.model.pooling == "complete" or "batch" in fit.conditions:
        if given not in (None, 1):
            raise DataError('batches= (--batches) needs new batches that may differ: a fit with pooling="batch".')
        return 1
    if given is None:
        return max(1, round(units / max(fit.data.totals()["units"].median(), 1)))
    return check_count("batches", given, 1, units)


def _mean_over_batches(fit: RiskFit, regime: Regime, hours: float, batches: int) -> Floats:
    """The fraction that fails in warranty. Of many batches a few are simulated, each in place of several."""
    rng, each, count = np.random.default_rng(0), [], min(batches, MOST_SIMULATED)
    # Under drift, batches that stand for several lie as many steps apart.
    for k in range(count):
        fit = fit.another_batch(rng, batches / count) if k else fit
        each.append(same_regime(fit, regime).outcomes(np.array([hours]))[2][:, 0])
    return np.mean(each, axis=0)


def _surprise(observed: int, lower: int, upper: int) -> str:
    fact = f"{observed:,} returns were observed, where {lower:,} to {upper:,} were expected."
    if observed > upper:
        return f"{fact} Check other_field_failures, and whether the screen misses a defect."
    return f"{fact} Check that the warranty has run out for all these units, and that every return was counted."
