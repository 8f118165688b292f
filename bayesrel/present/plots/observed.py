"""Life data as points to set beside a fit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.families.life.fit import LifeFit
from bayesrel.families.life.turnbull import turnbull
from bayesrel.laws.arrays import Floats
from bayesrel.models.life_rows import log_time

TIMES = ["trunc_lower", "lower", "upper", "trunc_upper"]


def fitted_fraction(fit: LifeFit, rows: pd.DataFrame, conditions: Mapping[str, float], times: Floats) -> Floats:
    """(draw, time): the fraction failed at `conditions`, in the mix of batches that `rows` have, or else the next."""
    units = {-1: 1}
    if len(rows) and fit.model.pooling != "complete":
        units = rows["count"].groupby(fit.data.batch_codes(rows)).sum().to_dict()
    values, total = fit.thinned(max(4000 // len(units), 400)), np.zeros(1)
    for batch, count in units.items():
        population = fit.model.population(values, conditions, np.array([batch]))
        total = total - count * np.expm1(population.log_survival(log_time(times)))
    return total / sum(units.values())


def is_truncated(rows: pd.DataFrame) -> bool:
    """Whether the points need the fit, for failures that no unit could have shown."""
    entries = rows["trunc_lower"]
    if entries.min() > 0 or np.isfinite(rows["trunc_upper"].max()):
        return True
    return bool(entries.max() > 0 and any(steps.start > 0 for steps in turnbull(rows)))


def observed_fraction(
    fit: LifeFit, rows: pd.DataFrame, conditions: Mapping[str, float], *, middle: bool = True
) -> tuple[Floats, Floats]:
    """Times and fractions failed: the top of each step, but with `middle` the middle of one at an exact time.

    Truncated data give fractions only within their window, so the fit's median supplies what lies outside it.
    """
    times, fractions = [np.zeros(0)], [np.zeros(0)]
    for steps in turnbull(rows):
        low, high = 0.0, 1.0
        if steps.start > 0 or np.isfinite(steps.end):
            window = np.array([steps.start, min(steps.end, 1e300)])
            low, high = np.median(fitted_fraction(fit, rows, conditions, window), axis=0)
            high = high if np.isfinite(steps.end) else 1.0
        times.append(steps.time)
        fractions.append(
            low + (high - low) * np.where(steps.exact & middle, (steps.before + steps.after) / 2, steps.after)
        )
    return np.concatenate(times), np.concatenate(fractions)


def moved(fit: LifeFit, rows: pd.DataFrame, conditions: Mapping[str, float]) -> pd.DataFrame:
    """`rows` as if run at `conditions`: each time becomes that by which as many fail, at the median parameters."""
    values = {name: np.median(draws, axis=0, keepdims=True) for name, draws in fit.values.items()}
    if "share" in values:
        values["share"] = values["share"] / values["share"].sum()
    batch, target = fit.data.batch_codes(rows), rows.assign(**conditions)
    here, there = (fit.model.population(values, table, batch) for table in (rows, target))
    for name in TIMES:
        times = rows[name].to_numpy(dtype=float)
        inside = (times > 0) & np.isfinite(times)
        if inside.any():
            log_survival = here.log_survival(np.log(np.where(inside, times, 1)))
            target[name] = np.where(inside, np.exp(np.minimum(there.log_time_at(log_survival)[0], 690)), times)
    return target


def sparse(size: int, most: int = 150) -> Any:
    """Positions of at most about `most` of `size` ordered points, which keep both tails whole."""
    if size <= most:
        return np.arange(size)
    tail = np.geomspace(1, size / 2, most // 3).astype(int) - 1
    return np.unique([*tail, *(size - 1 - tail), *np.linspace(0, size - 1, most // 3).astype(int)])
