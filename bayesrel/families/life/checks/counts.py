"""A life test's failures against those expected: by stress and phase of life, and for a batch not yet fitted."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtrc, pdtr

from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelWarning
from bayesrel.families.life.checks.residuals import MAX_GROUPS, Residuals
from bayesrel.inference.checks import counts
from bayesrel.laws.acceleration import log_epsilon
from bayesrel.laws.arrays import Floats

if TYPE_CHECKING:
    from bayesrel.families.life.fit import LifeFit


def _only_failures_were_seen(data: LifeData) -> bool:
    """Their number then says nothing."""
    return bool(np.isfinite(data.rows["trunc_upper"]).any())


def check(fit: LifeFit, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    """The deviance of early, middle and late failures at each stress is near chi-squared under each draw."""
    data = fit.data
    if not data.n_failures or _only_failures_were_seen(data):
        return
    found = Residuals.of(fit, int(np.clip(1e6 / len(data.rows), 10, 40)), data.rows)
    seen, expected, names = found.by_cell()
    figures["p_misfit"] = p = float(chdtrc(seen.shape[1], counts.deviance(seen, expected)).mean())
    if p < counts.LEVEL:
        k = np.argmax(counts.deviance(seen.T, expected.T))
        yield counts.misfit(
            p,
            f"{names[k]}, there were {seen[:, k].mean():.0f} failures where {expected[:, k].mean():.1f} were expected",
            f"Look at plots.probability(), and try {fit.model.alternatives}.",
        )
    by_row = found.exposure().mean(axis=0)
    by_batch = np.bincount(data.batch_codes(data.rows), by_row, len(data.batches))
    unlike = list(counts.heterogeneity(fit, by_batch, np.random.default_rng(0), figures))
    bent = list(_bend(fit, found, by_row, figures))
    if p >= counts.LEVEL:
        yield from bent
    if not (bent and data.rows.groupby("temp_c")["batch"].nunique().max() == 1):  # or they say the same
        yield from unlike


def _bend(fit: LifeFit, found: Residuals, by_row: Floats, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    """The failures at each temperature alone. A bend is one or two degrees of freedom, which the cells above dilute."""
    if found.temp_c is None or "Ea" not in fit.declaration.parameters or "mechanism" in fit.posterior.dims:
        return
    temps, level = np.unique(found.temp_c, return_inverse=True)
    if not 3 <= len(temps) <= MAX_GROUPS:
        return
    seen, expected = (np.bincount(level, x) for x in (found.units * found.failed, by_row))
    expected *= seen.sum() / expected.sum()
    # What the intercept and Ea could absorb is a matter for their priors, and no bend.
    root = np.sqrt(expected + 0.5)
    line = np.column_stack([root, root * log_epsilon(temps, temps[0])])
    residuals = (seen - expected) / root
    residuals -= line @ np.linalg.lstsq(line, residuals)[0]
    figures["p_straight_line"] = p = float(chdtrc(len(temps) - 2, residuals @ residuals))
    if p < counts.LEVEL:
        k = np.abs(residuals).argmax()
        yield counts.misfit(
            p,
            f"the Arrhenius line is bent, with {seen[k]:.0f} failures at {temps[k]:g} °C where {expected[k]:.1f} were "
            "expected",
            "Another mechanism may act in the hottest tests, which overstates life in use; or the units or ovens "
            "differed between the temperatures. Fit again without the hottest, or try MixedArrhenius.",
        )


def surprises(fit: LifeFit, batch: LifeData) -> Iterator[BayesrelWarning]:
    if _only_failures_were_seen(batch):
        return
    draws, seen = int(np.clip(4e6 / len(batch.rows), 100, 4000)), batch.n_failures
    expected = Residuals.of(fit, draws, batch.rows.drop(columns="batch")).exposure().sum(axis=1)
    tails = pdtr(seen, expected), pdtr(seen - 1, expected) if seen else 0 * expected
    yield from counts.surprise(batch.batch_names[0], seen, "for its units' time on test", expected, tails)
