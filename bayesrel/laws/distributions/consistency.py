"""Do the four methods of a user's distribution describe one law? The sampler would not notice if they did not."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.special import expit, logsumexp

from bayesrel.laws.distributions.base import Distribution

FRACTIONS = np.array([1e-4, 0.01, 0.1, 0.3, 0.55, 0.7, 0.9, 0.99])
TOLERANCE = 2e-3  # on logs, so that a good approximation passes
STEP = 1e-5
SIGMA = 0.1  # small, so that the far tail adds little to a mean that exists


def contradictions(law: Distribution) -> Iterator[str]:
    z = np.asarray(law.quantile(FRACTIONS), dtype=float)
    slope = (law.log_survival(z - STEP) - law.log_survival(z + STEP)) / (2 * STEP)
    pairs = {
        "quantile is not the inverse of log_survival": (np.log(-np.expm1(law.log_survival(z))), np.log(FRACTIONS)),
        "log_hazard is not the log of minus the slope of log_survival": (law.log_hazard(z), np.log(slope)),
    }
    for fault, (found, needed) in pairs.items():
        if len(wrong := np.flatnonzero(~(np.abs(found - needed) < TOLERANCE))):
            yield f"{fault}, as at z = {z[wrong[-1]]:.4g}"
    stated, integrated = np.ravel(law.log_mean(np.array([SIGMA])))[0], _log_mean(law)
    if stated != np.inf and not abs(stated - integrated) < TOLERANCE:
        yield f"log_mean({SIGMA}) is {stated:.4g}, where quantile implies {integrated:.4g}"


def _log_mean(law: Distribution) -> float:
    logits, step = np.linspace(-25, 25, 1001, retstep=True)
    p = expit(logits)
    return float(logsumexp(SIGMA * law.quantile(p), b=p * (1 - p) * step))


def same_law(one: Distribution, other: Distribution) -> bool:
    return one.fixed_sigma == other.fixed_sigma and np.allclose(one.quantile(FRACTIONS), other.quantile(FRACTIONS))
