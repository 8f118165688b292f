"""Life data as points to set beside a fit."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.steps import STEPS
from bayesrel.families.life.fit import LifeFit
from bayesrel.families.life.turnbull import turnbull
from bayesrel.laws.arrays import Floats
from bayesrel.laws.populations import log_time
from bayesrel.models.declaration import Conditions

TIMES = ["trunc_lower", "lower", "upper", "trunc_upper"]


def fitted_fraction(fit: LifeFit, rows: pd.DataFrame, conditions: Conditions, times: Floats) -> Floats:
    """(draw, time): the fraction failed at `conditions`, in the batches and groups of `rows`, or in a new one."""
    groups = [column for column, law in fit.model.laws.items() if law.is_group]
    groups += ["batch"] if fit.model.pooling != "complete" else []
    units = rows.groupby(groups)["count"].sum() if groups and len(rows) else pd.Series([1])
    lives, total = fit.process_at(fit.thinned(max(4000 // len(units), 400))), np.zeros(1)
    for levels, count in units.items():
        own = dict(zip(groups, levels if isinstance(levels, tuple) else [levels], strict=False)) if len(rows) else {}
        population = lives.at({**fit.conditions, **conditions, **own})
        total = total - count * np.expm1(population.log_survival(log_time(times)))
    return total / units.sum()


def is_truncated(rows: pd.DataFrame) -> bool:
    """Whether the points need the fit, for failures that no unit could have shown."""
    entries = rows["trunc_lower"]
    if entries.min() > 0 or np.isfinite(rows["trunc_upper"].max()):
        return True
    return bool(entries.max() > 0 and any(steps.start > 0 for steps in turnbull(rows)))


def observed_fraction(
    fit: LifeFit, rows: pd.DataFrame, conditions: Conditions, *, middle: bool = True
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


def moved(fit: LifeFit, rows: pd.DataFrame, conditions: Conditions) -> pd.DataFrame:
    """`rows` as if run at `conditions`: each time becomes that by which as many fail, at the median parameters."""
    values = {name: np.median(draws, axis=0, keepdims=True) for name, draws in fit.values.items()}
    if "share" in values:
        values["share"] = values["share"] / values["share"].sum()
    lives, target = fit.process_at(values), rows.drop(columns=STEPS, errors="ignore").assign(**conditions)
    here, there = (lives.at(table, len(rows)) for table in (rows, target))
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
