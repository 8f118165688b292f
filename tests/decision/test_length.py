import dataclasses

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from tests.decision.known import burn_in
from tests.helpers import CASES, data_file, quietly, reference, said

PLANS = reference("plans")


def text(result):
    return " ".join(str(result).split())


@pytest.fixture(scope="module")
def poisson_fit():
    return br.SectionalPoisson().fit(br.datasets.circuit_packs(), seed=1)


@pytest.mark.parametrize("name", PLANS)
def test_reference_plans(name, packs_fit, poisson_fit):
    right = PLANS[name]
    plan = br.plan_test_length(packs_fit if "Weibull" in name else poisson_fit, br.Costs(**right["costs"]), 24)
    np.testing.assert_allclose(plan.expected_cost["hours"], right["hours"])
    assert right["expected_cost"][right["hours"].index(plan.best_hours)] < min(right["expected_cost"]) + 0.1
    if name.endswith("/example"):
        assert plan.best_hours == 6.32
    # Four standard errors, for 2,000 effective draws.
    error = 4 * plan.cost.std(("chain", "draw")).values / 2000**0.5
    assert np.all(np.abs(plan.expected_cost.values - right["expected_cost"]) < error + 1e-3)
    np.testing.assert_allclose(plan.p_optimal, right["p_optimal"], atol=4 * 0.5 / 2000**0.5)
    regret = plan.cost.sel(hours=plan.best_hours) - plan.cost.min("hours")
    assert plan.evpi == pytest.approx(right["evpi"], abs=4 * float(regret.std()) / 2000**0.5 + 1e-3)


def test_the_three_answers_and_the_saving(packs_fit, example_costs):
    plan = br.plan_test_length(packs_fit, example_costs)
    assert type(plan.best_hours) is type(plan.evpi) is float
    assert plan.optimal_hours.dims == ("chain", "draw")
    assert plan.expected_cost.dims == plan.p_optimal.dims == ("hours",)
    assert float(plan.p_optimal.sum()) == pytest.approx(1)
    assert plan.expected_cost["hours"].values[-1] == 23.22  # the last section's end within three times 7.93
    saved = plan.cost.sel(hours=7.93) - plan.cost.sel(hours=6.32)
    assert plan.saving == pytest.approx(float(saved.mean()))
    assert plan.p_loss == float((saved < 0).mean())
    np.testing.assert_allclose(plan.escapes, packs_fit.escapes(6.32))
    assert "Test for 6.32 h, in place of the present 7.93 h" in text(plan)
    assert not (plan.extrapolated or plan.at_limit or plan.near_ties)


@pytest.mark.parametrize("retest", [False, True])
def test_cost_by_hand(packs_fit, retest):
    plan = br.plan_test_length(packs_fit, br.Costs(5, 2, 100, 1500, 0.02), retest=retest)
    q, failed = packs_fit.posterior["q"], packs_fit.fallout(4.7)
    expected = 5 + 2 * 4.7 + 100 * failed + 1500 * (0.02 + 0.98 * (q - failed)) + retest * failed * (5 + 2 * 4.7)
    np.testing.assert_allclose(plan.cost.sel(hours=4.7), expected)
    np.testing.assert_allclose(plan.cost.sel(hours=0), 1500 * (0.02 + 0.98 * q))


def test_a_cap_on_escapes_lengthens_the_test(packs_fit, example_costs):
    plan = br.plan_test_length(packs_fit, example_costs, max_escapes=0.002, escape_probability=0.95)
    hours = plan.expected_cost["hours"].values
    within = (packs_fit.escapes(hours) <= 0.002).mean(("chain", "draw")).values >= 0.95
    assert plan.allowed.values.tolist() == within.tolist()
    assert plan.best_hours == hours[within][0] > 7.93
    assert plan.saving < 0 <= plan.evpi
    for phrase in ("That adds", "under 0.2% with probability 0.95", "an extrapolation"):
        assert phrase in text(plan)
    with pytest.raises(br.DataError, match="Raise max_hours or max_escapes"):
        br.plan_test_length(packs_fit, example_costs, 5, max_escapes=0.002)


def test_do_not_test(packs_fit):
    plan = br.plan_test_length(packs_fit, br.Costs(5, 2, 100, 300))
    assert plan.best_hours == 0 == plan.warranty_range[0]
    assert text(plan).startswith("Do not test")
    np.testing.assert_allclose(plan.escapes, packs_fit.posterior["q"])
    assert text(br.plan_test_length(packs_fit, plan.costs, present_hours=0)).startswith("Go on without a test")


def test_notes_on_extrapolation_ties_and_the_limit(packs_fit):
    costs = br.Costs(**PLANS["SectionalWeibull/longer"]["costs"])
    plan = br.plan_test_length(packs_fit, costs)
    assert {plan.best_hours, *plan.near_ties} == {12.76, 14.37}
    assert "nearly tied" in text(plan) and "no unit has been tested beyond 7.93 h" in text(plan)
    cut = br.plan_test_length(packs_fit, costs, 6.32)
    assert cut.at_limit and not cut.extrapolated and "longest length considered" in text(cut)


@pytest.mark.parametrize("options", [{}, {"retest": True}, {"max_escapes": 0.02}])
def test_the_recommendation_changes_at_the_ends_of_the_warranty_range(packs_fit, options):
    def plan(warranty):
        return br.plan_test_length(packs_fit, br.Costs(5, 2, 100, warranty, 0.03), **options)

    best, (low, high) = plan(1500).best_hours, plan(1500).warranty_range
    assert plan(low * 0.999).best_hours < plan(low * 1.001).best_hours == best
    assert plan(high * 1.001).best_hours > plan(high * 0.999).best_hours == best


@pytest.mark.parametrize("mean_life", [0.05, 20, 150])
def test_a_burn_in_matches_the_calculus(risk_set_fit, mean_life):
    per_hour = 0.5 / mean_life
    plan = br.plan_test_length(burn_in(risk_set_fit, 0.02, mean_life), br.Costs(0.1, per_hour, 50, 2050))
    # d/dt of per_hour·t + (warranty - repair)·q·exp(-t / mean_life) is 0 here.
    assert plan.best_hours == pytest.approx(mean_life * np.log(2000 * 0.02 / (per_hour * mean_life)), rel=0.015)
    assert plan.evpi == 0
    assert plan.expected_cost["hours"].values[[0, -1]].tolist() == [0, 1000]


def test_a_burn_in_has_a_useful_warranty_range(risk_set_fit):
    costs = br.Costs(0.5, 0.01, 5, 1000, 0.01)
    plan = br.plan_test_length(risk_set_fit, costs)
    low, high = plan.warranty_range
    assert low < 900 and high > 1100
    for warranty in (low, high):
        other = br.plan_test_length(
            risk_set_fit, dataclasses.replace(costs, warranty=warranty), present_hours=plan.best_hours
        )
        assert other.saving / (other.best_cost - 0.01 * warranty) == pytest.approx(0.005)
    assert "within 0.5% of the lowest cost" in text(plan)


def test_a_burn_in_of_published_data():
    fit = br.RiskSet().fit(data_file("data/lfp1370.csv"), seed=1)
    plan = br.plan_test_length(fit, br.Costs(0.5, 0.01, 5, 1000))
    hours = np.arange(1.0, 1370)
    plug_in = 0.01 * hours + 995 * 0.006744 * np.exp(-((hours / np.exp(3.3452)) ** (1 / 2.0162)))
    assert plan.best_hours == pytest.approx(hours[plug_in.argmin()], rel=0.2)


def test_a_burn_in_in_cycles_says_so(risk_set_fit):
    fit = dataclasses.replace(risk_set_fit, data=dataclasses.replace(risk_set_fit.data, time_unit="cycles"))
    assert "per_hour was taken as the cost of one of these cycles" in text(
        br.plan_test_length(fit, br.Costs(1, 0.01, 5, 999))
    )


def case_plan(name, costs):
    return quietly(br.plan_test_length, quietly(br.SectionalWeibull().fit, CASES / f"screen-{name}.csv", seed=1), costs)


@pytest.mark.parametrize("name", ["no-failures", "one-temperature", "failure-at-zero"])
def test_awkward_screens_get_a_plan(name, example_costs):
    plan = case_plan(name, example_costs)
    assert np.isfinite(plan.cost).all() and "The expected cost is" in text(plan)
    if name == "no-failures":
        assert "rest on the priors" in said(plan, br.PriorWarning) and "rest on the priors" in text(plan)


def test_an_epidemic_gets_no_recommendation_anywhere(example_costs):
    fit = case_plan("epidemic", example_costs).fit
    for decide in (br.plan_test_length, lambda *given: br.plan_sampling(*given, 500)):
        with pytest.warns(br.EpidemicWarning):
            plan = decide(fit, example_costs)
        assert text(plan).startswith("No recommendation") and "EpidemicWarning" in text(plan)
        assert "expected cost" not in text(plan) and plan.to_dict()["epidemic"]
    for call in (lambda: br.evsi(fit, example_costs, 10), lambda: br.predict_returns(fit, 10), fit.to_priors):
        with pytest.warns(br.EpidemicWarning):
            call()


def test_costs_in_every_form(example_costs, tmp_path):
    values = {"setup": 5, "per_hour": 2, "repair": 100, "warranty": 1500}
    pd.DataFrame([values]).to_csv(tmp_path / "costs.csv", index=False)
    for given in (values, "costs-example", tmp_path / "costs.csv", pd.DataFrame([values])):
        assert br.Costs.of(given) == example_costs


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"costs": None}, "costs must be"),
        ({"costs": {"setup": 1}}, "lack per_hour"),
        ({"costs": {"waranty": 1}}, "Did you mean 'warranty'"),
        ({"costs": {"setup": -1, "per_hour": 1, "repair": 1, "warranty": 1}}, "setup must be at least 0"),
        ({"max_hours": 0.1}, "less than the first section"),
        ({"max_hours": 1e9}, "Ask for less"),
        ({"max_hours": np.nan}, "finite"),
        ({"max_escapes": 2}, "For 2%, write 0.02"),
        ({"present_hours": -1}, "at least 0"),
    ],
)
def test_bad_options(packs_fit, example_costs, options, message):
    with pytest.raises(br.DataError, match=message):
        br.plan_test_length(packs_fit, **{"costs": example_costs} | options)


def test_a_fit_without_q_is_refused(motorettes_fit, example_costs):
    with pytest.raises(br.DataError, match="RiskSet for a burn-in"):
        br.plan_test_length(motorettes_fit, example_costs)
