"""Simulated life tests, with the units, conditions, inspections and test lengths of a design."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesrel.data import steps
from bayesrel.data.life import LifeData
from bayesrel.families.life.lives import Lives
from bayesrel.laws.arrays import Floats
from bayesrel.laws.clock import LONGEST_LOG_TIME
from bayesrel.laws.populations import Population, log_time
from bayesrel.models.observations import MAX_SIMULATED, pick, planned_ends, simulated
from bayesrel.models.parameters import Label
from bayesrel.validation import check_size


class Drawn(NamedTuple):
    """(draw, unit): when each unit fails, and the ends between which that is seen."""

    time: Floats
    lower: Floats
    upper: Floats
    population: Population


def each_unit(data: LifeData) -> pd.DataFrame:
    check_size("Simulate fewer units.", MAX_SIMULATED, simulated_units=data.n_units)
    return data.rows.iloc[np.repeat(np.arange(len(data.rows)), data.rows["count"])].reset_index(drop=True)


def draw_units(design: LifeData, units: pd.DataFrame, lives: Lives, rng: np.random.Generator) -> Drawn:
    conditions = lives.design(units, len(units))
    population = lives.population(conditions)
    window = (log_time(units[end].clip(upper=1e300)) for end in ("trunc_lower", "trunc_upper"))
    start, limit = map(population.log_survival, window)
    seen = np.where(np.isinf(units["trunc_upper"]), 1, -np.expm1(limit - start))
    at = population.log_time_at(start + np.log1p(-rng.uniform(size=seen.shape) * seen))
    time = np.exp(at.clip(-LONGEST_LOG_TIME, LONGEST_LOG_TIME))
    lower, upper = time.copy(), time.copy()
    stopped = design.rows["lower"].to_numpy()[~design.failed].max(initial=0)
    unending = np.inf if population.all_fail else design.longest_time
    ends = units[["lower", "upper"]].to_numpy(dtype=float)
    # Units of one batch at one condition were tested together.
    for members in units.groupby(["batch", *(-conditions.T)]).indices.values():
        own_lower, own_upper = ends[members].T
        # Where every unit failed, the test would have stopped when the others did.
        latest = np.where(np.isinf(own_upper), own_lower, own_upper).max()
        end = planned_ends(own_lower, own_upper, stopped if stopped >= latest else unending, len(time), rng)
        lower[:, members], upper[:, members] = _as_inspected(own_lower, own_upper, time[:, members], end)
    return Drawn(time, np.maximum(lower, units["trunc_lower"].to_numpy()), upper, population)


def simulate(design: LifeData, lives: Lives, labels: Sequence[Label], rng: np.random.Generator) -> LifeData:
    units = each_unit(design)
    time, (lower,), (upper,), population = draw_units(design, units, lives, rng)
    mode = np.full(len(units), "", dtype=object)
    if design.modes and labels:
        recorded = units["mode"][np.isfinite(units["upper"])].ne("").mean()
        cause = np.array(labels, dtype=object)[pick(population.log_density(np.log(time))[0], rng)]
        mode = np.where(np.isfinite(upper) & (rng.uniform(size=len(units)) < recorded), cause, "")
    units = steps.at_last_stress(units.assign(lower=lower, upper=upper, mode=pd.Series(mode, dtype=str)))
    merged = (
        units.groupby([c for c in units if c != "count"], sort=False, dropna=False).size().reset_index(name="count")
    )
    return simulated(design, rows=merged[list(design.rows)])


def _as_inspected(lower: Floats, upper: Floats, time: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Where the design has intervals, failures are found at the same inspections."""
    interval, exact = np.isfinite(upper) & (lower < upper), lower == upper
    low, high = time, time
    if interval.any():
        looks = np.unique(np.concatenate([[0, np.inf], lower[~exact], upper[interval]]))
        k = np.searchsorted(looks, time)
        last = upper[interval].max() if exact.any() else np.inf  # after it, failures were timed
        low, high = np.where(time <= last, looks[k - 1], time), np.where(time <= last, looks[k], time)
    return np.where(time > end, end, low), np.where(time > end, np.inf, high)
