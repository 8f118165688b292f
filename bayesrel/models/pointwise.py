"""The likelihood of each distinct unit, and how many units are like it: what leaving out one unit needs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.data.screening import ScreeningData
from bayesrel.laws.arrays import NUMPY, Floats
from bayesrel.laws.sections import log_cumulative_hazard
from bayesrel.models import life_rows
from bayesrel.models.life import LifeModel
from bayesrel.models.problem import Values
from bayesrel.models.sectional import Sectional
from bayesrel.models.sectional_problem import log_failed_by, log_rate, observed_failures

BLOCK = 500  # distinct units held in memory at once


class Units(NamedTuple):
    alike: Floats  # (unit,): how many units each stands for
    log_likelihood: Floats  # (draw, unit)
    log_factor: Floats  # the unit's factor in the posterior, which differs only in the Poisson approximation


def observations(model: Any, data: Any) -> str:
    """What the model's likelihood is a likelihood of."""
    if data.KIND == "screening":
        return "failure times" if model.USES_TIMES and data.failures["hours"].notna().any() else "failure counts"
    return "times and recorded modes" if data.modes and model.labels(data) else "times"


def unit_likelihoods(model: Any, data: Any, values: Values) -> Iterator[Units]:
    if data.KIND == "screening":
        for k, name in enumerate(data.batch_names):
            effect = values["batch_effect"][:, k, None, None] if "batch_effect" in values else np.zeros((1, 1, 1))
            yield from _screening(model, data, name, values, effect)
    else:
        for start in range(0, len(data.rows), BLOCK):
            yield _life(model, replace(data, rows=data.rows.iloc[start : start + BLOCK]), model.labels(data), values)


def _screening(model: Sectional, data: ScreeningData, batch: str, values: Values, effect: Floats) -> Iterator[Units]:
    rows = np.flatnonzero(data.sections["batch"] == batch)
    covariates, hours = model.design(data.sections, "ramp_effect" in values)
    whole = (model.section_hazards(values, data.sections.iloc[rows]) * np.exp(effect)).sum(axis=1)
    through, leaving = np.cumsum(whole, axis=1), data.leaving()[rows]
    yield Units(leaving[leaving > 0], -through[:, leaving > 0], -through[:, leaving > 0])
    hazard, failures = model.hazard(values), observed_failures(model, data, hours)
    own = np.flatnonzero(np.isin(failures.row, rows))
    for start in range(0, len(own), BLOCK):
        columns: list[Any] = [column[own[start : start + BLOCK]] for column in failures]
        row, defect, count, time, exact = columns
        log_hazard = log_cumulative_hazard(hazard, covariates[row], np.log(time)) + effect
        timed = log_rate(log_hazard, hazard.shape, np.log(time), NUMPY) - np.exp(log_hazard).sum(axis=1, keepdims=True)
        before, each = (through - whole)[:, row - rows[0]], np.arange(len(row))
        found = np.where(exact, timed, log_failed_by(log_hazard, NUMPY))[:, defect, each] - before
        yield Units(count, found, timed[:, defect, each] - before if model.poisson else found)


def _life(model: LifeModel, data: LifeData, labels: list[Any], values: Values) -> Units:
    total = np.zeros((len(values["intercept"]), len(data.rows)))
    for kind, (row, mode, log_times, sign) in life_rows.terms(data, labels).items():
        slices = life_rows.needs_slices(kind, model.population_kind, mode, len(labels))
        for some in np.array_split(np.arange(len(row)), 1 + len(row) // 8 * slices) if len(row) else ():
            rows = data.rows.iloc[row[some]]
            population = model.population(values, rows, data.batch_codes(rows))
            times = life_rows.sliced(log_times[some], 128) if slices else log_times[some].T
            causes = life_rows.allowed(mode[some], len(labels)) if labels else None
            terms = life_rows.log_terms(kind, population, times, causes, NUMPY)
            np.add.at(total.T, row[some], (sign[some] * terms).T)
    return Units(data.rows["count"].to_numpy(), total, total)
