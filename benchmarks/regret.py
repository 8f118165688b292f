"""What each way of choosing a test length loses against the truly best one: python benchmarks/regret.py"""

from __future__ import annotations

import argparse
import warnings
from collections.abc import Callable
from typing import Any

import loky
import numpy as np
import packs
import pandas as pd
from scenarios import TIMED, log_normal, screen_design
from scipy import optimize, special, stats

import bayesrel as br

COSTS, MAX_HOURS = br.Costs(setup=5, per_hour=2, repair=100, warranty=1500), 24
HOURS = np.append(0, packs.ALL_END[packs.ALL_END <= MAX_HOURS])
BOUNDS = [(-20, 5), (-1, 1), (-3, 10), (0.1, 10)]  # level, stress_effect, decay, sigma
PRIOR = stats.norm([-5, 0, -0.972, 0], [3, 0.1, 0.8, 0.5])  # the defaults, with decay and sigma as logs


def cost(parameters: Any) -> Any:
    """(..., each of HOURS)"""
    failed = np.insert(packs.fallout(*parameters), 0, 0, axis=-1)
    q, failed = failed[..., -1:], failed[..., : len(HOURS)]
    return COSTS.setup * (HOURS > 0) + COSTS.per_hour * HOURS + COSTS.repair * failed + COSTS.warranty * (q - failed)


def likelihood_of(data: br.ScreeningData) -> Callable[[Any], Any]:
    k, time, count = (data.failures[name].to_numpy() for name in ("section", "hours", "count"))
    survivors = data.sections["units"].to_numpy() - data.section_failures()

    def log_likelihood(parameters: Any) -> Any:
        level, stress_effect, decay, sigma = np.asarray(parameters)[..., None]
        log_rate = level + stress_effect * packs.X - decay * packs.AGE
        own = log_rate[..., k.astype(int) - 1] + np.log(time) / sigma
        return (own - np.log(sigma) - np.exp(own)) @ count - (np.exp(log_rate) * packs.DWELL ** (1 / sigma)) @ survivors

    return log_likelihood


def plug_in(data: br.ScreeningData) -> float:
    """The paper's method: maximum likelihood, then the length that is cheapest if that is the truth."""
    if not data.n_failures:
        return 0.0
    log_likelihood = likelihood_of(data)
    best = optimize.minimize(lambda p: -log_likelihood(p), [-5, 0.05, 0.4, 0.8], method="L-BFGS-B", bounds=BOUNDS).x
    return HOURS[cost(best).argmin()]


def exact_bayes(data: br.ScreeningData, rng: np.random.Generator) -> float:
    """The Bayes rule under the default priors, by adaptive importance sampling and none of bayesrel's inference."""
    log_likelihood, centre, spread = likelihood_of(data), PRIOR.mean(), np.diag(PRIOR.var())
    for _ in range(4):
        proposal = stats.multivariate_t(centre, spread, df=5, seed=rng)
        z = proposal.rvs(6000).clip(-30, 30)
        parameters = np.vstack([z.T[:2], np.exp(z.T[2:])])
        with np.errstate(all="ignore"):  # far out in the proposal's tails, where the weight is 0
            log_weights = log_likelihood(parameters) + PRIOR.logpdf(z).sum(axis=1) - proposal.logpdf(z)
        log_weights = np.nan_to_num(log_weights, nan=-np.inf)
        # The best 50 points guide the next proposal alike, so that a lone lucky one cannot collapse it.
        guide = special.softmax(np.minimum(log_weights, np.sort(log_weights)[-50]))
        centre, spread = guide @ z, np.cov(z.T, aweights=guide)
    return HOURS[(special.softmax(log_weights) @ cost(parameters)).argmin()]


def replicate(decay: float, units: int, k: int) -> list[float]:
    seed = [round(100 * decay), units, k]
    world = br.SectionalWeibull(priors=TIMED | {"decay": log_normal(decay, 0.5)})
    product = world.prior_predictive(screen_design(units), 1, seed)
    (data,) = product.datasets
    true_cost = cost([product.parameters[name].item() for name in ("level", "stress_effect", "decay", "sigma")])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", br.BayesrelWarning)  # every product gets its best_hours, warned of or not
        ours = br.plan_test_length(br.SectionalWeibull().fit(data, seed=k), COSTS, MAX_HOURS).best_hours
    chosen = (ours, exact_bayes(data, np.random.default_rng(k)), plug_in(data), packs.END[-1])
    return [true_cost[np.abs(HOURS - hours).argmin()] - true_cost.min() for hours in chosen]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=1000)
    n, rows = parser.parse_args().replicates, {}
    pool = loky.get_reusable_executor(env={"OPENBLAS_NUM_THREADS": "1"})
    for decay in (0.2, 0.45, 0.9):
        for units in (200, 717):
            ours, exact, paper, keep = np.array(list(pool.map(replicate, [decay] * n, [units] * n, range(n)))).T
            ratio = ours.mean() / paper.mean()
            error = (ours - ratio * paper).std() / paper.mean() / np.sqrt(n)
            rows[decay, units] = ours.mean(), exact.mean(), paper.mean(), keep.mean(), ratio, error
    columns = ["ours", "exact Bayes", "paper", "keep 7.93 h", "ours / paper", "se"]
    table = pd.DataFrame(rows, columns).T.rename_axis(["decay", "units"])
    print(f"Mean regret for each unit built, over {n} simulated products a row\n{table.round(2).to_string()}")


if __name__ == "__main__":
    main()
