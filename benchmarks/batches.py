"""Batches and products, all simulated: python benchmarks/batches.py [--plants N] [PART ...]

coverage  how often the 90% interval holds the next batch's q, under each pooling
maturing  how closely each pooling follows a q that falls from batch to batch
update    the time of an update against that of a fit to the same data
drift     100 batches under drift
products  200 products, fitted, planned and saved by `bayesrel fit`
"""

from __future__ import annotations

import argparse
import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import packs
import pandas as pd
import psutil
from processes import run_python

import bayesrel as br

TRUTH = {"level": -4.4, "stress_effect": 0.067, "decay": 0.45, "sigma": 0.73}
POOLINGS = ("complete", "batch", "drift")


def true_q(effects: Any) -> Any:
    return packs.fallout(**TRUTH | {"level": TRUTH["level"] + effects})[..., -1]


def simulated(effects: Any, rng: np.random.Generator, units: int = 717) -> pd.DataFrame:
    """A section table with a batch for each shift of the level. No code of bayesrel's makes it."""
    rows = []
    for batch, effect in enumerate(effects):
        log_rate, left = TRUTH["level"] + effect + TRUTH["stress_effect"] * packs.X - TRUTH["decay"] * packs.AGE, units
        for end, dwell, temp_c, rate in zip(packs.END, packs.DWELL, packs.TEMP_C, np.exp(log_rate), strict=True):
            times = (rng.exponential(size=left) / rate) ** TRUTH["sigma"]
            times = times[times <= dwell]
            rows.append((f"batch {batch}", end, dwell, temp_c, left, " ".join(f"{t:.9f}" for t in times)))
            left -= len(times)
    return pd.DataFrame(rows, columns=["batch", "end_hours", "dwell_hours", "temp_c", "units", "failure_times"])


def fitted(pooling: str, data: Any, seed: int, **options: Any) -> Any:
    return br.SectionalWeibull(pooling=pooling).fit(data, seed=seed, progress=False, **options)


def troubled(fit: Any) -> bool:
    return any(isinstance(warning, br.ConvergenceWarning) for warning in fit.warnings)


def coverage(plants: int) -> None:
    print(f"Coverage of the next batch's q by 90% intervals: {plants} plants of 12 batches of 717 units")
    rng = np.random.default_rng(1)
    for pooling, sd in (("batch", 0.4), ("drift", 0.2)):
        rows = []
        for seed in range(plants):
            effects = rng.normal(0, sd, 12)
            effects = effects if pooling == "batch" else np.cumsum(effects)
            data = br.read_screening(simulated(effects, rng))
            # Many next batches for each plant give its chance of coverage with less noise than one would.
            following = true_q(effects[-1] * (pooling == "drift") + rng.normal(0, sd, 500))
            for name in (pooling, "complete"):
                fit = fitted(name, data, seed, draws=500)
                low, high = np.quantile(fit.values["q"], [0.05, 0.95])
                warned = any(isinstance(warning, br.HeterogeneityWarning) for warning in fit.warnings)
                rows.append((name, np.mean((low <= following) & (following <= high)), warned, troubled(fit)))
        for name, found in pd.DataFrame(rows, columns=["name", "covered", "warned", "troubled"]).groupby("name"):
            print(
                f"  true {pooling}_sd {sd}, fitted with {name} pooling: {found['covered'].mean():.1%} "
                f"± {found['covered'].sem():.1%}; {found['warned'].sum()} HeterogeneityWarning, "
                f"{found['troubled'].sum()} ConvergenceWarning"
            )


def maturing(plants: int) -> None:
    rng, effects, plants = np.random.default_rng(2), 0.5 - 0.1 * np.arange(21), max(2, plants // 4)
    q = true_q(effects)
    print(
        f"A maturing process: q falls from {q[0]:.1%} to {q[-1]:.1%} over 20 batches and the next, in {plants} plants"
    )
    data = [br.read_screening(simulated(effects[:-1], rng)) for _ in range(plants)]
    for pooling in POOLINGS:
        fits = [fitted(pooling, each, seed, draws=500) for seed, each in enumerate(data)]
        low, middle, high = np.quantile([fit.values["q"] for fit in fits], [0.05, 0.5, 0.95], axis=1)
        covered = ((low <= q[-1]) & (q[-1] <= high)).sum()
        print(f"  {pooling}: next q put at {np.median(middle):.1%}, and within the 90% interval {covered} times")


def seconds(call: Callable[[], Any]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def child_seconds() -> float:
    """The processor time of finished subprocesses. On a busy machine it says more than the clock."""
    return os.times().children_user + os.times().children_system


def update(_: int) -> None:
    print("Adding a tenth batch, against fitting all ten, in one process: medians of 5")
    rng = np.random.default_rng(3)
    data = br.read_screening(simulated(rng.normal(0, 0.3, 10), rng))
    for pooling in POOLINGS:
        before, last = fitted(pooling, data.select(data.batch_names[:-1]), 1), data.select(data.batch_names[-1:])
        calls = partial(before.update, last, progress=False), partial(fitted, pooling, data, 1)
        updating, fitting = map(statistics.median, zip(*(map(seconds, calls) for _ in range(5)), strict=True))
        print(f"  {pooling}: update {updating:.2f} s, fit {fitting:.2f} s")


def drift(_: int) -> None:
    rng = np.random.default_rng(4)
    fitted("drift", simulated([0, 0], rng), 1)  # fills the cache
    with tempfile.TemporaryDirectory() as folder:
        data, out = Path(folder, "batches.csv"), Path(folder, "fit.nc")
        simulated(np.cumsum(rng.normal(0, 0.1, 100)), rng).to_csv(data, index=False)
        spent = child_seconds()
        used = run_python("-m", "bayesrel", "fit", data, "--pooling", "drift", "--seed", 1, "--out", out)
        spent = child_seconds() - spent
        fit = br.load(out)
    print(
        f"100 batches under drift, a whole `bayesrel fit`: {used.seconds:.1f} s ({spent:.1f} s of processor time), "
        f"{used.megabytes:.0f} MB, {fit.divergences} divergences, at least {fit.checks['min_ess']:.0f} effective draws"
    )


def products(_: int) -> None:
    rng = np.random.default_rng(5)
    fitted("complete", simulated([0], rng), 1)  # fills the cache
    with tempfile.TemporaryDirectory() as folder:
        data, table = Path(folder, "plant.csv"), Path(folder, "ranked.csv")
        tables = (simulated([rng.normal(-0.5, 0.7)], rng).assign(product=f"pack {k}") for k in range(200))
        pd.concat(tables).to_csv(data, index=False)
        command = [sys.executable, "-m", "bayesrel", "fit", data, "--costs", "costs-example", "--seed", "1"]
        command += ["--workers", "2", "--out", Path(folder, "fits"), "--table", table]
        for label in ("200 products on two workers", "The same again"):
            start, spent, peak = time.perf_counter(), child_seconds(), 0
            process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            while process.poll() is None:
                with contextlib.suppress(psutil.NoSuchProcess):
                    peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
                time.sleep(0.2)
            statuses = pd.read_csv(table)["status"].value_counts().to_dict()
            taken = f"{time.perf_counter() - start:.0f} s ({child_seconds() - spent:.0f} s of processor time)"
            print(f"{label}: {taken}, {peak / 1e6:.0f} MB in all processes, {statuses}")


PARTS = {part.__name__: part for part in (coverage, maturing, update, drift, products)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help="default: all")
    parser.add_argument("--plants", type=int, default=40, help="simulated plants for each coverage (default: 40)")
    args = parser.parse_args()
    if stray := set(args.parts) - set(PARTS):
        parser.error(f"there is no part {stray.pop()}")
    warnings.simplefilter("ignore", br.BayesrelWarning)  # those that matter are counted
    for name in args.parts or PARTS:
        PARTS[name](args.plants)
