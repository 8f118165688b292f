"""Does the hazard fall at all? The default prior presumes so, and cannot be the judge."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr

from bayesrel.data.screening import ScreeningData
from bayesrel.errors import BayesrelWarning, EpidemicWarning, PriorWarning
from bayesrel.inference.engine.kernel import Kernel
from bayesrel.inference.samplers.modes import find_modes
from bayesrel.laws.arrays import Floats
from bayesrel.models.parameters import Basis, FrozenMap
from bayesrel.models.priors import Prior

if TYPE_CHECKING:
    from bayesrel.families.screening.fit import ScreeningFit

PROPOSALS, TAIL_DEGREES = 4000, 5
SURE = 0.95  # a rare defect type often looks epidemic by chance, so one type alone needs stronger evidence


def check(fit: ScreeningFit, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    data, subject = fit.data, "The hazard"
    p = float(_chance(fit, replace(data, failures=data.failures.assign(defect="")))[0])
    for defect, own in zip(data.defects, _chance(fit, data) if len(data.defects) > 1 else (), strict=False):
        if own > max(SURE, p):
            p, subject = float(own), f"The hazard of the defect {defect!r}"
        elif own > 0.5:
            yield PriorWarning(
                f"The failures of the defect {defect!r} do not show its hazard falling (p_epidemic {own:.2f}), so its "
                "share of q rests on the prior for decay. Watch this type in the next batches."
            )
    figures["p_epidemic"] = p
    if p > 0.5:
        yield EpidemicWarning(
            f"{subject} does not seem to fall with time on test (p_epidemic {p:.2f}): this may be an epidemic, not a "
            "few weak units. q and any plan then come from the prior alone. Do not shorten the test: find the cause, "
            "and run a sample for longer."
        )


def _chance(fit: ScreeningFit, data: ScreeningData) -> Floats:
    """P(decay <= 0) for each defect type, by importance sampling about the mode."""
    if (data.sections["section"][data.sections["dwell_hours"] > 0]).nunique() == 1:
        return np.full(max(len(data.defects), 1), 0.5)
    priors = {key: prior for key, prior in fit.basis.priors.items() if "[" not in key}
    priors["decay"] = Prior("Normal", mu=0, sigma=3 / fit.present_hours)
    # A covariate that is constant within each batch says nothing of how the hazard falls, but by its shape.
    shaping = {column: fit.model.covariates[column] for column in fit.model.shape_columns}
    model = replace(fit.model, pooling="complete", ageing="exponential", covariates=shaping, priors={})
    kernel = Kernel(model.bind(replace(data, attached={}), Basis(FrozenMap(priors), fit.profile)))
    mode = find_modes(kernel)[0]
    at = kernel.problem.layout.coordinate_at[kernel.problem.layout.index["decay"]]
    scores = mode.centre[at] / np.linalg.norm(mode.scale[at], axis=1)
    if np.abs(scores).min() > 4:
        return ndtr(-scores)
    rng = np.random.default_rng(0)
    z = rng.standard_normal((PROPOSALS // 2, kernel.size))
    z /= np.sqrt(rng.chisquare(TAIL_DEGREES, (len(z), 1)) / TAIL_DEGREES)
    z = np.concatenate([z, -z])
    points = mode.centre + z @ mode.scale.T
    log_weights = kernel.heights(points)
    log_weights += (TAIL_DEGREES + kernel.size) / 2 * np.log1p((z * z).sum(axis=1) / TAIL_DEGREES)
    weights = np.exp(log_weights - log_weights.max())
    return weights @ (points[:, at] <= 0) / weights.sum()
