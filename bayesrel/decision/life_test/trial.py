"""A plan put to the proof: tests simulated under it, and fitted."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesrel.data.life import LifeData
from bayesrel.decision.life_test.precision import Beliefs
from bayesrel.inference.quantities import estimate, flat_values
from bayesrel.inference.samplers.posterior import sample_posterior
from bayesrel.inference.settings import Sampling
from bayesrel.laws.arrays import Floats
from bayesrel.models.base import Model

BATCH = "planned test"


class Trial(NamedTuple):
    """Of the log life, or of Ea: the root mean square error of the posterior median, and the posterior's own sd."""

    tests: int
    error: float
    sd: float
    coverage: float  # of the 90% intervals


def design(model: Model, temps_c: Floats, units: Any, hours: float, time_unit: str = "hours") -> LifeData:
    """The test as life data with no failures yet. Other stresses and factors are at their use levels."""
    table = pd.DataFrame({**model.use_conditions, "temp_c": temps_c, "time": hours, "event": 0, "count": units})
    return model.read(table, BATCH, time_unit=time_unit)


def run(beliefs: Beliefs, planned: LifeData, p: float | None, tests: int, seed: Any) -> Trial:
    """Planning values are no evidence, so the tests are fitted under the default priors, or join the earlier fit."""
    fit, rng = beliefs.fit, np.random.default_rng(seed)
    model = beliefs.model if fit else replace(beliefs.model, priors={})
    truth = fit.declaration if fit else beliefs.model.declare(planned, beliefs.model.basis(planned))
    seen = beliefs.model.declare(planned, truth.basis).observations[0][0]
    found = []
    for k in rng.integers(len(beliefs.theta), size=tests):
        lives = truth.at(truth.process, {name: value[[k]] for name, value in beliefs.values.items()})
        data = seen.simulate(lives, rng)
        data = fit.data.joined(data) if fit else data
        sampling = Sampling.of(240, 2, int(rng.integers(2**31)), None)
        draws = sample_posterior(model, data, fit.basis if fit else model.basis(data), sampling, lambda _: None)
        m, values = draws.problem.declaration, flat_values(draws.posterior)
        conditions = {**truth.conditions, **({"batch": BATCH} if fit and fit.model.pooling != "complete" else {})}
        if p is None:
            true, fitted = beliefs.theta[k, 1], values["Ea"]
        else:
            true, fitted = (
                x.at(conditions).log_time_at(np.log1p([-p]))[:, 0] for x in (lives, m.at(m.process, values))
            )
        median, lower, upper = estimate(fitted - true)
        found.append((median**2, fitted.var(), lower <= 0 <= upper))
    square, variance, covered = np.mean(found, axis=0)
    return Trial(tests, float(square**0.5), float(variance**0.5), float(covered))
