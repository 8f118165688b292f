"""One model of each kind, with true values and a design to simulate from."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

import bayesrel as br
from tests.helpers import MECHANISMS, PACKS, PATHS, chart, life_design, quietly, readouts, screen_design


@dataclass(eq=False)
class Specimen:
    model: br.Model
    design: Any
    truth: dict

    def data(self):
        return self.model.simulate(self.design, self.truth, 1)

    @functools.cached_property
    def fit(self):
        return quietly(self.model.fit, self.data(), seed=1)


def _with_defects(design):
    marks = pd.DataFrame({"batch": "a", "section": 10, "defect": ["solder", "wire"], "hours": 0.1, "count": 1})
    return replace(design, failures=marks)


def _with_ramps():
    table = screen_design(3000).sections.assign(ramp=[1, 1, 0, 0, 1, 0, 1, 0, 1, 0], failures=0)
    return br.read_screening(table)


def _with_volts():
    rows = [(3000, 0, 20, temp_c, volts) for temp_c in (100, 150) for volts in (5, 8)]
    return br.read_life(pd.DataFrame(rows, columns=["hours", "event", "count", "temp_c", "volts"]))


def _with_suppliers():
    table = screen_design(500, "abcdef").to_frame()
    levels = {
        "supplier": dict(zip("abcdef", "ABABAB", strict=True)),
        "line": dict(zip("abcdef", "122331", strict=True)),
    }
    return br.read_screening(table.assign(**{c: table["batch"].map(of) for c, of in levels.items()}), keep=list(levels))


def _with_designs():
    rows = [(3000, 0, 15, design, oven) for design in ("new", "old") for oven in "pqrs"]
    return br.read_life(
        pd.DataFrame(rows, columns=["hours", "event", "count", "design", "oven"]), keep=["design", "oven"]
    )


def _with_steps():
    steps = {"profile": list("aaabb"), "end": [1000, 2000, 3000, 1500, 3000], "temp_c": [100, 125, 150, 125, 150]}
    rows = pd.DataFrame({"profile": ["a", "b"], "hours": 3000, "event": 0, "count": 30})
    return br.read_life(rows, steps=pd.DataFrame(steps))


COUNTS = {name: value for name, value in PACKS.items() if name != "sigma"}
HOT = {"intercept": 12, "Ea": 0.7, "sigma": 0.6}
WEAK = {"q": 0.03, "intercept": 3.4, "sigma": 1.2}
WIDE, LOTS, NAMES = (-40, 0, 100, 150), "abcde", ("hot carrier", "electromigration")
ZOO = {
    "sectional-weibull": Specimen(br.SectionalWeibull(), screen_design(3000), PACKS),
    "sectional-poisson": Specimen(br.SectionalPoisson(exposure="section"), screen_design(3000), COUNTS),
    "sectional-binomial": Specimen(
        br.SectionalPoisson(likelihood="binomial", stress="arrhenius"), screen_design(), COUNTS | {"level": -2}
    ),
    "sectional-ramps": Specimen(br.SectionalWeibull(), _with_ramps(), PACKS | {"ramp_effect": 0.5}),
    "sectional-batch": Specimen(
        br.SectionalWeibull(pooling="batch"), screen_design(500, LOTS), PACKS | {"batch_sd": 0.4}
    ),
    "sectional-drift": Specimen(
        br.SectionalWeibull(pooling="drift"), screen_design(500, LOTS), PACKS | {"drift_sd": 0.2}
    ),
    "sectional-defects": Specimen(
        br.SectionalWeibull(), _with_defects(screen_design(3000)), PACKS | {"level": [-4.4, -5.4], "decay": [0.7, 0.3]}
    ),
    "sectional-open": Specimen(br.SectionalWeibull(ageing="open"), screen_design(20_000), PACKS | {"tail": 0.7}),
    "sectional-covariates": Specimen(
        br.SectionalWeibull(covariates={"supplier": br.Factor(use="A"), "line": br.Group()}),
        _with_suppliers(),
        PACKS | {"beta_supplier": 0.8, "line_sd": 0.2},
    ),
    "loglogistic": Specimen(
        br.Arrhenius(use_temp_c=55, distribution="loglogistic", priors={"B10": br.Prior("LogNormal", mu=11, sigma=3)}),
        life_design(),
        {"B10": 50_000, "Ea": 0.7, "sigma": 0.4},
    ),
    "lifetime-covariates": Specimen(
        br.Lifetime(
            covariates={"design": br.Factor(use="new", shape=True), "oven": br.Group()},
            priors={"shape": br.Prior("Gamma", alpha=4, beta=2)},
        ),
        _with_designs(),
        {"intercept": 8, "shape": 2.5, "beta_design": -0.7, "log_sigma_ratio_design": 0.6, "oven_sd": 0.2},
    ),
    "lifetime": Specimen(br.Lifetime(distribution="exponential"), life_design([55]), {"intercept": 8}),
    "arrhenius": Specimen(
        br.Arrhenius(use_temp_c=55, distribution="lognormal", stresses={"volts": br.PowerLaw(use=3.3)}),
        _with_volts(),
        HOT | {"intercept": 14, "beta_volts": -2},
    ),
    "arrhenius-batch": Specimen(
        br.Arrhenius(use_temp_c=55, pooling="batch"),
        life_design(units=6, batches=LOTS),
        HOT | {"batch_sd": 0.3, "Ea_batch_sd": 0.04},
    ),
    "competing": Specimen(
        br.MixedArrhenius(use_temp_c=55, mechanisms=NAMES), life_design(WIDE, 30, 8000, modes=NAMES), MECHANISMS
    ),
    "mixture": Specimen(
        br.MixedArrhenius(use_temp_c=55, kind="mixture"),
        life_design((85, 125, 150), 60, 50_000),
        {"intercept": [9, 12.5], "Ea": [0.3, 0.9], "sigma": [0.3, 0.3], "share": [0.35, 0.65]},
    ),
    "bathtub": Specimen(
        br.BathtubArrhenius(use_temp_c=55),
        life_design((-55, -20, 85, 125), 30, 20_000),
        {"intercept": 10, "Ea": 0.5, "optimum_temp_c": 15, "sigma": 0.5},
    ),
    "risk-set": Specimen(br.RiskSet(), life_design([55], 2000, 500), WEAK),
    "sectional-returns": Specimen(
        br.SectionalWeibull(ageing="open"),
        screen_design(3000).attaching({"returns": chart()}),
        PACKS | {"tail": 0.7, "background_rate": 0.012, "surfacing_months": 2},
    ),
    "steps": Specimen(br.Arrhenius(use_temp_c=55), _with_steps(), HOT),
    "risk-set-hot": Specimen(
        br.RiskSet(use_temp_c=55), life_design((100, 125), 2000, 500), WEAK | {"intercept": 8, "Ea": 0.7}
    ),
    "risk-set-wear": Specimen(
        br.RiskSet(wear_out=True), life_design([55], 2000, 1000), WEAK | {"wear_intercept": 7.8, "wear_sigma": 0.3}
    ),
    "degradation": Specimen(
        br.Degradation(threshold=10, use_temp_c=55, form="additive", start=0), readouts(), PATHS | {"rate_sd": 0.3}
    ),
    "degradation-destructive": Specimen(
        br.Degradation(percent_change=-50, use_temp_c=55, form="log", start="estimated"),
        readouts(4, repeated=False),
        PATHS | {"start": 2.0, "noise": 0.05},
    ),
    "risk-set-batch": Specimen(
        br.RiskSet(pooling="batch"), life_design([55], 500, 500, LOTS), WEAK | {"batch_sd": 0.4}
    ),
}
