"""Each warning comes when it should, and only then."""

import warnings

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from tests.helpers import CASES, MECHANISMS, PACKS, life_design, quietly, said, screen, screen_design


def case(name, model):
    return quietly(model.fit, CASES / f"{name}.csv", seed=1)


def test_an_epidemic_is_raised_and_kept():
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        fit = br.SectionalWeibull().fit(CASES / "screen-epidemic.csv", seed=1)
    assert br.EpidemicWarning in [warning.category for warning in raised]
    assert fit.p_epidemic > 0.995
    for shown in (repr(fit), repr(fit.summary()), fit.fallout().attrs["warnings"]):
        assert "epidemic" in shown


def test_no_failures_rest_on_the_priors():
    fit = case("screen-no-failures", br.SectionalWeibull())
    assert "rest on the priors" in said(fit, br.PriorWarning)
    assert fit.p_epidemic == pytest.approx(0.34, abs=0.03)
    assert not fit.epidemic


def test_a_failure_at_zero_is_left_censored():
    fit = case("screen-failure-at-zero", br.SectionalWeibull())
    assert "left-censored" in said(fit, br.DataWarning)
    assert fit.p_epidemic == pytest.approx(0.005, abs=0.003)


def test_a_short_test_rests_on_the_prior_for_decay():
    table = br.datasets.circuit_packs().to_frame()
    fit = quietly(br.SectionalWeibull().fit, br.read_screening(table[:2], cycle=2), seed=1)
    assert np.median(fit.posterior["q"]) == pytest.approx(0.027, abs=0.003)
    assert "decay" in said(fit, br.PriorWarning)


def test_one_section_needs_a_prior_on_decay():
    model = br.SectionalWeibull(priors={"decay": 0.4})
    data = model.simulate(screen_design(sections=1), PACKS | {"level": -2}, 1)
    with pytest.raises(br.DataError, match="one section"):
        br.SectionalWeibull().fit(data)
    fit = quietly(model.fit, data, seed=1)
    assert (fit.posterior["decay"] == 0.4).all()


def test_a_prior_that_fights_the_data():
    model = br.Arrhenius(use_temp_c=130, priors={"Ea": br.Prior("Normal", mu=0.3, sigma=0.08)})
    slow = br.Arrhenius(use_temp_c=130).simulate(
        life_design((150, 190, 220), 40, 1e5), {"intercept": 10.8, "Ea": 0.9, "sigma": 0.4}, 1
    )
    assert "Ea far above its prior" in said(quietly(model.fit, slow, seed=1), br.PriorWarning)


def test_the_poisson_form_on_heavy_losses():
    data = screen(1, level=-1.5)
    assert "binomial" in said(quietly(br.SectionalPoisson().fit, data, seed=1), br.MisfitWarning)
    assert not said(quietly(br.SectionalPoisson(likelihood="binomial").fit, data, seed=1), br.MisfitWarning)


def test_a_wrong_stress_form_is_a_misfit():
    truth = {"level": -4.4, "hot_effect": 0.2, "cold_effect": -0.02, "decay": 0.45, "sigma": 0.73}
    model = br.SectionalWeibull(stress="hot_cold")
    table = screen_design(5000).sections.assign(temp_c=[-20, 60, -20, 60, 25, 60, -20, 60, -20, 60], failures=0)
    data = model.simulate(br.read_screening(table), truth, 1)
    assert "does not describe" in said(quietly(br.SectionalWeibull().fit, data, seed=1), br.MisfitWarning)
    assert not model.fit(data, seed=1).warnings


def test_two_mechanisms_fitted_as_one_are_a_misfit():
    data = br.MixedArrhenius(use_temp_c=55).simulate(life_design((-40, 0, 100, 150), 30, 8000), MECHANISMS, 1)
    assert "MixedArrhenius" in said(quietly(br.Arrhenius(use_temp_c=55).fit, data, seed=1), br.MisfitWarning)


def test_a_right_model_is_seldom_blamed():
    model = br.SectionalWeibull()
    fits = [quietly(model.fit, model.simulate(screen_design(), PACKS, k), draws=500, seed=k) for k in range(20)]
    assert sum(bool(fit.warnings) for fit in fits) <= 1


@pytest.mark.parametrize(
    ("name", "model", "words"),
    [
        ("only-the-last-failed", br.Lifetime(), "prior on sigma decides the shape"),
        ("no-failures-one-temperature", br.Arrhenius(use_temp_c=55), "nothing of Ea and only bound life from below"),
    ],
)
def test_life_cases_that_rest_on_priors(name, model, words):
    assert words in said(case(name, model), br.PriorWarning)


def test_one_temperature_cannot_identify_Ea():
    model = br.Arrhenius(use_temp_c=55)
    data = model.simulate(life_design([125]), {"intercept": 12, "Ea": 0.7, "sigma": 0.5}, 1)
    assert "cannot identify Ea" in said(quietly(model.fit, data, seed=1), br.PriorWarning)


def test_tied_readouts_look_like_inspections():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", br.BayesrelWarning)  # read from the fit below
        fit = br.MixedArrhenius(use_temp_c=55, kind="mixture").fit(CASES / "tied-readouts.csv", seed=1)
    assert "look like inspections" in said(fit, br.DataWarning)
    assert "Enter intervals" in said(fit, br.DataWarning)


def test_an_ignored_stress():
    fit = quietly(br.Lifetime().fit, br.datasets.motorettes(), seed=1)
    assert "temp_c varies" in said(fit, br.DataWarning)


def test_a_burn_in_that_has_not_levelled_off():
    data = pd.DataFrame({"hours": [*np.linspace(5, 100, 20), 100], "event": [1] * 20 + [0], "count": [1] * 20 + [2000]})
    assert "not levelled off" in said(quietly(br.RiskSet().fit, data, seed=1), br.PriorWarning)


def test_too_few_draws_are_flagged():
    with pytest.warns(br.ConvergenceWarning, match="more draws"):
        br.SectionalWeibull().fit(br.datasets.circuit_packs(), draws=30, seed=1)


def test_a_hazard_that_falls_as_a_power_of_age():
    table = screen_design(5000).sections
    cold = np.where(table["temp_c"] < 0, 10, np.where(table["temp_c"] > 25, 2.3, 1))
    failures = np.round(30 * cold * (1 + table["end_hours"].shift(fill_value=0)) ** -2.0).astype(int)
    table = table.assign(failures=failures, units=5000 - failures.cumsum().shift(fill_value=0))
    assert "escapes are understated" in said(quietly(br.SectionalPoisson().fit, table, seed=1), br.MisfitWarning)


@pytest.mark.parametrize("units", [1000, 1_000_000])
def test_inspection_counts_are_blamed_only_under_the_wrong_distribution(units):
    edges = np.array([0, 60, 80, 100, 130, 170, np.inf])
    counts = np.round(-units * np.diff(np.exp(-((edges / 100) ** 2))))
    data = pd.DataFrame({"lower": edges[:-1], "upper": edges[1:], "count": counts})
    assert br.Lifetime().fit(data, seed=1).checks["p_misfit"] > 0.3
    assert said(quietly(br.Lifetime(distribution="exponential").fit, data, seed=1), br.MisfitWarning)


def life_table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


@pytest.mark.parametrize(
    ("model", "data", "words"),
    [
        (
            br.Arrhenius(use_temp_c=55),
            life_table(
                "hours event count temp_c",
                *[(t, 1, 1, 150) for t in range(300, 1000, 70)],
                (1000, 0, 20, 150),
                (1000, 0, 30, 125),
            ),
            "only bound Ea from one side",
        ),
        (
            br.Arrhenius(use_temp_c=55),
            life_table(
                "lower upper count temp_c",
                (0, 1000, 3, 100),
                (1000, None, 74, 100),
                (0, 1000, 50, 150),
                (1000, None, 27, 150),
            ),
            "decides the shape, and with it Ea",
        ),
        (
            br.Arrhenius(use_temp_c=55, stresses={"rh": br.PowerLaw(use=50)}),
            life_table(
                "hours event temp_c rh",
                *[(t * k, 1, temp, 85) for t, temp in ((900, 85), (120, 130)) for k in (1, 1.5, 2, 2.4)],
            ),
            "barely narrow beta_rh",
        ),
        (br.SectionalWeibull(stress="arrhenius"), CASES / "screen-one-temperature.csv", "decides Ea"),
    ],
    ids=["failures at one temperature", "one readout", "one humidity", "a screen at one temperature"],
)
def test_ridges_and_one_sided_bounds_rest_on_priors(model, data, words):
    for seed in range(3):
        assert words in said(quietly(model.fit, data, seed=seed), br.PriorWarning)


def test_a_reference_that_the_data_say_little_of():
    model, file = br.SectionalWeibull(), CASES / "screen-one-temperature.csv"
    assert not model.fit(file, seed=1).warnings
    fit = quietly(model.fit, file, seed=1, reference=br.datasets.circuit_packs().to_frame())
    assert "decides q and the plan" in said(fit, br.PriorWarning)


def test_names_that_nothing_ties_to_a_mechanism(mechanisms_fit):
    assert not mechanisms_fit.warnings
    fit = quietly(mechanisms_fit.model.fit, mechanisms_fit.data.to_frame().drop(columns="mode"), seed=1)
    assert "order of rising Ea" in said(fit, br.DataWarning)


def under_a_prior_on_Ea(prior):
    """The data alone give about 0.7 ± 0.04."""
    model = br.Arrhenius(use_temp_c=55)
    data = model.simulate(life_design((100, 125, 150), 40, 1e5), {"intercept": 11.5, "Ea": 0.7, "sigma": 0.5}, 1)
    return said(quietly(model.with_priors({"Ea": prior}).fit, data, seed=1), br.PriorWarning)


@pytest.mark.parametrize(("lower", "upper", "end"), [(0.8, 1.0, 0.8), (0.2, 0.6, 0.6)])
def test_a_prior_that_ends_short_of_the_truth(lower, upper, end):
    assert f"press Ea against {end}," in under_a_prior_on_Ea(br.Prior("Uniform", lower=lower, upper=upper))


def test_a_tight_prior_that_the_data_contradict():
    assert "put Ea far below its prior" in under_a_prior_on_Ea(br.Prior("Normal", mu=0.9, sigma=0.025))


@pytest.mark.parametrize(("lower", "upper"), [(0.5, 0.9), (0.55, 3)])
def test_a_bounded_prior_that_holds_the_truth(lower, upper):
    assert not under_a_prior_on_Ea(br.Prior("Uniform", lower=lower, upper=upper))
