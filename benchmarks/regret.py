"""What each way of choosing a test length loses against the truly best one: python benchmarks/regret.py"""

from __future__ import annotations

import argparse
import warnings
from typing import Any

import loky
import numpy as np
import packs
import pandas as pd
from scenarios import TIMED, log_normal, screen_design
from scipy import optimize

import bayesrel as br

COSTS, MAX_HOURS = br.Costs(setup=5, per_hour=2, repair=100, warranty=1500), 24
HOURS = np.append(0, packs.ALL_END[packs.ALL_END <= MAX_HOURS])
BOUNDS = [(-20, 5), (-1, 1), (-3, 10), (0.1, 10)]  # level, stress_effect, decay, sigma


def cost(parameters: Any) -> Any:
    """Of each of HOURS."""
    failed = np.append(0, packs.fallout(*parameters))
    q, failed = failed[-1], failed[: len(HOURS)]
    return COSTS.setup * (HOURS > 0) + COSTS.per_hour * HOURS + COSTS.repair * failed + COSTS.warranty * (q - failed)


def plug_in(data: br.ScreeningData) -> float:
    """The paper's method: maximum likelihood, then the length that is cheapest if that is the truth."""
    if not data.n_failures:
        return 0.0
    k, time, count = (data.failures[name].to_numpy() for name in ("section", "hours", "count"))
    survivors = data.sections["units"].to_numpy() - data.section_failures()

    def deviance(p: Any) -> float:
        log_rate, shape = p[0] + p[1] * packs.X - p[2] * packs.AGE, 1 / p[3]
        own = log_rate[k - 1] + shape * np.log(time)
        return survivors @ (np.exp(log_rate) * packs.DWELL**shape) - count @ (own + np.log(shape) - np.exp(own))

    best = optimize.minimize(deviance, [-5, 0.05, 0.4, 0.8], method="L-BFGS-B", bounds=BOUNDS).x
    return HOURS[cost(best).argmin()]


def replicate(decay: float, units: int, k: int) -> list[float]:
    seed = [round(100 * decay), units, k]
    world = br.SectionalWeibull(priors=TIMED | {"decay": log_normal(decay, 0.5)})
    product = world.prior_predictive(screen_design(units), 1, seed)
    true_cost = cost([product.parameters[name].item() for name in ("level", "stress_effect", "decay", "sigma")])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", br.BayesrelWarning)  # every product gets its best_hours, warned of or not
        ours = br.plan_test_length(br.SectionalWeibull().fit(product.datasets[0], seed=k), COSTS, MAX_HOURS).best_hours
    chosen = (ours, plug_in(product.datasets[0]), packs.END[-1])
    return [true_cost[np.abs(HOURS - hours).argmin()] - true_cost.min() for hours in chosen]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=500)
    n, rows = parser.parse_args().replicates, {}
    pool = loky.get_reusable_executor(env={"OPENBLAS_NUM_THREADS": "1"})
    for decay in (0.2, 0.45, 0.9):
        for units in (200, 717):
            ours, paper, keep = np.array(list(pool.map(replicate, [decay] * n, [units] * n, range(n)))).T
            ratio = ours.mean() / paper.mean()
            error = (ours - ratio * paper).std() / paper.mean() / np.sqrt(n)
            rows[decay, units] = ours.mean(), paper.mean(), keep.mean(), ratio, error
    table = pd.DataFrame(rows, ["ours", "paper", "keep 7.93 h", "ours / paper", "se"]).T.rename_axis(["decay", "units"])
    print(f"Mean regret for each unit built, over {n} simulated products a row\n{table.round(2)}")


if __name__ == "__main__":
    main()
