"""What a test without failures may claim."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from tests.cli.running import as_json, run
from tests.helpers import CASES, life_design, quietly, reference, said, screen_design

REFERENCE = reference("extensions")["demonstrated FIT at 55 C, exponential, 231,000 unit-hours at 125 C"]


def htol(failures=0, Ea=0.7, **priors):
    Ea = br.Prior("Normal", mu=0.7, sigma=0.1) if isinstance(Ea, str) else Ea
    model = br.Arrhenius(use_temp_c=55, distribution="exponential", priors={"Ea": Ea} | priors)
    return quietly(model.fit, CASES / ("htol-one-failure.csv" if failures else "htol-no-failures.csv"), seed=1)


@pytest.mark.parametrize("case", REFERENCE, ids=str)
def test_the_reference_rates(case):
    found = htol(case["failures"], case["Ea"]).demonstrated_fit_rate(87_600, case["confidence"])
    assert found == pytest.approx(case["fit"], rel=0.03)


def test_a_wider_prior_does_not_improve_the_claim():
    wide = htol(intercept=br.Prior("Normal", mu=40, sigma=30))
    assert wide.demonstrated_life(0.1) == pytest.approx(-np.log(0.9) * 1e9 / 128.4, rel=0.01)


def test_every_output_headlines_the_demonstrated_rate(tmp_path):
    fit = htol()
    fit.save(path := tmp_path / "f.nc")
    page = fit.report(tmp_path / "f.html").read_text(encoding="utf-8")
    assert (
        "under 51.1 FIT with 60% confidence" in " ".join(str(fit).split()) and "under 51.1 FIT" in page.split("<img")[0]
    )
    assert "chi-square method (JESD85) gives 51.1 FIT" in run("predict", path, "--confidence", 0.6)[0]
    found = as_json("predict", path, "--mission-hours", "10years", "--confidence", 0.9)
    bounds = {one["quantity"]: one["bound"] for one in found["demonstrated"]["bounds"]}
    assert (bounds["fit_rate"], bounds["chi_square_fit_rate"]) == pytest.approx((128.4, 128.4), rel=0.005)
    rate = next(one for one in found["predictions"] if one["quantity"] == "fit_rate")
    assert rate["upper"] > 128.4


def test_a_parts_list_takes_the_demonstrated_rate():
    found = quietly(br.predict_failure_rate, [br.Part("chip", rate=htol())], [br.Phase(24, 55)], mission_hours=87_600)
    assert np.quantile(found.by_part, 0.6) == pytest.approx(51.1, rel=0.06) and "demonstrates" in said(
        found, br.PriorWarning
    )


@pytest.mark.parametrize("model", [br.SectionalWeibull(), br.RiskSet()], ids=["screen", "burn-in"])
def test_q_is_no_better_than_the_count_allows(model, example_costs):
    data = screen_design(231) if model.DATA is br.ScreeningData else life_design([55], 231, 168)
    fit, least = quietly(model.fit, data, seed=1), stats.chi2.ppf(0.9, 2) / 2 / 231
    assert float(fit.quotable.posterior["q"].quantile(0.9)) > 0.99 * least
    assert "No unit failed. The test demonstrates" in str(fit)
    assert "rest on the priors" in " ".join(str(br.plan_test_length(fit, example_costs)).split())


@pytest.mark.parametrize("name", ["vib_sd", "q", "sigma", "level", "time_z", "draw", "shape", "steps"])
def test_a_columns_name_does_not_change_the_answer(name):
    rng, level = np.random.default_rng(1), np.repeat([1.0, 2.0, 4.0], 20)
    table = pd.DataFrame({"hours": 1000 * level**-2 * rng.weibull(3, 60), "event": 1})

    def beta(column):
        model = br.Lifetime(stresses={column: br.PowerLaw(use=1)})
        return model.fit(table.assign(**{column: level}), seed=1).values[f"beta_{column}"]

    assert np.array_equal(beta(name), beta("load")) and np.median(beta("load")) == pytest.approx(-2, abs=0.15)


def test_a_stress_is_said_to_act_one_way_and_a_reversed_prior_is_warned_of():
    model = br.Lifetime(stresses={"kV": br.PowerLaw(use=20)})
    assert "More kV shortens life" in str(quietly(model.fit, CASES / "voltage-only.csv", seed=1))
    wrong = model.with_priors({"beta_kV": br.Prior("Normal", mu=3, sigma=1)})
    assert "makes more kV prolong life" in said(quietly(wrong.fit, CASES / "voltage-only.csv", seed=1), br.PriorWarning)


def test_advice_fits_the_case(packs_fit):
    assert "RiskSet" not in br.RiskSet().alternatives
    few = quietly(br.predict_returns, packs_fit, 100_000, 0, other_field_failures=0.01)
    many = quietly(br.predict_returns, packs_fit, 100_000, 9000)
    assert "misses a defect" in said(many, br.SurpriseWarning)
    assert "warranty has run out" in said(few, br.SurpriseWarning) and "defect" not in said(few, br.SurpriseWarning)
