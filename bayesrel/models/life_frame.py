"""Coordinates in which a life model's posterior is close to normal, whether failures are many, few or none.

All of this is a change of variables: a poor guess here costs speed, never accuracy.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.laws.arrays import Floats, Ops, Tensor
from bayesrel.laws.populations import Competing, Limited
from bayesrel.models import pooling
from bayesrel.models.layout import Layout
from bayesrel.models.life_rows import log_time
from bayesrel.models.problem import Arrays

if TYPE_CHECKING:
    from bayesrel.models.life import LifeModel, Parts


class Sample(NamedTuple):
    """Each row of the data, roughly."""

    covariates: Floats
    log_time: Floats
    units: Floats
    failures: Floats
    batch: Any

    @classmethod
    def of(cls, data: LifeData, covariates: Floats) -> Sample:
        lower, upper, count = (data.rows[name].to_numpy(dtype=float) for name in ("lower", "upper", "count"))
        time = np.where(data.failed, (lower + upper) / 2, lower)
        return cls(covariates, log_time(time), count * (time > 0), count * data.failed, data.batch_codes(data.rows))


def intercept_arrays(model: LifeModel, sample: Sample, layout: Layout, own: Floats) -> dict[str, Any]:
    """`own` (part, row) counts the failures known to be each part's."""
    at, kind = layout.index["intercept"], model.population_kind
    failures = own.sum(axis=1)
    anywhere = sample.failures if sample.failures.any() else sample.units
    weight = np.where(failures[:, None] > 0, own, anywhere)
    weight = weight / weight.sum(axis=1, keepdims=True)
    # Failures that are a small share of those at risk lie in the left tail, a known number of sigmas below the scale.
    known = np.where(failures > 0, failures, sample.failures.sum())
    at_risk = sample.units.sum() if kind is Competing else known
    score = model.family.quantile((known / 2 + 0.5) / (at_risk + 1))
    low, mean, high = np.array([layout.priors[i].quantile([0.16, 0.5, 0.84]) for i in at]).T
    # With no failure to its name, a competing part's life is bounded below by a wall, and above by its prior alone.
    walled = (failures == 0) & (kind is Competing)
    return {
        "centre_x": weight @ sample.covariates,
        "centre_log_time": weight @ sample.log_time,
        "centre_score": score,
        "failures": failures,
        "prior_mean": mean,
        "prior_sd": np.where(high > low, (high - low) / 2, 1.0),
        "framed": layout.unbounded[at],
        "walled": walled,
    }


def intercept(model: LifeModel, parts: Parts, spread: Tensor, d: Arrays, xp: Ops) -> tuple[Tensor, Tensor]:
    """From a standard score to the intercept: the prior's and the failures' normal guesses, weighed by precision.

    `spread` is the variance that batch effects add to the failures' guess.
    """
    u, sigma, prior_sd = parts["intercept"], parts["sigma"], d["prior_sd"]
    seen = d["centre_log_time"] - sigma * d["centre_score"]
    for j, slope in enumerate(model.slopes(parts)):
        seen = seen - slope * d["centre_x"][..., j]
    precision = d["failures"] / (sigma * sigma + d["failures"] * spread)
    variance = 1 / (precision + 1 / prior_sd**2)
    free = variance * (precision * seen + d["prior_mean"] / prior_sd**2) + variance**0.5 * u
    # Below the wall, steps shrink from the prior's scale to sigma.
    squeeze, bend = sigma / (sigma + prior_sd), prior_sd / 4
    height = (free - seen) / bend
    walled = seen + bend * (squeeze * height + (1 - squeeze) * xp.softplus(height))
    stretch = xp.where(d["walled"], xp.log(squeeze + (1 - squeeze) * xp.sigmoid(height)), 0.0)
    log_jacobian = xp.where(d["framed"], xp.log(variance) / 2 + stretch, 0.0).sum(axis=-1)
    return xp.where(d["framed"], xp.where(d["walled"], walled, free), u), log_jacobian


def batch_arrays(model: LifeModel, sample: Sample, batches: int, several: bool) -> dict[str, Any]:
    """Cells of like temperature within each batch, each standing as one observation of its log scale."""
    x = sample.covariates[:, 0] if sample.covariates.shape[1] else np.zeros(len(sample.batch))
    levels = np.unique(x)
    cells, cell = np.unique(sample.batch * 6 + np.searchsorted(levels, x) * 6 // len(levels), return_inverse=True)
    failures, units = np.bincount(cell, sample.failures), np.bincount(cell, sample.units)

    def mean(values: Floats) -> Floats:
        return np.bincount(cell, sample.failures * values) / np.maximum(failures, 1)

    return {
        "cell_weight": (cells // 6 == np.arange(batches + 1)[:, None]) * failures * (not several),
        "cell_x": np.array([mean(column) for column in sample.covariates.T]).reshape(-1, len(cells)).T,
        "cell_log_time": mean(sample.log_time),
        "cell_score": model.family.quantile((failures / 2 + 0.25) / (units + 0.5)) + 0.2,
        "cell_log_odds": np.log((failures + 0.5) / (units - failures + 0.5)),
    }


def batch_scores(model: LifeModel, parts: Parts, d: Arrays, xp: Ops) -> tuple[dict[str, Tensor], Tensor]:
    """The scores of the batch effects, each given what its batch's failures say of it."""
    weight, sd = d["cell_weight"], parts["batch_sd"]
    count = weight.sum(axis=-1)
    if model.population_kind is Limited:
        pull = xp.dot(weight, d["cell_log_odds"] + xp.log(1 / parts["q"] - 1))
        z, log_jacobian = pooling.conditional(parts["z"], sd, count, pull, xp)
        return {"z": z}, log_jacobian
    sigma = parts["sigma"][..., :1]
    residual = d["cell_log_time"] - sigma * d["cell_score"] - model.location(parts, d["cell_x"])[..., 0]
    precision, pull = count / sigma**2, xp.dot(weight, residual) / sigma**2
    scores, total = {}, 0.0
    if "z_Ea" in parts:
        x = d["cell_x"][..., 0]
        cross, shrink = xp.dot(weight, x) / sigma**2, sd * sd / (1 + sd * sd * precision)
        own_precision = xp.dot(weight, x * x) / sigma**2 - shrink * cross * cross
        own_pull = xp.dot(weight, x * residual) / sigma**2 - shrink * cross * pull
        scores["z_Ea"], total = pooling.conditional(parts["z_Ea"], parts["Ea_batch_sd"], own_precision, own_pull, xp)
        pull = pull - cross * parts["Ea_batch_sd"] * scores["z_Ea"]
    scores["z"], log_jacobian = pooling.conditional(parts["z"], sd, precision, pull, xp)
    return scores, total + log_jacobian
