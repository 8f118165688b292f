"""What happens when the model is wrong, and whether the checks say so: python benchmarks/misspecification.py"""

from __future__ import annotations

import argparse
import warnings
from functools import partial
from typing import Any

import loky
import numpy as np
import packs
import pandas as pd
from scenarios import life_design

import bayesrel as br

MECHANISMS = {"intercept": np.log([40_000, 250_000]), "Ea": [-0.15, 0.8], "sigma": [1 / 2, 1 / 3]}
Outcome = tuple[br.Fit, dict[str, tuple[Any, float]]]  # the fit, and each quantity's draws and true value


def screen(fading: Any, units: int, seed: int) -> Outcome:
    """`fading` is the hazard's factor for age, in each section."""
    rng, shape = np.random.default_rng(seed), 1.38
    hazard = np.exp(0.067 * packs.ALL_X) * fading * packs.ALL_DWELL**shape
    rows = []
    for end, dwell, temp_c, whole in zip(packs.END, packs.DWELL, packs.TEMP_C, hazard, strict=False):
        times = dwell * (rng.exponential(size=units) / whole) ** (1 / shape)
        rows.append((end, dwell, temp_c, units, " ".join(f"{t:.6f}" for t in times[times < dwell])))
        units -= int((times < dwell).sum())
    table = pd.DataFrame(rows, columns=["end_hours", "dwell_hours", "temp_c", "units", "failure_times"])
    fit = br.SectionalWeibull().fit(table, seed=seed)
    q, caught = -np.expm1(-hazard.sum()), -np.expm1(-hazard[: len(rows)].sum())
    return fit, {"q": (fit.values["q"], q), "escapes": (fit.values["escapes"], q - caught)}


def two_as_one(temps: tuple[float, ...], units: int, seed: int) -> Outcome:
    design = life_design(temps, units // len(temps), 8000)
    fit = br.Arrhenius(use_temp_c=55).fit(
        br.MixedArrhenius(use_temp_c=55).simulate(design, MECHANISMS, seed), seed=seed
    )
    t = np.geomspace(1e3, 1e5, 10_000)
    return fit, {"B10 life": (fit.life(0.1).values, np.interp(-np.log(0.9), (t / 4e4) ** 2 + (t / 25e4) ** 3, t))}


def in_the_heat(scale_at_150: float, units: int, seed: int) -> Outcome:
    """Ea is 0.7 eV. A second mechanism, of 1.8 eV, has this scale in hours at 150 °C and does nothing in use."""
    rng, temp_c = np.random.default_rng(seed), np.resize([120, 135, 150], units)
    heat = (1 / 423.15 - 1 / (np.append(temp_c, 55) + 273.15)) / 8.617333e-5
    scale, other = 1200 * np.exp(-0.7 * heat), scale_at_150 * np.exp(-1.8 * heat)
    hours = np.minimum(scale[:-1] * rng.weibull(2, units), other[:-1] * rng.weibull(2, units))
    data = pd.DataFrame({"hours": np.minimum(hours, 2000), "event": 1 * (hours < 2000), "temp_c": temp_c})
    fit = br.Arrhenius(use_temp_c=55).fit(data, seed=seed)
    return fit, {"B10 life": (fit.life(0.1).values, scale[-1] * (-np.log(0.9)) ** 0.5)}


CASES = {
    "exponential decay, as modelled": (partial(screen, np.exp(-4.4 - 0.45 * packs.ALL_AGE)), (717, 5000)),
    "decay as (1 + age)^-2": (partial(screen, np.exp(-3.6) * (1 + packs.ALL_AGE) ** -2), (717, 5000, 20_000)),
    "two mechanisms, hot and cold tests": (partial(two_as_one, (-40, 0, 100, 150)), (40, 120)),
    "two mechanisms, hot tests only": (partial(two_as_one, (100, 125, 150)), (120,)),
    "one mechanism, as modelled": (partial(in_the_heat, np.inf), (60, 200)),
    "a second mechanism in the heat alone": (partial(in_the_heat, 400), (60, 200)),
}


def replicate(name: str, units: int, seed: int) -> list[dict[str, Any]]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", br.BayesrelWarning)  # counted below
        fit, found = CASES[name][0](units, seed)
    return [
        {
            "case": name,
            "units": units,
            "quantity": quantity,
            "estimate / truth": np.median(draws) / truth,
            "coverage": np.quantile(draws, 0.05) <= truth <= np.quantile(draws, 0.95),
            "misfit warning": any(isinstance(warning, br.MisfitWarning) for warning in fit.warnings),
            "any warning": bool(fit.warnings),
        }
        for quantity, (draws, truth) in found.items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=100)
    n = parser.parse_args().replicates
    jobs = [(name, units, k) for name, (_, sizes) in CASES.items() for units in sizes for k in range(n)]
    results = loky.get_reusable_executor(env={"OPENBLAS_NUM_THREADS": "1"}).map(replicate, *zip(*jobs, strict=True))
    groups = pd.DataFrame([row for rows in results for row in rows]).groupby(["case", "units", "quantity"], sort=False)
    table = groups.mean().assign(**{"estimate / truth": groups["estimate / truth"].median()})
    print(f"Over {n} simulated data sets a row; coverage is of 90% intervals\n{table.round(2).to_string()}")


if __name__ == "__main__":
    main()
