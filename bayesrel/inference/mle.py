"""Maximum likelihood, to set the classical answer beside ours."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bayesrel.data.base import Data
from bayesrel.errors import DataError, DataWarning, NoMaximumError, emit
from bayesrel.inference.engine.kernel import Density, Kernel
from bayesrel.inference.quantities import as_dataset, scalars
from bayesrel.inference.samplers.modes import climb
from bayesrel.inference.samplers.posterior import faithful_kernel
from bayesrel.laws.arrays import Floats
from bayesrel.models.base import Model


def mle(model: Model, data: Data) -> pd.DataFrame:
    if model.pooling != "complete":
        raise DataError('mle() needs pooling="complete": batch effects have no classical estimate here.')
    if groups := [column for column, law in model.laws.items() if law.is_group]:
        raise DataError(f"mle() has no classical estimate for a Group. Make {groups[0]} a Factor.")
    if data.HAS_FAILURES and not data.n_failures:
        raise NoMaximumError(f"{data.source}: no maximum exists, since no unit failed. Use fit() instead.")
    model = model.classical()
    kernel = faithful_kernel(model, data, model.basis(data), prior=False)[0]
    problem = kernel.problem
    peaks = sorted((climb(_anchored(kernel), start) for start in problem.starts), key=lambda mode: -mode.height)
    proper = [peak for peak in peaks if peak.is_proper]
    if not proper:
        raise NoMaximumError(
            f"{data.source}: no maximum exists, or no single one: the likelihood keeps rising, or stays level, as a "
            "parameter runs off. There are too few failures or stress levels for this model. Use fit() instead."
        )
    peak = proper[0]
    unbounded = len(peaks) > 1 and model.likelihood_is_unbounded
    if unbounded or peaks[0].height > peak.height + 1e-3:
        emit(
            [DataWarning("This is the best local maximum found. The likelihood rises higher where a part degenerates.")]
        )
    steps = 1e-4 * np.linalg.cholesky(np.linalg.inv(peak.curvature)).T
    points = peak.centre + np.concatenate([0 * steps[:1], steps, -steps])
    named = scalars(as_dataset(problem, problem.relabel(problem.parameters(points[None])[0])))
    values = np.array([value[0] for value in named.values()])
    up, down = np.split(values[:, 1:], 2, axis=1)
    se = np.linalg.norm(up - down, axis=1) / 2e-4
    table = pd.DataFrame({"estimate": values[:, 0], "se": se}, pd.Index(named, name="parameter"))
    table.attrs["loglik"] = kernel(peak.centre)[0]
    emit(data.warnings)
    return table


def _anchored(kernel: Kernel) -> Density:
    """Shares are ratios of weights, so the weights' common scale must be held."""
    held = kernel.problem.layout.is_weight[kernel.problem.layout.free].astype(float)

    def density(x: Floats) -> tuple[float, Floats]:
        value, gradient = kernel(x)
        return value - float(held @ x) ** 2 / 2, gradient - (held @ x) * held

    return density
