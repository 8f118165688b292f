"""An ongoing test that measures drift catches a bad lot before any unit fails. The readouts are simulated."""

import numpy as np
import pandas as pd

import bayesrel as br

THRESHOLD = 10
rng = np.random.default_rng(1)


def lot(name: str, units: int, hours: list[int], speed: float = 1) -> br.DegradationData:
    rates = 0.2 * speed * rng.lognormal(0, 0.2, (units, 1))
    drift = rates * np.sqrt(hours) + rng.normal(0, 0.1, (units, len(hours)))
    print(f"{name}: the worst of {units} units has drifted by {drift.max():.1f}, and fails at {THRESHOLD}.")
    table = pd.DataFrame(drift, columns=[f"{t} h" for t in hours]).assign(unit=[f"{name}-{k}" for k in range(units)])
    return br.read_degradation(table, batch=name)


fit = br.Degradation(threshold=THRESHOLD).fit(lot("qualification", 30, [24, 96, 168, 500, 1000]), seed=1)
for name, speed in (("January", 1), ("February", 1.6)):
    fit = fit.update(lot(name, 8, [24, 96, 168], speed))
    print(*[w for w in fit.warnings if isinstance(w, br.SurpriseWarning)] or ["  It is as expected."])
