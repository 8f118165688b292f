"""The designs, and the fixed priors of realistic width, that the benchmarks simulate from."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

import bayesrel as br


def normal(mu: float, sigma: float) -> br.Prior:
    return br.Prior("Normal", mu=mu, sigma=sigma)


def log_normal(median: float, sigma: float) -> br.Prior:
    return br.Prior("LogNormal", mu=math.log(median), sigma=sigma)


def screen_design(units: int, batches: int = 1, defects: Sequence[str] = ()) -> br.ScreeningData:
    """Batches on the circuit packs' profile."""
    table = br.datasets.circuit_packs().sections[["end_hours", "dwell_hours", "temp_c"]]
    data = br.read_screening(pd.concat([table.assign(batch=f"b{k}", units=units, failures=0) for k in range(batches)]))
    if not defects:
        return data
    marks = pd.DataFrame({"batch": "b0", "section": len(table), "defect": list(defects), "hours": 0.1, "count": 1})
    return replace(data, failures=marks)


def life_design(
    temps: Sequence[float], units: int, hours: float, batches: int = 1, modes: Sequence[str] = ()
) -> br.LifeData:
    """`units` at each temperature in each batch. With `modes`, simulated failures record their mechanism."""
    rows = [(f"b{k}", hours, 0, units, temp_c, "") for k in range(batches) for temp_c in temps]
    rows += [(f"b{batches - 1}", hours, 1, 1, temps[-1], mode) for mode in modes]
    table = pd.DataFrame(rows, columns=["batch", "hours", "event", "count", "temp_c", "mode"])
    return br.read_life(table if modes else table.drop(columns="mode"))


def with_levels(design: Any, /, **levels: Sequence[Any]) -> Any:
    """With further columns, whose levels go to the batches in turn."""
    table, read = design.to_frame(), br.read_life if isinstance(design, br.LifeData) else br.read_screening
    turn = pd.factorize(table["batch"])[0]
    columns = {name: [given[k % len(given)] for k in turn] for name, given in levels.items()}
    return read(table.assign(**columns), keep=list(levels))


def chart(units: int, months: int = 12) -> br.ReturnsData:
    """A Nevada chart of so many units a month, with no returns yet."""
    names = pd.period_range("2025-01", periods=months + 1, freq="M").astype(str)
    cells = {name: [0 if row < k else None for row in range(months)] for k, name in enumerate(names) if k}
    return br.read_returns(pd.DataFrame({"month": names[:-1], "shipped": units, **cells}))


def step_design(units: int) -> br.LifeData:
    """Half the units go from 100 °C to 125 and 150, and half from 125 to 150."""
    steps = {"profile": list("aaabb"), "end": [1000, 2000, 3000, 1500, 3000], "temp_c": [100, 125, 150, 125, 150]}
    rows = pd.DataFrame({"profile": ["a", "b"], "hours": 3000, "event": 0, "count": units})
    return br.read_life(rows, steps=pd.DataFrame(steps))


def readouts(units: int, *, repeated: bool) -> br.DegradationData:
    """`units` at each temperature, read at five times; or as many new specimens at each."""
    rows = [(f"{t}-{k}", t, hours, 1.0) for t in HOT for k in range(units) for hours in (100, 250, 500, 1000, 2000)]
    table = pd.DataFrame(rows, columns=["unit", "temp_c", "hours", "value"])
    return br.read_degradation(table if repeated else table.drop(columns="unit"))


SCREEN = {"level": normal(-5, 0.7), "stress_effect": normal(0.06, 0.015), "decay": log_normal(0.45, 0.5)}
TIMED = SCREEN | {"sigma": br.Prior("LogNormal", mu=-0.2, sigma=0.15)}
BATCH = {"batch_sd": br.Prior("HalfNormal", sigma=0.5)}
LIFE = {"intercept": normal(8, 0.7), "sigma": log_normal(0.6, 0.4)}
THERMAL = LIFE | {"intercept": normal(12, 0.8), "Ea": normal(0.7, 0.15)}
MIXED = {"intercept": normal(10.5, 0.8), "Ea": normal(0.5, 0.3), "sigma": log_normal(0.5, 0.3)}
WEAK = {"q": br.Prior("Beta", alpha=2, beta=60), "intercept": normal(3.5, 0.7), "sigma": log_normal(1.2, 0.3)}
BY_DESIGN = {"B10": log_normal(800, 0.7), "shape": br.Prior("Gamma", alpha=8, beta=4), "beta_design": normal(0, 0.5)}
BY_SUPPLIER = {"beta_supplier": normal(0, 0.5), "beta_load": normal(0, 0.3)}
FIELD = {"background_rate": log_normal(0.012, 0.5), "surfacing_months": log_normal(2.5, 0.4)}
HOT_WEAK = {"q": WEAK["q"], "intercept": normal(8, 0.7), "sigma": WEAK["sigma"], "Ea": normal(0.7, 0.1)}
WORN = WEAK | {"wear_intercept": normal(7.5, 0.4), "wear_sigma": br.Prior("Beta", alpha=10, beta=20)}
PATHS = {"intercept": normal(12.5, 0.6), "Ea": normal(0.7, 0.1), "power": log_normal(0.7, 0.2)}
RATES = PATHS | {"rate_sd": br.Prior("HalfNormal", sigma=0.3), "noise": log_normal(0.15, 0.4)}
HOT, WIDE, NAMES = (100, 125, 150), (40, 85, 125, 150), ("first", "second")


@functools.cache
def calibration_cases(large: bool) -> dict[str, tuple[br.Model, Any]]:
    """Each model, and the design that it is simulated on."""
    units, lives, batches = (5000, 100, 12) if large else (200, 8, 4)
    hot, wide = life_design(HOT, lives, 3000), life_design(WIDE, lives // 2 if large else lives, 10_000)
    lots = screen_design(1000 if large else 200, batches)
    return {
        "SectionalWeibull": (br.SectionalWeibull(priors=TIMED), screen_design(units)),
        "SectionalPoisson": (br.SectionalPoisson(priors=SCREEN), screen_design(units)),
        "SectionalPoisson, binomial": (br.SectionalPoisson(likelihood="binomial", priors=SCREEN), screen_design(units)),
        "SectionalWeibull, batch": (br.SectionalWeibull(pooling="batch", priors=TIMED | BATCH), lots),
        "SectionalWeibull, drift": (br.SectionalWeibull(pooling="drift", priors=TIMED), lots),
        "SectionalWeibull, defects": (br.SectionalWeibull(priors=TIMED), screen_design(units, 1, NAMES)),
        "SectionalWeibull, open": (br.SectionalWeibull(ageing="open", priors=TIMED), screen_design(units)),
        "SectionalPoisson, open, batch": (
            br.SectionalPoisson(likelihood="binomial", ageing="open", pooling="batch", priors=SCREEN | BATCH),
            lots,
        ),
        "SectionalWeibull, open, defects": (
            br.SectionalWeibull(ageing="open", priors=TIMED),
            screen_design(units, 1, NAMES),
        ),
        "Lifetime": (br.Lifetime(priors=LIFE), life_design([55], 2 * lives, 3000)),
        "Arrhenius": (br.Arrhenius(use_temp_c=55, priors=THERMAL), hot),
        "Arrhenius, lognormal": (br.Arrhenius(use_temp_c=55, distribution="lognormal", priors=THERMAL), hot),
        "Arrhenius, log-logistic": (br.Arrhenius(use_temp_c=55, distribution="loglogistic", priors=THERMAL), hot),
        "Lifetime, covariates": (
            br.Lifetime(covariates={"design": br.Factor(shape=True), "oven": br.Group()}, priors=BY_DESIGN),
            with_levels(life_design([55], lives // 2, 3000, 8), design="AB", oven="ppqqrrss"),
        ),
        "SectionalWeibull, covariates": (
            br.SectionalWeibull(covariates=["supplier", "load"], priors=TIMED | BY_SUPPLIER),
            with_levels(lots, supplier="AB", load=(1, 1, 2, 3)),
        ),
        "Arrhenius, batch": (
            br.Arrhenius(use_temp_c=55, pooling="batch", priors=THERMAL),
            life_design(HOT, 20 if large else 4, 3000, batches // 2 + 1),
        ),
        "MixedArrhenius, recorded": (
            br.MixedArrhenius(use_temp_c=55, mechanisms=NAMES, priors=MIXED),
            life_design(WIDE, lives, 10_000, modes=NAMES),
        ),
        "MixedArrhenius, competing": (br.MixedArrhenius(use_temp_c=55, priors=MIXED), wide),
        "MixedArrhenius, mixture": (br.MixedArrhenius(use_temp_c=55, kind="mixture", priors=MIXED), wide),
        "BathtubArrhenius": (
            br.BathtubArrhenius(
                use_temp_c=55,
                priors=LIFE
                | {"intercept": normal(10, 0.7), "Ea": log_normal(0.5, 0.2), "optimum_temp_c": normal(10, 15)},
            ),
            life_design((-55, -20, 85, 125), lives, 10_000),
        ),
        "RiskSet": (br.RiskSet(priors=WEAK), life_design([55], units, 300)),
        "RiskSet, hot": (br.RiskSet(use_temp_c=55, priors=HOT_WEAK), life_design((100, 125), units // 2, 300)),
        "RiskSet, wear-out": (br.RiskSet(wear_out=True, priors=WORN), life_design([55], min(units, 2000), 1000)),
        "Arrhenius, steps": (br.Arrhenius(use_temp_c=55, priors=THERMAL), step_design(2 * lives)),
        "SectionalWeibull, open, returns": (
            br.SectionalWeibull(ageing="open", priors=TIMED | FIELD),
            screen_design(units).attaching({"returns": chart(5000 if large else 300)}),
        ),
        "Degradation, additive": (
            br.Degradation(threshold=10, use_temp_c=55, form="additive", start=0, priors=RATES),
            readouts(lives // 4 + 1, repeated=True),
        ),
        "Degradation, relative": (
            br.Degradation(threshold=10, use_temp_c=55, form="relative", start=0, priors=RATES),
            readouts(lives // 4 + 1, repeated=True),
        ),
        "Degradation, destructive": (
            br.Degradation(
                threshold=0.5,
                use_temp_c=55,
                form="log",
                start="estimated",
                priors=PATHS | {"start": log_normal(1, 0.05), "noise": log_normal(0.08, 0.3)},
            ),
            readouts(lives // 8 + 1, repeated=False),
        ),
        "RiskSet, batch": (
            br.RiskSet(pooling="batch", priors=WEAK),
            life_design([55], 1000 if large else 200, 300, batches),
        ),
    }
