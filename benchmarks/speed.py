"""Time to the answer, as a multiple of `import pymc` in the same run: python benchmarks/speed.py"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from processes import REPEATS, Usage, run_python, timed, typical

PACKS = {"level": -4.4, "stress_effect": 0.067, "decay": 0.45, "sigma": 0.73}


def write_data(folder: Path) -> None:
    import numpy as np
    import pandas as pd
    from scenarios import screen_design

    import bayesrel as br

    for name, units in [*((k, 717) for k in range(REPEATS + 1)), ("million", 1_000_000)]:
        data = br.SectionalWeibull().simulate(screen_design(units), PACKS, units if name == "million" else name)
        data.to_frame().drop(columns="batch", errors="ignore").to_csv(folder / f"{name}.csv", index=False)
    rng, temp_c = np.random.default_rng(1), np.resize([100, 125, 150, 175], 100_000)
    hours = rng.lognormal(12, 0.8, len(temp_c)) / br.arrhenius_factor(0.7, temp_c, 55)
    pd.DataFrame({"hours": hours, "event": 1, "temp_c": temp_c}).to_csv(folder / "life.csv", index=False)


def within_one_process(folder: Path) -> dict[str, float]:
    import bayesrel as br

    model, packs = br.SectionalWeibull(), br.datasets.circuit_packs()
    fit, batches = model.fit(packs, seed=1), [br.read_screening(folder / f"{k}.csv") for k in range(REPEATS + 1)]
    million = br.read_screening(folder / "million.csv")
    return {
        "a repeated fit": timed(lambda k: model.fit(packs, seed=k))[0],
        "a repeated fit of a million": timed(lambda k: model.fit(million, seed=k))[0],
        "an update": timed(lambda k: fit.update(batches[k], seed=k))[0],
    }


def main(folder: Path) -> None:
    os.environ["BAYESREL_CACHE"] = str(folder / "cache")
    # A child starts with its parent's peak memory, so everything heavy runs in a process of its own.
    run_python(__file__, "write", folder)
    saved = folder / "fit.nc"

    def fit(name: object, *options: object, **env: object) -> Usage:
        return run_python("-m", "bayesrel", "fit", folder / f"{name}.csv", "--seed", 1, "--out", saved, *options, **env)

    def cold(k: int) -> Usage:
        return fit(k, BAYESREL_CACHE=folder / f"cold {k}", PYTENSOR_FLAGS=f"base_compiledir={folder}/compiled{k}")

    life = ("--model", "Arrhenius", "--use-temp", 55, "--distribution", "lognormal")
    fit("life", *life)
    fit(REPEATS)
    measures: dict[str, Callable[[int], Usage]] = {
        "import pymc": lambda k: run_python("-c", "import pymc"),
        "fit, 100,000 lognormal times": lambda k: fit("life", *life),
        "fit, a million units": lambda k: fit("million"),
        "the first fit on a new machine": cold,
        "fit, warm, on unseen data": fit,
        "plan": lambda k: run_python("-m", "bayesrel", "plan", saved, "--costs", "costs-example"),
        "check": lambda k: run_python("-m", "bayesrel", "check", folder / "0.csv"),
        "--help": lambda k: run_python("-m", "bayesrel", "--help"),
        "report": lambda k: run_python(
            "-m", "bayesrel", "report", saved, "--costs", "costs-example", "--out", folder / "page.html"
        ),
    }
    rounds = [[measure(k) for measure in measures.values()] for k in range(REPEATS)]
    found = {name: typical(list(runs)) for name, runs in zip(measures, zip(*rounds, strict=True), strict=True)}
    times = {name: usage.seconds for name, usage in found.items()}
    times |= pickle.loads(subprocess.check_output([sys.executable, __file__, "within", folder]))
    print(f"Medians of {REPEATS}, on Python {sys.version.split()[0]}")
    for name, seconds in times.items():
        memory = f"{found[name].megabytes:7.0f} MB" if name in found else ""
        print(f"{name:32}{seconds:7.2f} s{seconds / times['import pymc']:7.2f} times{memory}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["write"]:
        write_data(Path(sys.argv[2]))
    elif sys.argv[1:2] == ["within"]:
        sys.stdout.buffer.write(pickle.dumps(within_one_process(Path(sys.argv[2]))))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch))
