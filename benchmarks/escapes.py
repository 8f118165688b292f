"""How far each kind of evidence can be trusted for the escapes: python benchmarks/escapes.py

The truth is simulated here in plain NumPy, as counts on the circuit packs' profile.
"""

from __future__ import annotations

import argparse
import warnings
from typing import Any

import loky
import numpy as np
import pandas as pd

import bayesrel as br

COSTS, MAX_HOURS, PRODUCTS = br.Costs(setup=5, per_hour=2, repair=100, warranty=1500), 24, 30
PROFILE = br.datasets.circuit_packs().profile()
LONG = PROFILE.continued(15_000)  # after which a tail of 1 leaves under a hundredth of the escapes
END, DWELL, TEMP_K = np.array(LONG.end_hours), np.array(LONG.dwell_hours), np.array(LONG.temp_c) + 273.15
AGE, STRESS = np.append(0, END[:-1]), (1e4 / TEMP_K - 1e4 / 298.15) ** 2
HOURS, TESTED = np.append(0, END[END <= MAX_HOURS]), len(PROFILE)
BACKGROUND, SURFACING_MONTHS, SHIPPED = 0.012, 2, 2000
SLOW_SHARE = 0.2  # of the weak units, where there are two kinds
TRUTHS = ("tail 0", "tail 1", "two kinds")
PAPER, OPEN = (br.SectionalPoisson(likelihood="binomial", ageing=ageing) for ageing in ("exponential", "open"))


def ageing(truth: str, decay: float) -> np.ndarray:
    if truth == "tail 1":
        return (1 + np.expm1(decay * PROFILE.length_hours / 2) / PROFILE.length_hours * AGE) ** -2.0
    slow = SLOW_SHARE * (truth == "two kinds")  # ten times slower
    return (1 - slow) * np.exp(-decay * AGE) + slow / 10 * np.exp(-decay / 10 * AGE)


class Product:
    def __init__(self, truth: str, rng: np.random.Generator) -> None:
        level, effect, decay = rng.normal(-4.7, 0.7), rng.normal(0.06, 0.015), 0.45 * np.exp(rng.normal(0, 0.5))
        self.hazard, self.rng = np.exp(level + effect * STRESS) * DWELL * ageing(truth, decay), rng
        failed = -np.expm1(-np.append(0, np.cumsum(self.hazard)))
        self.escapes, fallout = failed[-1] - failed[TESTED], failed[: len(HOURS)]
        cost = COSTS.setup * (HOURS > 0) + COSTS.per_hour * HOURS + (COSTS.repair - COSTS.warranty) * fallout
        self.regret = cost - cost.min()

    def screen(self, units: int) -> br.ScreeningData:
        rows = []
        for k in range(TESTED):
            failures = self.rng.binomial(units, -np.expm1(-self.hazard[k]))
            rows.append((END[k], DWELL[k], LONG.temp_c[k], units, failures))
            units -= failures
        return br.read_screening(
            pd.DataFrame(rows, columns=["end_hours", "dwell_hours", "temp_c", "units", "failures"])
        )

    def returns(self) -> br.ReturnsData:
        months, names = np.arange(13), pd.period_range("2025-01", periods=13, freq="M").astype(str)
        back = 1 - np.exp(-BACKGROUND * months / 12) * (1 + self.escapes * np.expm1(-months / SURFACING_MONTHS))
        cells = np.full((12, 12), np.nan)
        for k in range(12):
            cells[k, k:] = self.rng.multinomial(SHIPPED, np.diff(back[: 13 - k], append=1))[:-1]
        table = pd.DataFrame(cells, columns=names[1:]).assign(month=names[:-1], shipped=SHIPPED)
        return br.read_returns(table, cumulative=False)

    def judged(self, fit: Any) -> dict[str, float]:
        best = br.plan_test_length(fit, COSTS, MAX_HOURS).best_hours
        low, high = np.quantile(fit.values["escapes"], [0.05, 0.95])
        found = {
            "regret": self.regret[np.abs(HOURS - best).argmin()],
            "bound": self.escapes <= high,
            "span": high / low,
        }
        return found | {"warned": any(isinstance(w, br.MisfitWarning) for w in fit.warnings)}


def plant(truth: str, k: int) -> list[dict[str, Any]]:
    warnings.simplefilter("ignore", br.BayesrelWarning)  # every product gets its length, warned of or not
    rng, rows = np.random.default_rng([TRUTHS.index(truth), k]), []
    products = [Product(truth, rng) for _ in range(PRODUCTS)]
    for units in (717, 200):
        screens = [product.screen(units) for product in products]
        pooled = br.fit_plant(dict(enumerate(screens)), OPEN, draws=500, seed=k)
        for n, (product, data) in enumerate(zip(products, screens, strict=True)):
            fits = {"one screen, exponential": PAPER.fit(data, 500, seed=n), "a plant of 30": pooled[str(n)]}
            if units == 717:
                fits["one screen, open"] = OPEN.fit(data, 500, seed=n)
                fits["and a year's returns"] = OPEN.fit(data, 500, seed=n, returns=product.returns())
            rows += [
                {"truth": truth, "units": units, "evidence": name} | product.judged(fit) for name, fit in fits.items()
            ]
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=8)
    parser.add_argument("--workers", type=int, default=loky.cpu_count())
    args = parser.parse_args()
    pool = loky.get_reusable_executor(args.workers, env={"OPENBLAS_NUM_THREADS": "1"})
    jobs = [(truth, k) for truth in TRUTHS for k in range(args.plants)]
    rows = pd.DataFrame([row for found in pool.map(plant, *zip(*jobs, strict=True)) for row in found])
    table = rows.groupby(["truth", "units", "evidence"], sort=False).agg(
        regret=("regret", "mean"),
        se=("regret", "sem"),
        bound=("bound", "mean"),
        span=("span", "median"),
        warned=("warned", "mean"),
    )
    print(f"{args.plants * PRODUCTS} simulated products a row. span is the escapes' 95% point over their 5% point.")
    print(table.round(2).to_string())


if __name__ == "__main__":
    main()
