"""Cohorts of shipped units, period by period: how many are expected back, and how many come back by chance."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesrel.data.parsing.calendar import MONTH_HOURS
from bayesrel.data.returns import ReturnsData
from bayesrel.laws.arrays import Floats

NUMBERS_AT_ONCE = 2_000_000
MOST_AGES = 300  # beyond which units of nearly one age are merged
BLANK = {"batch": "", "screened": "", "test_hours": np.nan}  # a cohort of which nothing more is known


class Cohorts(NamedTuple):
    rows: pd.DataFrame  # `count` units that are still out, with their batch, test and covariates
    ages: Floats  # (row, period + 1): at the start, and at each period's end; held between 0 and the warranty's end


class Counts(NamedTuple):
    """(draw, period)."""

    expected: Floats
    drawn: Floats

    def plus(self, other: Counts) -> Counts:
        return Counts(self.expected + other.expected, self.drawn + other.drawn)


def chart_ages(chart: ReturnsData, shipped: Floats, after: int, periods: int) -> Floats:
    """In hours, for units shipped in these periods, from the end of the period `after`."""
    return chart.covered_months(shipped[:, None], after + np.arange(periods + 1.0)) * MONTH_HOURS


def of_chart(chart: ReturnsData, after: int, periods: int) -> Cohorts:
    """The units that were out at the end of the period `after`, or had still to ship."""
    rows = chart.until(after).rows
    keys = [column for column in rows if column not in ("returned", "count", "cause")]
    out = rows[rows["returned"].isna()].groupby(keys, sort=False, dropna=False, as_index=False)["count"].sum()
    return Cohorts(out, chart_ages(chart, out["shipped"].to_numpy(dtype=float), after, periods))


def of_survivors(rows: pd.DataFrame, ends: Floats, warranty: float) -> Cohorts:
    """`ends` are those of the periods, counted from now."""
    if rows["age"].nunique() > MOST_AGES:
        band = (rows["age"].rank(method="dense") * MOST_AGES // rows["age"].nunique()).rename("band")
        keys = [band, *(rows[column] for column in rows if column not in ("age", "count"))]
        sums = rows[["count"]].assign(age=rows["age"] * rows["count"]).groupby(keys).sum().reset_index()
        rows = sums.assign(age=sums["age"] / sums["count"])
    return Cohorts(rows, np.minimum(rows["age"].to_numpy()[:, None] + np.append(0, ends), warranty))


def counted(fit: Any, cohorts: Cohorts, rng: np.random.Generator) -> Counts:
    draws, periods = fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"], cohorts.ages.shape[1] - 1
    total, size = (
        Counts(np.zeros((draws, periods)), np.zeros((draws, periods))),
        NUMBERS_AT_ONCE // (draws * periods) + 1,
    )
    for start in range(0, len(cohorts.rows), size):
        rows, ages = cohorts.rows[start : start + size].reset_index(drop=True), cohorts.ages[start : start + size]
        log_survival = np.maximum(fit.field_log_survival(rows, ages), -1e300)
        units, kept = rows["count"].to_numpy(), np.exp(log_survival - log_survival[..., :1])
        total.expected[...] += (units[:, None] * -np.diff(kept)).sum(axis=1)
        out = np.broadcast_to(units, (draws, len(rows)))
        for k, chance in enumerate(np.moveaxis(-np.expm1(np.minimum(np.diff(log_survival), 0)), -1, 0)):
            back = rng.binomial(out, chance)
            total.drawn[:, k] += back.sum(axis=1)
            out = out - back
    return total


def came_back(chart: ReturnsData, *, of_screen: bool) -> Floats:
    """The returns that count as failures, in each period from the chart's first to its last."""
    lives = chart.lives(of_screen=of_screen)
    back = lives[np.isfinite(lives["upper"])]
    at = back["returned"].to_numpy(dtype=int) - chart.first
    return np.bincount(at, back["count"], chart.last - chart.first + 1).astype(float)
