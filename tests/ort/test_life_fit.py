"""Plans that rest on a real life fit."""

import copy
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel import ort
from tests.helpers import CASES, quietly

QUICK = {"seed": 1, "progress": False}


@pytest.fixture(scope="module")
def fit():
    return br.Arrhenius(use_temp_c=130).fit(br.datasets.motorettes(), **QUICK)


def failing(fit, hours, temp_c):
    intercept, Ea, sigma = (fit.posterior[name].values.ravel() for name in ("intercept", "Ea", "sigma"))
    scale = np.exp(intercept + Ea / 8.617333262e-5 * (1 / (temp_c + 273.15) - 1 / 403.15))
    return -np.expm1(-((hours / scale) ** (1 / sigma)))


@pytest.mark.parametrize("use_per_day, test_per_day", [(None, None), (8, 20)])
def test_paired_draws_reproduce_the_fit_at_the_test_temperature(fit, use_per_day, test_per_day):
    product = ort.Product.from_fit(fit, 730, test_temp_c=190, use_per_day=use_per_day, test_per_day=test_per_day)
    passing = (1 - failing(fit, 20 * (test_per_day or 24), 190)) ** 30
    misses = failing(fit, 730 * (use_per_day or 24), 130) > 0.02
    found = ort.assurance(product.plan(30, 20, 20), product.failure_rate, 0.02)
    assert (found.p_pass, found.p_miss_given_pass) == pytest.approx((passing.mean(), passing @ misses / passing.sum()))


def test_labelled_draws_can_be_given_directly(fit):
    plan = ort.Plan(30, 20, 20, fit.acceleration_factor(190) * 20 / 365, fit.posterior["shape"])
    exact = 1 - np.mean((1 - failing(fit, 480, 190)) ** 30)
    assert plan.alarm_probability(1 - fit.reliability(8760)) == pytest.approx(exact)


def test_a_file_names_a_saved_fit(fit, edited, tmp_path):
    fit.save(tmp_path / "motors.nc")
    swaps = [("shape = 3 ", 'fit = "motors.nc" '), ("test_days_per_life = 12", "test_temp_c = 190")]
    swaps += [("acceptable = 0.01", 'acceptable = "product"'), ("shifted = 0.045", "shifted = 0.2")]
    study = ort.read_study(edited(*swaps, extra="[assurance]\nacceptable = 0.02"))
    passing = np.mean((1 - failing(fit, 288, 190)) ** 50)
    assert study.table.at["Short", "producer_risk"] == pytest.approx(1 - passing)
    assert study.assurance.at["Short", "p_pass"] == pytest.approx(passing)


def test_the_warnings_of_a_fit_reach_every_result(fit, make_line):
    doubted, warning = copy.copy(fit), br.ConvergenceWarning("The chains disagree.")
    object.__setattr__(doubted, "warnings", (warning,))
    with pytest.warns(br.ConvergenceWarning, match="chains disagree"):
        product = ort.Product.from_fit(doubted, 365, test_temp_c=190)
        plan, line = product.plan(20, 12, 12), make_line()
        found = ort.search(product, line, samples=20, days=12, failures=0, every_days=12)
        posterior = ort.after_round(plan, product.failure_rate, 0)
        results = [
            found,
            ort.expected_cost(plan, line),
            ort.time_to_detect(plan, line.shift, line.schedule),
            ort.assurance(plan, 0.005, 0.01),
            posterior.ship_or_hold(line.pipeline, units=100, cost_per_hold=1, acceptable=0.01),
            ort.Study(product, line, search=found),
        ]
    assert all(result.warnings == (warning,) for result in results)
    assert [repr(found) for found in ort.Draws(doubted.acceleration_factor(190)).warnings] == [repr(warning)]


def test_a_fit_without_one_weibull_shape_is_refused():
    lognormal = br.Arrhenius(use_temp_c=130, distribution="lognormal").fit(br.datasets.motorettes(), **QUICK)
    with pytest.raises(br.DataError, match="lognormal life has no single Weibull shape"):
        ort.Product.from_fit(lognormal, 365, test_temp_c=190)
    assert ort.Product.from_fit(lognormal, 365, test_temp_c=190, shape=2).shape == 2


@pytest.mark.filterwarnings("ignore::bayesrel.errors.BayesrelWarning")
def test_several_mechanisms_have_neither_one_shape_nor_one_acceleration():
    mixed = br.MixedArrhenius(use_temp_c=130).fit(br.datasets.motorettes(), draws=100, **QUICK)
    with pytest.raises(br.DataError, match="several mechanisms has no single Weibull shape"):
        ort.Product.from_fit(mixed, 365, test_temp_c=190)
    with pytest.raises(br.DataError, match="its own acceleration factor"):
        ort.Product.from_fit(mixed, 365, test_temp_c=190, shape=2)


def test_a_fit_in_cycles_needs_the_cycles_of_a_day():
    cycles = pd.DataFrame({"time": np.random.default_rng(0).exponential(1e6, 60)})
    fit = br.Lifetime(distribution="exponential").fit(br.read_life(cycles, time_unit="cycles"), **QUICK)
    with pytest.raises(br.DataError, match="in cycles, so give test_per_day"):
        ort.Product.from_fit(fit, 365)
    with pytest.raises(br.DataError, match="no activation energy"):
        ort.Product.from_fit(fit, 365, test_temp_c=85, use_per_day=10, test_per_day=500)
    product = ort.Product.from_fit(fit, 365, use_per_day=10, test_per_day=500)
    exact = 1 - np.exp(-20 * 5000 / np.exp(fit.posterior["intercept"].values)).mean()
    assert product.plan(20, 10, 10).alarm_probability(product.failure_rate) == pytest.approx(exact)


@pytest.fixture(scope="module")
def humid():
    data = br.read_life(CASES / "humidity.csv")
    (name,) = set(data.stresses) - {"temp_c"}
    return quietly(br.Arrhenius(use_temp_c=40, stresses={name: br.PowerLaw(50)}).fit, data, **QUICK), name


def test_the_test_has_the_acceleration_of_every_stress(humid, edited, tmp_path):
    fit, name = humid
    product = quietly(ort.Product.from_fit, fit, 365, test_temp_c=85, test_stresses={name: 85})
    heat = np.exp(fit.values["Ea"] / 8.617333262e-5 * (1 / 313.15 - 1 / 358.15))
    damp = (85 / 50) ** -fit.values[f"beta_{name}"]
    assert product.acceleration_factor.values == pytest.approx(heat * damp)
    assert product.warnings == fit.warnings
    fit.save(tmp_path / "humid.nc")
    for level, way in [(85, "shortens life"), (30, "lengthens life"), (50, "at its use level of 50")]:
        pace = f'test_temp_c = 85\ntest_stresses = {{ "{name}" = {level} }}'
        swaps = [("shape = 3 ", 'fit = "humid.nc" '), ("test_days_per_life = 12", pace)]
        study = quietly(ort.read_study, edited(*swaps, extra="samples = 10\nfailures = 0"))
        said = " ".join(str(study).split())
        assert way in said.split(f" {name} ", 1)[1] and "85 °C, against 40 °C in use, shortens life" in said
        assert study.to_dict()["stresses"][1]["test"] == level


def test_a_stress_left_out_is_never_assumed_silently(humid, make_line):
    fit, name = humid
    product = quietly(ort.Product.from_fit, fit, 365, test_temp_c=85)
    carried = ort.expected_cost(quietly(product.plan, 10, 12, 12), make_line()).warnings
    assert any(f"depends on {name}" in str(warning) and "use level of 50" in str(warning) for warning in carried)
    with pytest.raises(br.DataError, match="Unknown stress in test_stresses 'volts'"):
        ort.Product.from_fit(fit, 365, test_temp_c=85, test_stresses={"volts": 5})


@pytest.mark.parametrize("shape", [1, 2])
def test_without_failures_the_rate_is_the_chi_square_bound(shape, make_line):
    priors = {"Ea": br.Prior.fixed(0.7)}
    fit = quietly(br.Arrhenius(use_temp_c=55, priors=priors).fit, CASES / "htol-no-failures.csv", **QUICK)
    with pytest.warns(br.PriorWarning) as raised:
        product = ort.Product.from_fit(fit, 3650, test_temp_c=125, shape=shape)
    assert any("only what that test demonstrates" in str(each.message) for each in raised)
    hours = 1000 * np.exp(0.7 / 8.617333262e-5 * (1 / 328.15 - 1 / 398.15))
    bounds = [1 - ort.demonstrated_reliability(231, level, hours / 87_600, shape) for level in (0.6, 0.9)]
    assert np.quantile(product.failure_rate.values, [0.6, 0.9]) == pytest.approx(bounds, rel=2e-3)
    if shape == 1:
        assert -np.log1p(-bounds[0]) / 87_600 * 1e9 == pytest.approx(51.1, abs=0.05)
    line = make_line(acceptable=0.002)
    found = quietly(ort.search, product, line, samples=10, days=12, failures=0, every_days=12)
    study = quietly(ort.Study, product, line, search=found)
    said = " ".join(str(study).split())
    assert "priors of the life fit" in study.recommendation and "too small to show" in said
    assert "shows only that the failure rate is under" in said and "believed to" not in said


def test_any_fit_with_the_protocol_will_do(fit):
    other = SimpleNamespace(
        model=SimpleNamespace(use_conditions={"temp_c": 130.0}),
        data=SimpleNamespace(time_unit="hours"),
        posterior=fit.posterior[["Ea"]],
        warnings=(),
        reliability=fit.reliability,
        acceleration_factor=fit.acceleration_factor,
    )
    product = ort.Product.from_fit(other, 365, test_temp_c=190, shape=2)
    assert product.failure_rate.values == pytest.approx(failing(fit, 8760, 130))
    with pytest.raises(br.DataError, match="needs a life fit, not a str"):
        ort.Product.from_fit("motors.nc", 365)


def test_draws_of_a_negative_activation_energy_slow_the_test():
    product = ort.Product.from_arrhenius(365, Ea=ort.Draws([-0.2, -0.1]), use_temp_c=40, test_temp_c=85, shape=1)
    assert product.acceleration_factor.values.max() < 1


def test_without_failures_the_shape_keeps_its_prior():
    priors = {"Ea": br.Prior.fixed(0.7)}
    fit = quietly(br.Arrhenius(use_temp_c=55, priors=priors).fit, CASES / "htol-no-failures.csv", **QUICK)
    product = quietly(ort.Product.from_fit, fit, 365, test_temp_c=125)
    rng, hours = np.random.default_rng(0), 1000 * np.exp(0.7 / 8.617333262e-5 * (1 / 328.15 - 1 / 398.15))
    hazards = rng.exponential(size=400_000) / 231 * (8760 / hours) ** rng.lognormal(0, 1, 400_000)
    assert np.quantile(product.failure_rate.values, 0.9) == pytest.approx(np.quantile(hazards, 0.9), rel=0.08)
