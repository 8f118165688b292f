"""Simulation-based calibration (Talts and others, 2018): python benchmarks/calibration.py [--only TEXT]

Each replicate draws parameters from fixed priors, simulates data, fits them under the same priors, and ranks the
truth among 99 thinned draws. A right posterior gives uniform ranks.
"""

from __future__ import annotations

import argparse
import time
import warnings
import zlib
from dataclasses import replace
from typing import Any

import loky
import numpy as np
import pandas as pd
from scenarios import TIMED, calibration_cases, screen_design
from scipy import stats

import bayesrel as br
from bayesrel.inference.quantities import scalars

FAMILY_ERROR, BINS, DRAWS = 0.05, 10, 99
WRONG, PLANT = "wrong on purpose", "Plant"
SPREADS = {"level": 1, "stress_effect": 0.03, "decay": 0.5, "sigma": 0.3}  # the scales of their half-normal priors


def plant_replicate(large: bool, k: int) -> dict[str, Any]:
    """The plant's own parameters, and the q and the escapes of its first product."""
    rng, model = np.random.default_rng([large, k]), br.SectionalWeibull(ageing="open", priors=TIMED)
    truths = {key: prior.sample(1, rng)[0] for key, prior in (TIMED | {"tail": model.default_priors()["tail"]}).items()}
    truths |= {f"{key}_sd": abs(rng.normal(0, scale)) for key, scale in SPREADS.items()}
    products = []
    for _ in range(10 if large else 5):
        away = {key: rng.normal(0, truths[f"{key}_sd"]) for key in SPREADS}
        own = {
            key: truths[key] * np.exp(x) if key in ("decay", "sigma") else truths[key] + x for key, x in away.items()
        }
        fixed = model.with_priors(own | {"tail": truths["tail"]})
        products.append(fixed.prior_predictive(screen_design(2000 if large else 300), 1, rng))
    began = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", br.BayesrelWarning)  # counted below
        plant = br.fit_plant({n: product.datasets[0] for n, product in enumerate(products)}, model, draws=500, seed=k)
    truths |= {key: products[0].parameters[key].item() for key in ("q", "escapes")}
    draws = {key: x.ravel() for key, x in (scalars(plant["0"].posterior) | scalars(plant.posterior)).items()}
    ranks = {key: _rank(draws[key], truth) for key, truth in truths.items()}
    return _result(ranks, {"q": _covers(draws["q"], truths["q"])}, plant.warnings, began, k)


def _rank(draws: np.ndarray, truth: float) -> int:
    return int((draws[:: len(draws) // DRAWS][:DRAWS] < truth).sum())


def _covers(draws: np.ndarray, truth: float) -> bool:
    return bool(np.quantile(draws, 0.05) <= truth <= np.quantile(draws, 0.95))


def _result(ranks: dict[str, int], covered: dict[str, bool], warned: Any, began: float, k: int) -> dict[str, Any]:
    kinds = {type(warning) for warning in warned}
    flags = {"unconverged": br.ConvergenceWarning in kinds, "misfit": br.MisfitWarning in kinds}
    return {"ranks": ranks, "covered": covered, "seconds": time.perf_counter() - began, "k": k} | flags


def replicate(name: str, large: bool, k: int) -> dict[str, Any]:
    if name == PLANT:
        return plant_replicate(large, k)
    model, design = calibration_cases(large)["SectionalWeibull" if name == WRONG else name]
    seed = zlib.crc32(f"{name} {large} {k}".encode())
    simulated = model.prior_predictive(design, 1, seed)
    if name == WRONG:  # the data are watched only in dwells, and this likelihood takes them to be watched throughout
        model = replace(model, exposure="section")
    began = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", br.BayesrelWarning)  # counted below
        fit = model.fit(simulated.datasets[0], seed=seed + 1)
    truths, ranks, covered = scalars(simulated.parameters.expand_dims("chain")), {}, {}
    for key, draws in scalars(fit.posterior).items():
        if key in truths and (key.split("[")[0] in (*fit.priors, "escapes") or key in fit.headline):
            if "defect" in simulated.parameters.coords and fit.data.defects != design.defects:
                continue  # a type that never failed is absent from the fit, which then has another prior
            truth, draws = truths[key].item(), draws.ravel()
            ranks[key] = _rank(draws, truth)
            if key in fit.headline:
                covered[key] = _covers(draws, truth)
    return _result(ranks, covered, fit.warnings, began, k)


def summarise(results: list[dict[str, Any]]) -> dict[str, Any]:
    ranks, covered = (pd.DataFrame([r[key] for r in results]) for key in ("ranks", "covered"))
    uniform = [
        stats.chisquare(np.bincount(column.dropna().astype(int) * BINS // (DRAWS + 1), minlength=BINS)).pvalue
        for _, column in ranks.items()
    ]
    hits = [column.dropna().astype(bool) for _, column in covered.items()]
    return {
        "p_values": [*uniform, *(stats.binomtest(int(h.sum()), len(h), 0.9).pvalue for h in hits)],
        "coverage": " ".join(f"{h.mean():.1%}" for h in hits),
        "unconverged": sum(r["unconverged"] for r in results),
        "misfit": sum(r["misfit"] for r in results),
        "seconds": round(float(np.mean([r["seconds"] for r in results])), 2),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=100)
    parser.add_argument("--only", default="", help="run the cases whose name holds this text")
    parser.add_argument("--workers", type=int, default=loky.cpu_count())
    args = parser.parse_args()
    pool, rows, n = loky.get_reusable_executor(args.workers, env={"OPENBLAS_NUM_THREADS": "1"}), {}, args.replicates
    for name in (name for name in (*calibration_cases(False), PLANT, WRONG) if args.only in name):
        for large in (False, True):
            results = list(pool.map(replicate, [name] * n, [large] * n, range(n)))
            rows[name, "large" if large else "small"] = row = summarise(results)
            failed = [r["k"] for r in results if r["unconverged"]]
            print(name, large, row | {"p_values": f"{min(row['p_values']):.2g}", "unconverged": failed}, flush=True)
    table = pd.DataFrame(rows).T
    right = table[table.index.get_level_values(0) != WRONG]
    checks = sum(map(len, right["p_values"]))
    table["least_p"] = table.pop("p_values").map(min)
    table["passes"] = table["least_p"] > FAMILY_ERROR / max(checks, 1)
    print(table.to_string())
    print(f"{checks} checks, each at the level {FAMILY_ERROR / max(checks, 1):.1g}, on {n} replicates.")
    print(f"{right['unconverged'].sum()} of {n * len(right)} fits ended with a convergence warning.")


if __name__ == "__main__":
    main()
