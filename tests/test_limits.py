"""A count too large to compute is refused, with its limit, before it can take the process down."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel.cli.main import main
from bayesrel.validation import check_count
from tests.helpers import PACKS, ROOT, life_design

PART, PHASE = br.Part("resistor", rate=1), br.Phase(hours=1, temp_c=25)
TOO_MANY = {
    "draws": (
        lambda fit, _: fit.model.fit(fit.data, draws=10**9),
        "draws must be at most 4,000,000, not 1,000,000,000",
    ),
    "beyond floats": (lambda fit, _: fit.model.fit(fit.data, draws=10**400), "draws must be a finite number"),
    "chains": (lambda fit, _: fit.model.fit(fit.data, chains=10**6), "chains must be at most 1,000"),
    "all draws": (lambda fit, _: fit.model.fit(fit.data, 10**6, 5), "1,000,000 draws times 5 chains is more than"),
    "posterior": (lambda fit, _: fit.posterior_predictive(10**9), "draws must be at most 100,000"),
    "prior": (lambda fit, _: fit.model.prior_predictive(fit.data, 10**9), "draws must be at most 100,000"),
    "max_hours": (lambda fit, costs: br.plan_test_length(fit, costs, 1e12), "more than 20,000 sections"),
    "lengths": (lambda fit, _: fit.fallout(np.linspace(0, 1, 30_000)), "4,000 draws times 30,000 lengths"),
    "evsi": (lambda fit, costs: br.evsi(fit, costs, 10**12), "units must be at most 1,000,000,000"),
    "capacity": (lambda fit, costs: br.plan_sampling(fit, costs, 10, 10**12), "capacity must be at most"),
    "returns": (lambda fit, _: br.predict_returns(fit, 10**12), "units must be at most"),
    "parts": (lambda *_: br.predict_failure_rate([PART], [PHASE], draws=10**9), "draws must be at most 4,000,000"),
}


@pytest.mark.parametrize("name", TOO_MANY)
def test_too_many(name, packs_fit, example_costs):
    call, message = TOO_MANY[name]
    with pytest.raises(br.DataError, match=message):
        call(packs_fit, example_costs)


def test_the_limit_itself_is_allowed():
    assert check_count("n", 7, 1, 7) == 7


def test_too_many_draws_for_the_parameters(packs_fit):
    batches = pd.concat(packs_fit.data.to_frame().assign(batch=f"week {k}") for k in range(30))
    with pytest.raises(br.DataError, match=r"1,000,000 draws times 4 chains times \d+ parameters"):
        br.SectionalWeibull(pooling="batch").fit(batches, draws=10**6)


def test_too_many_units_to_simulate(packs_fit):
    with pytest.raises(br.DataError, match="simulated units is more than the limit of 10,000,000"):
        br.Lifetime().simulate(life_design([55], 10**11, 1000), {"intercept": 5, "sigma": 1})
    sections = packs_fit.data.sections
    design = dataclasses.replace(packs_fit.data, sections=sections.assign(units=sections["units"] + 10**11))
    with pytest.raises(br.DataError, match="simulated failures is more than the limit"):
        packs_fit.model.simulate(design, PACKS)


def test_at_the_command_line(capsys):
    assert main(["fit", str(ROOT / "bayesrel/data/shipped/circuit-packs.csv"), "--draws", "1000000000"]) == 2
    assert "draws must be at most 4,000,000" in capsys.readouterr().err
