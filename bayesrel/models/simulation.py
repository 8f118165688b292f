"""One data set from one draw of the parameters, with the units, conditions and test lengths of a design."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.base import no_serials
from bayesrel.data.life import LifeData
from bayesrel.data.screening import ScreeningData
from bayesrel.laws.arrays import NUMPY, Floats
from bayesrel.laws.populations import Limited
from bayesrel.laws.sections import fraction_failed
from bayesrel.models.life import LifeModel
from bayesrel.models.life_rows import log_time
from bayesrel.models.problem import Values
from bayesrel.models.sectional import Sectional
from bayesrel.validation import check_size

MAX_SIMULATED = 10_000_000  # each takes a row of a table


def simulate_data(model: Any, design: Any, values: Values, rng: np.random.Generator) -> Any:
    tables = (_screening if design.KIND == "screening" else _life)(model, design, values, rng)
    return replace(design, source="simulated data", serials=no_serials(), notes=("Simulated.",), warnings=(), **tables)


def _pick(log_weights: Floats, rng: np.random.Generator) -> Any:
    return (log_weights + rng.gumbel(size=log_weights.shape)).argmax(axis=-1)


def _screening(model: Sectional, design: ScreeningData, values: Values, rng: np.random.Generator) -> dict[str, Any]:
    sections, hazard = design.sections, model.fitted_hazards(values, design)[0]
    units, first = sections["units"].to_numpy().copy(), sections["section"].to_numpy() == 1
    staying = 1 - design.leaving() / np.maximum(units - design.section_failures(), 1)
    staying[units == design.section_failures()] = 1
    chance, failed = fraction_failed(hazard.sum(axis=0)), np.zeros(len(units), dtype=int)
    for k in range(len(units)):
        if not first[k]:
            units[k] = round((units[k - 1] - failed[k - 1]) * staying[k - 1])
        failed[k] = rng.binomial(units[k], chance[k])
    check_size("Simulate fewer units.", MAX_SIMULATED, simulated_failures=int(failed.sum()))
    # Bisect for the time, as a share of the exposure, at which each failing unit's hazard runs out.
    row = np.repeat(np.arange(len(units)), failed)
    shape, own = model.hazard(values).shape[0], np.log(np.maximum(hazard.T[row], 1e-300))
    target, log_share = np.log(-np.log1p(-rng.uniform(size=len(row)) * chance[row])), np.full(len(row), -256.0)
    for step in 128 * 0.5 ** np.arange(52):
        log_share += step * np.sign(target - NUMPY.logsumexp(own + shape * log_share[:, None]))
    defect = _pick(own + shape * log_share[:, None] + np.log(shape), rng)
    # A batch whose design has counts alone gets counts alone.
    listed = design.failures.assign(timed=design.failures["hours"].notna()).groupby("batch")["timed"].any()
    batch = sections["batch"].to_numpy()[row]
    timed = model.USES_TIMES & ~np.isin(batch, listed.index[~listed])
    hours = np.where(timed, model.design(sections, False)[1][row] * np.exp(log_share), np.nan)
    failures = pd.DataFrame({"row": row, "defect": np.array(design.defects or [""])[defect], "hours": hours})
    failures = failures.groupby(list(failures), dropna=False).size().reset_index(name="count")
    places = sections[["batch", "section"]].iloc[failures.pop("row")].reset_index(drop=True)
    return {"sections": sections.assign(units=units), "failures": pd.concat([places, failures], axis=1)}


def _life(model: LifeModel, design: LifeData, values: Values, rng: np.random.Generator) -> dict[str, Any]:
    check_size("Simulate fewer units.", MAX_SIMULATED, simulated_units=design.n_units)
    source = np.repeat(np.arange(len(design.rows)), design.rows["count"])
    rows = design.rows.iloc[source].reset_index(drop=True)
    population = model.population(values, rows, design.batch_codes(rows))
    start, limit = (
        population.log_survival(log_time(rows[c].clip(upper=1e300)))[0] for c in ("trunc_lower", "trunc_upper")
    )
    seen = np.where(np.isinf(rows["trunc_upper"]), 1, -np.expm1(limit - start))
    at = population.log_time_at(start + np.log1p(-rng.uniform(size=len(rows)) * seen))
    time = np.exp(at[0].clip(-690, 690))
    lower, upper = time.copy(), time.copy()
    keys = ["batch", *(name for name in design.stresses if name in model.use_conditions)]
    stopped = design.rows["lower"].to_numpy()[~design.failed].max(initial=0)
    for members in rows.groupby(keys).indices.values():
        # Where every unit failed, the test would have stopped when the others did.
        latest = rows[["lower", "upper"]].iloc[members].replace(np.inf, 0).to_numpy().max()
        unending = design.longest_time if isinstance(population, Limited) else np.inf
        end = _planned_ends(rows.iloc[members], stopped if stopped >= latest else unending, rng)
        lower[members], upper[members] = _as_inspected(rows.iloc[members], time[members], end)
    lower = np.maximum(lower, rows["trunc_lower"])
    mode = np.full(len(rows), "", dtype=object)
    if design.modes and (labels := model.labels(design)):
        recorded = rows["mode"][np.isfinite(rows["upper"])].ne("").mean()
        cause = np.array(labels, dtype=object)[_pick(population.log_density(np.log(time))[0], rng)]
        mode = np.where(np.isfinite(upper) & (rng.uniform(size=len(rows)) < recorded), cause, "")
    rows = rows.assign(lower=lower, upper=upper, mode=pd.Series(mode, dtype=str))
    merged = rows.groupby([c for c in rows if c != "count"], sort=False, dropna=False).size().reset_index(name="count")
    return {"rows": merged[list(design.rows)]}


def _planned_ends(rows: pd.DataFrame, otherwise: float, rng: np.random.Generator) -> Floats:
    """When each unit's test would have ended. A failed unit borrows the end of a survivor that outlasted it."""
    lower, upper = rows["lower"].to_numpy(), rows["upper"].to_numpy()
    ends = np.sort(lower[np.isinf(upper)])
    first = np.searchsorted(ends, upper)
    borrowed = np.append(ends, otherwise)[first + (rng.uniform(size=len(rows)) * (len(ends) - first)).astype(int)]
    return np.where(np.isinf(upper), lower, borrowed)


def _as_inspected(rows: pd.DataFrame, time: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Where the design has intervals, failures are found at the same inspections."""
    lower, upper = rows["lower"].to_numpy(), rows["upper"].to_numpy()
    interval, exact = np.isfinite(upper) & (lower < upper), lower == upper
    low, high = time, time
    if interval.any():
        looks = np.unique(np.concatenate([[0, np.inf], lower[~exact], upper[interval]]))
        k = np.searchsorted(looks, time)
        last = upper[interval].max() if exact.any() else np.inf  # after it, failures were timed
        low, high = np.where(time <= last, looks[k - 1], time), np.where(time <= last, looks[k], time)
    return np.where(time > end, end, low), np.where(time > end, np.inf, high)
