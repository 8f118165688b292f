"""A life test's failures against those expected: by stress and phase of life, and for a batch not yet fitted."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtrc, pdtr

from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelWarning
from bayesrel.families.life.checks.residuals import Residuals
from bayesrel.inference.checks import counts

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
    by_batch = np.bincount(data.batch_codes(data.rows), found.exposure().mean(axis=0), len(data.batches))
    yield from counts.heterogeneity(fit, by_batch, np.random.default_rng(0), figures)


def surprises(fit: LifeFit, batch: LifeData) -> Iterator[BayesrelWarning]:
    if _only_failures_were_seen(batch):
        return
    draws, seen = int(np.clip(4e6 / len(batch.rows), 100, 4000)), batch.n_failures
    expected = Residuals.of(fit, draws, batch.rows.drop(columns="batch")).exposure().sum(axis=1)
    tails = pdtr(seen, expected), pdtr(seen - 1, expected) if seen else 0 * expected
    yield from counts.surprise(batch.batch_names[0], seen, "for its units' time on test", expected, tails)
