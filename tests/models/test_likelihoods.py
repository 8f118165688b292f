"""Likelihoods and predictions against closed forms and SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import bayesrel as br
from tests.helpers import PACKS, covers, life_design, quietly, screen_design
from tests.zoo import ZOO

K = 8.617333262e-5


def log_likelihood(model, data, values, panels=None):
    problem = model.bind(data, model.basis(data), panels)
    theta = np.ones(len(problem.layout.priors))
    for name, value in values.items():
        theta[problem.layout.index[name]] = value
    return problem.log_likelihood(theta)


@pytest.mark.parametrize("name", ["weibull", "lognormal"])
def test_every_kind_of_censoring_and_truncation(name):
    rows = [
        (30, 30, 2, 0, None),
        (0, 20, 1, 0, None),
        (40, 90, 3, 10, None),
        (100, None, 5, 50, None),
        (25, 25, 1, 5, 80),
    ]
    data = br.read_life(pd.DataFrame(rows, columns=["lower", "upper", "count", "trunc_lower", "trunc_upper"]))
    d = stats.weibull_min(1 / 0.7, scale=np.exp(4)) if name == "weibull" else stats.lognorm(0.7, scale=np.exp(4))
    chances = [
        d.pdf(30),
        d.cdf(20),
        (d.cdf(90) - d.cdf(40)) / d.sf(10),
        d.sf(100) / d.sf(50),
        d.pdf(25) / (d.cdf(80) - d.cdf(5)),
    ]
    found = log_likelihood(br.Lifetime(distribution=name), data, {"intercept": 4, "sigma": 0.7})
    assert found == pytest.approx(np.log(chances) @ [2, 1, 3, 5, 1])


def test_partly_recorded_causes_in_intervals():
    rows = [(30, 30, "a"), (50, 50, ""), (10, 80, "b"), (20, 60, ""), (100, None, "")]
    data = br.read_life(pd.DataFrame(rows, columns=["lower", "upper", "mode"]))
    a, b = stats.weibull_min(0.8, scale=np.exp(5)), stats.weibull_min(3, scale=np.exp(4.5))
    chances = [
        a.pdf(30) * b.sf(30),
        a.pdf(50) * b.sf(50) + b.pdf(50) * a.sf(50),
        integrate.quad(lambda t: b.pdf(t) * a.sf(t), 10, 80)[0],
        a.sf(20) * b.sf(20) - a.sf(60) * b.sf(60),
        a.sf(100) * b.sf(100),
    ]
    found = log_likelihood(br.MixedArrhenius(), data, {"intercept": [5, 4.5], "sigma": [1 / 0.8, 1 / 3]})
    assert found == pytest.approx(np.log(chances).sum(), abs=1e-5)


def test_counts_without_times_are_binomial():
    table = br.datasets.circuit_packs().to_frame().drop(columns="failure_times")
    x = 1e8 * (1 / 298.15 - 1 / (table["temp_c"] + 273.15)) ** 2
    hazard = table["dwell_hours"] ** (1 / 0.73) * np.exp(
        -4.4 + 0.067 * x - 0.45 * table["end_hours"].shift(fill_value=0)
    )
    n, k = table["units"], table["failures"]
    expected = (stats.binom.logpmf(k, n, -np.expm1(-hazard)) - np.log(special.comb(n, k))).sum()
    assert log_likelihood(br.SectionalWeibull(), br.read_screening(table), PACKS) == pytest.approx(expected)


def test_many_failures_collapse_without_loss():
    model = br.SectionalWeibull()
    data = model.simulate(screen_design(200_000), PACKS, 1)
    assert max(x.size for x in model.bind(data, model.basis(data)).potentials.constants) < 450 < data.n_failures / 10
    assert log_likelihood(model, data, PACKS, 1) == pytest.approx(log_likelihood(model, data, PACKS), abs=1e-6)
    assert covers(model.fit(data, seed=1).posterior["decay"], PACKS["decay"])


def test_a_conjugate_posterior():
    """With the weak units' life fixed and over, q is Beta-binomial."""
    data = pd.DataFrame({"hours": [1, 2, 3, 1000], "event": [1, 1, 1, 0], "count": [1, 1, 1, 97]})
    fit = quietly(
        br.RiskSet(priors={"intercept": 1, "sigma": 1, "q": br.Prior("Beta", alpha=2, beta=8)}).fit, data, seed=1
    )
    assert stats.kstest(fit.values["q"][::5], stats.beta(5, 105).cdf).pvalue > 0.001


def test_fallout_rises_to_q(packs_fit):
    posterior = packs_fit.posterior
    assert packs_fit.fallout(500).values == pytest.approx(posterior["q"].values)
    assert (posterior["q"] - packs_fit.fallout(7.93)).values == pytest.approx(posterior["escapes"].values)
    assert float(packs_fit.fallout(7.93).mean()) == pytest.approx(34 / 717, abs=0.001)
    assert (packs_fit.fallout(np.linspace(0, 12, 50)).diff("hours") >= 0).all()


def test_life_predictions(motorettes_fit):
    fit, v = motorettes_fit, motorettes_fit.posterior
    factor = np.exp(v["Ea"] * (1 / 403.15 - 1 / 443.15) / K).values
    hot = stats.weibull_min(v["shape"].values, scale=np.exp(v["intercept"].values) / factor)
    assert fit.acceleration_factor(170).values == pytest.approx(factor)
    assert fit.reliability(3000, 170).values == pytest.approx(hot.sf(3000))
    assert fit.hazard(3000, 170).values == pytest.approx(hot.pdf(3000) / hot.sf(3000))
    assert fit.life(0.1, 170).values == pytest.approx(hot.ppf(0.1))
    assert fit.mttf(170).values == pytest.approx(hot.mean())
    assert fit.fit_rate(3000, 170).values == pytest.approx(-1e9 * hot.logsf(3000) / 3000)
    assert fit.equivalent_Ea(130).values == pytest.approx(v["Ea"].values)
    assert fit.reliability([1, 2, 3], [130, 150]).dims == ("chain", "draw", "temp_c", "time")


@pytest.mark.parametrize(("kind", "at_125", "at_use"), [("competing", 0.792, 0.6), ("mixture", 0.408, 0.6)])
def test_equivalent_Ea_of_two_constant_rates(kind, at_125, at_use):
    """Equal shares and lives at 55 °C, with Ea of 0.3 and 0.9: the paper's formula holds for competing risks alone."""
    fixed = {"Ea[0]": 0.3, "Ea[1]": 0.9, "intercept": br.Prior("Normal", mu=10, sigma=1e-4)}
    fixed |= {"share": br.Prior("Dirichlet", a=[1e7, 1e7])} if kind == "mixture" else {}
    model = br.MixedArrhenius(use_temp_c=55, kind=kind, distribution="exponential", priors=fixed)
    found = quietly(model.fit, life_design([55], 1, 1), seed=1).equivalent_Ea([125, 55]).mean(["chain", "draw"])
    assert found.values == pytest.approx([at_125, at_use], abs=0.002)


def test_the_dominant_mechanism_and_the_cost_of_one_Ea(mechanisms_fit):
    assert mechanisms_fit.dominant_mechanism([-40, 150])["mechanism"].tolist() == ["hot carrier", "electromigration"]
    assert mechanisms_fit.single_Ea_error().loc["B10 life", "upper"] < 0.5


def test_the_bathtub_from_one_hot_test():
    specimen = ZOO["bathtub"]
    data = specimen.model.simulate(life_design([125]), specimen.truth, 1)
    fit = quietly(specimen.model.fit, data, seed=1)
    assert "cannot identify Ea" in " ".join(map(str, fit.warnings))
    assert fit.equivalent_Ea(125).values == pytest.approx(fit.posterior["Ea"].values)
    assert {"Ea_min", "a", "b", "optimum_temp_c"} <= set(fit.posterior)


def test_a_simulated_test_stops_on_time_where_every_unit_of_the_design_failed():
    design = pd.DataFrame({"hours": [3000, 200, 500], "event": [0, 1, 1], "count": 20, "temp_c": [100, 150, 150]})
    data = br.Arrhenius(use_temp_c=55).simulate(design, {"intercept": 15, "Ea": 0.7, "sigma": 0.5}, 1)
    assert data.longest_time == 3000


def test_predictions_refuse_a_grid_of_draws(motorettes_fit):
    with pytest.raises(br.DataError, match="time must be one number or a list"):
        motorettes_fit.reliability(motorettes_fit.life(0.1))
