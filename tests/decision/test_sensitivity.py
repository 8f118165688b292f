import pytest

import bayesrel as br
from tests.helpers import CASES, quietly


def test_each_row_is_the_fit_under_that_prior(packs_fit, example_costs):
    table = br.prior_sensitivity(packs_fit, example_costs)
    assert len(table) == 1 + 3 * 4 and table["converged"].all() and (table["regret"] >= 0).all()
    assert table.loc[("stress_effect", "wider"), "prior"] == "Normal(mu=0, sigma=0.2)"
    assert table.loc[("level", "lower"), "prior"] == "Normal(mu=-8, sigma=3)"
    model = br.SectionalWeibull(priors={"level": br.Prior("Normal", mu=-8, sigma=3)})
    other = model.fit(packs_fit.data, seed=packs_fit.seed)
    assert table.loc[("level", "lower"), "q"] == pytest.approx(float(other.posterior["q"].median()))
    assert table.loc[("decay", "lower"), "escapes"] > table.loc[("decay", "higher"), "escapes"]


def test_an_Ea_that_rests_on_its_prior_follows_it():
    fit = quietly(br.Arrhenius(use_temp_c=55).fit, br.datasets.motorettes().to_frame().query("temp_c == 170"), seed=1)
    Ea = br.prior_sensitivity(fit).loc["Ea"]["Ea"]
    assert Ea["higher"] - Ea["lower"] > 0.6


def test_a_burn_in_with_a_beta_prior(risk_set_fit):
    table = br.prior_sensitivity(risk_set_fit, br.Costs(0.5, 0.01, 5, 1000))
    assert table.loc[("q", "higher"), "prior"].startswith("Beta") and table["regret"].between(0, 0.05).all()


def test_an_epidemic_gets_no_lengths(example_costs):
    fit = quietly(br.SectionalPoisson().fit, CASES / "screen-epidemic.csv", seed=1)
    with pytest.warns(br.EpidemicWarning):
        assert "best_hours" not in br.prior_sensitivity(fit, example_costs)
