"""Priors in an engineer's terms, and model files."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.families.ready_files import shipped_files
from tests.helpers import quietly


@pytest.mark.parametrize("dist", ["Normal", "LogNormal"])
def test_between(dist):
    assert br.Prior.between(0.5, 0.9, 0.9, dist).to_scipy().cdf([0.5, 0.9]) == pytest.approx([0.05, 0.95])


@pytest.mark.parametrize(
    "frozen",
    [
        *(stats.norm(0.7, 0.2), stats.laplace(1, 2), stats.logistic(loc=1, scale=2), stats.cauchy(1, 2)),
        *(stats.t(4, 1, 2), stats.skewnorm(3, 1, 2), stats.uniform(1, 2), stats.triang(0.3, 1, 2)),
        *(stats.truncnorm(-1, 2, 1, 2), stats.lognorm(0.5, scale=3), stats.halfnorm(scale=2), stats.beta(2, 5)),
        *(stats.halfcauchy(scale=2), stats.expon(scale=2), stats.gamma(3, scale=2), stats.invgamma(3, scale=2)),
        stats.weibull_min(c=2, scale=3),
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_a_scipy_distribution_is_the_same_prior(frozen):
    prior, x = br.Arrhenius(priors={"Ea": frozen}).priors["Ea"], frozen.ppf([0.05, 0.3, 0.5, 0.9])
    assert prior.logpdf(x) == pytest.approx(frozen.logpdf(x))
    assert prior.cdf(x) == pytest.approx([0.05, 0.3, 0.5, 0.9])


def test_priors_on_the_shape_and_a_b_life_give_the_posterior_on_a_grid():
    hours, failed = np.array([120, 340, 610, 700, 700]), np.array([1, 1, 1, 0, 0])
    priors = {"B10": stats.lognorm(0.6, scale=400), "shape": stats.triang(0.25, 1, 4)}
    fit = quietly(br.Lifetime(priors=priors).fit, pd.DataFrame({"hours": hours, "event": failed}), draws=4000, seed=1)
    grid = dict(zip(priors, np.meshgrid(np.linspace(5, 2000, 600), np.linspace(1, 5, 300)), strict=True))
    scale = grid["B10"] / (-np.log(0.9)) ** (1 / grid["shape"])
    law = stats.weibull_min(grid["shape"][..., None], scale=scale[..., None])
    weight = np.where(failed, law.pdf(hours), law.sf(hours)).prod(axis=-1)
    for name, prior in priors.items():
        weight *= prior.pdf(grid[name])
    for name in priors:
        assert fit.values[name].mean() == pytest.approx(np.average(grid[name], weights=weight), rel=0.015)
    assert fit.life(0.1).values.ravel() == pytest.approx(fit.values["B10"])


def test_standards():
    assert br.Prior.standard("mil-hdbk-217f", "CMOS", 0.1) == br.Prior("Normal", mu=0.35, sigma=0.1)
    assert br.Prior.standard("FIDES", "memories", 0.05).kwargs["mu"] == 0.7
    with pytest.raises(br.DataError, match="gives no activation energy"):
        br.Prior.standard("RDF 2000", "linear", 0.1)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: br.Prior("Gaussian", mu=0, sigma=1), "Unknown prior distribution"),
        (lambda: br.Prior("Normal", mu=0, sd=1), "Unknown Normal parameter 'sd'"),
        (lambda: br.Prior("Normal", mu=0, sigma=-1), "sigma must be above 0"),
        (lambda: br.Prior.between(0.5, 0.9, 90), "write 0.9"),
        (lambda: br.Lifetime(priors={"sigma": br.Prior("Normal", mu=0, sigma=1)}), "puts 50% outside"),
        (lambda: br.Lifetime(priors={"sigma": 0.5, "shape": 2}), "on one of them"),
        (lambda: br.Lifetime(priors={"intercept": 5, "B10": 200}), "on one of them"),
        (lambda: br.Lifetime(priors={"sigma": stats.pareto(2)}), "not among our priors"),
        (lambda: br.Lifetime(priors={"sigma": stats.gamma(2, loc=1)}), "leave loc at 0"),
        (lambda: br.Arrhenius(priors={"ea": 0.7}), "Unknown parameter"),
        (lambda: br.Lifetime(distribution="wiebull"), "Did you mean 'weibull'"),
        (lambda: br.Arrhenius().fit(br.datasets.motorettes()), "use_temp_c"),
        (lambda: br.Lifetime().fit(br.datasets.circuit_packs()), "screening"),
        (lambda: br.MixedArrhenius(use_temp_c=130, priors={"Ea[x]": 0.7}).fit(br.datasets.motorettes()), "'x'"),
    ],
)
def test_mistakes_are_named(make, words):
    with pytest.raises(br.DataError, match=words):
        make()


def test_default_priors_do_not_depend_on_the_unit_of_time(motorettes_fit):
    table = motorettes_fit.data.to_frame()
    times = table.columns.intersection(["time", "lower", "upper"])
    table[times] *= 1000
    fit = motorettes_fit.model.fit(table, seed=1)
    for name, shift in (("Ea", 0), ("intercept", np.log(1000))):
        ours, theirs = fit.values[name] - shift, motorettes_fit.values[name]
        assert ours.mean() == pytest.approx(theirs.mean(), abs=0.1 * theirs.std())
    assert fit.priors["intercept"].kwargs["mu"] - motorettes_fit.priors["intercept"].kwargs["mu"] == pytest.approx(
        np.log(1000)
    )


def test_a_prior_for_one_mechanism(mechanisms_fit):
    model = mechanisms_fit.model.with_priors({"Ea": {"hot carrier": -0.1}})
    Ea = quietly(model.fit, mechanisms_fit.data, seed=1).posterior["Ea"]
    assert (Ea.sel(mechanism="hot carrier") == -0.1).all()
    assert Ea.sel(mechanism="electromigration").std() > 0


def test_every_model_has_a_ready_file():
    names = [name for name in shipped_files() if not name.endswith("-example")]
    assert {type(br.read_model(name)) for name in names} == {
        *(br.SectionalWeibull, br.SectionalPoisson, br.Lifetime, br.RiskSet),
        *(br.Arrhenius, br.MixedArrhenius, br.BathtubArrhenius, br.Degradation),
    }


def test_a_model_file(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('model = "Arrhenius"\nuse_temp_c = 55\n[priors]\nEa = { between = [0.5, 0.9] }\nsigma = 0.5\n')
    assert br.read_model(path) == br.Arrhenius(use_temp_c=55, priors={"Ea": br.Prior.between(0.5, 0.9), "sigma": 0.5})
    path.write_text('model = "Arrhenius"\nuse_temp = 55\n')
    with pytest.raises(br.DataError, match="mine.toml.*Did you mean 'use_temp_c'"):
        br.read_model(path)
