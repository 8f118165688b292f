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
from scenarios import calibration_cases
from scipy import stats

import bayesrel as br
from bayesrel.inference.quantities import scalars

FAMILY_ERROR, BINS, DRAWS = 0.05, 10, 99
WRONG = "wrong on purpose"


def replicate(name: str, large: bool, k: int) -> dict[str, Any]:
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
            ranks[key] = int((draws[:: len(draws) // DRAWS][:DRAWS] < truth).sum())
            if key in fit.headline:
                covered[key] = bool(np.quantile(draws, 0.05) <= truth <= np.quantile(draws, 0.95))
    kinds = {type(warning) for warning in fit.warnings}
    flags = {"unconverged": br.ConvergenceWarning in kinds, "misfit": br.MisfitWarning in kinds}
    return {"ranks": ranks, "covered": covered, "seconds": time.perf_counter() - began, "k": k} | flags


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
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--only", default="", help="run the cases whose name holds this text")
    parser.add_argument("--workers", type=int, default=loky.cpu_count())
    args = parser.parse_args()
    pool, rows, n = loky.get_reusable_executor(args.workers, env={"OPENBLAS_NUM_THREADS": "1"}), {}, args.replicates
    for name in (name for name in (*calibration_cases(False), WRONG) if args.only in name):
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
