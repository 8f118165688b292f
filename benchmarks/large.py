"""The large fits, each in a warm process of its own: python benchmarks/large.py [--only TEXT]"""

from __future__ import annotations

import argparse
import resource
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import loky
import numpy as np
import pandas as pd
import scenarios

import bayesrel as br

DRIVES = Path(__file__).parents[2] / "shared" / "data" / "backblaze.csv"
OPEN = br.SectionalWeibull(ageing="open")
PACKS = {"level": -4.4, "stress_effect": 0.067, "decay": 0.45, "sigma": 0.73}
Job = Callable[[], Any]


def plant(size: int) -> Job:
    rng, design = np.random.default_rng(0), scenarios.screen_design(717)
    truths = [
        {"level": rng.normal(-4.7, 0.7), "stress_effect": rng.normal(0.06, 0.015), "decay": rng.lognormal(-0.8, 0.5)}
        for _ in range(size)
    ]
    products = {k: OPEN.simulate(design, PACKS | truth | {"tail": 1}, k) for k, truth in enumerate(truths)}
    br.fit_plant({k: products[k] for k in range(3)}, OPEN, seed=1)
    return lambda: br.fit_plant(products, OPEN, seed=1)


def drives() -> Job:
    columns = {"time": "endtime", "trunc_lower": "starttime"}
    products = {
        k: br.read_life(rows.drop(columns="model"), columns=columns) for k, rows in pd.read_csv(DRIVES).groupby("model")
    }
    return lambda: br.fit_plant(products, br.Lifetime(), seed=1)


def simulated(model: br.Model, design: Any, truth: dict[str, Any]) -> Job:
    data = model.simulate(design, truth, 1)
    model.fit(model.simulate(design, truth, 2), draws=50, seed=1)
    return lambda: model.fit(data, seed=1)


def returns() -> Job:
    truth = PACKS | {"tail": 0.5, "background_rate": 0.012, "surfacing_months": 2}
    return simulated(OPEN, scenarios.screen_design(717).attaching({"returns": scenarios.chart(2000)}), truth)


def degradation() -> Job:
    rows = [(k, (100, 125, 150)[k % 3], 100 * (n + 1), 1.0) for k in range(1000) for n in range(20)]
    design = br.read_degradation(pd.DataFrame(rows, columns=["unit", "temp_c", "hours", "value"]))
    truth = {"intercept": 12.5, "Ea": 0.7, "power": 0.7, "rate_sd": 0.3, "noise": 0.15}
    return simulated(br.Degradation(threshold=10, use_temp_c=55, form="additive", start=0), design, truth)


def three_mechanisms() -> Job:
    truth = {"intercept": np.log([40_000, 90_000, 250_000]), "Ea": [-0.15, 0.3, 0.8], "sigma": [0.5, 0.6, 0.33]}
    return simulated(
        br.MixedArrhenius(use_temp_c=55, mechanisms=3), scenarios.life_design((-40, 0, 100, 150), 30, 8000), truth
    )


def intervals() -> Job:
    names, looks = ("cold", "hot"), np.array([0, 500, 1000, 2000, 4000, 8000])
    rows = [(a, b, 1, t, names[t > 50]) for t in (-40, 0, 100, 150) for a, b in zip(looks, looks[1:], strict=False)]
    rows += [(8000, np.inf, 25, t, "") for t in (-40, 0, 100, 150)]
    design = br.read_life(pd.DataFrame(rows, columns=["lower", "upper", "count", "temp_c", "mode"]))
    truth = {"intercept": np.log([40_000, 250_000]), "Ea": [-0.15, 0.8], "sigma": [0.5, 0.33]}
    return simulated(br.MixedArrhenius(use_temp_c=55, mechanisms=names), design, truth)


def rare_defects() -> Job:
    design = scenarios.screen_design(1500, 1, [f"type {k}" for k in range(12)])
    return simulated(br.SectionalWeibull(), design, PACKS | {"level": -7.3})


def cross_check() -> Job:
    br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=2).cross_check  # noqa: B018
    fit = br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1)
    return lambda: fit.cross_check


def packs() -> Job:
    return simulated(br.SectionalWeibull(), scenarios.screen_design(717), PACKS)


def life_test() -> Job:
    priors = {
        "B10": scenarios.log_normal(3000, 0.6),
        "Ea": scenarios.normal(0.7, 0.1),
        "sigma": scenarios.log_normal(0.6, 0.2),
    }
    return lambda: br.plan_life_test(br.Arrhenius(use_temp_c=50, priors=priors), 300, 183, 120)


JOBS: dict[str, Callable[[], Job]] = {
    "a screen": packs,
    "its cross-check under open ageing": cross_check,
    "a screen with returns": returns,
    "a plant of 30": lambda: plant(30),
    "a plant of 200": lambda: plant(200),
    **({"the Backblaze drives": drives} if DRIVES.exists() else {}),
    "1,000 units with 20 readouts": degradation,
    "a life test under priors": life_test,
    "three unlabelled mechanisms": three_mechanisms,
    "intervals with two mechanisms": intervals,
    "twelve rare defect types": rare_defects,
}


def timed(name: str) -> tuple[float, float, str]:
    warnings.simplefilter("ignore", br.BayesrelWarning)  # the one that matters here is in the result
    job = JOBS[name]()
    began = time.perf_counter()
    unsettled = [str(w) for w in getattr(job(), "warnings", ()) if isinstance(w, br.ConvergenceWarning)]
    return (
        time.perf_counter() - began,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
        " ".join(unsettled)[:80],
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="")
    only, base = parser.parse_args().only, None
    for name in (name for k, name in enumerate(JOBS) if not k or only in name):
        with loky.ProcessPoolExecutor(1) as pool:
            seconds, memory, trouble = pool.submit(timed, name).result()
        base = base or seconds
        print(f"{name:36} {seconds:7.2f} s {seconds / base:7.1f} screens {memory:5.2f} GB  {trouble}", flush=True)


if __name__ == "__main__":
    main()
