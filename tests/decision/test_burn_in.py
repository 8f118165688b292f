"""A burn-in that runs hot, for a warranty that runs cool and ends."""

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from tests.cli.running import as_json, run
from tests.helpers import assert_matches, covers, data_file, life_design, quietly, reference, said, with_values
from tests.zoo import ZOO

COSTS = br.Costs(setup=0.2, per_hour=0.01, repair=5, warranty=400)


@pytest.fixture(scope="module")
def hot():
    return ZOO["risk-set-hot"].fit


def test_the_hot_burn_in_matches_its_reference():
    expected = reference("extensions")["hot-burn-in"]
    priors = {"intercept": br.Prior("Normal", mu=9, sigma=3), "Ea": br.Prior("Normal", mu=0.7, sigma=0.05)}
    fit = quietly(br.RiskSet(use_temp_c=55, priors=priors).fit, data_file("data/hot-burn-in.csv"), 10_000, seed=1)
    plan = br.plan_test_length(fit, COSTS, warranty_hours=8760)  # q's long upper tail needs so many draws
    assert_matches(fit, expected, ["q"])
    assert plan.best_hours == pytest.approx(expected["best_hours"], abs=2)
    costs = plan.expected_cost.interp(hours=[float(hours) for hours in expected["cost_by_hours"]])
    assert costs.values == pytest.approx(list(expected["cost_by_hours"].values()), rel=0.01)
    assert "Ea comes from its prior" in " ".join(str(plan).split())


def test_infants_and_wear_out_are_recovered():
    fit = quietly(br.RiskSet(wear_out=True).fit, data_file("data/infant-and-wear-out.csv"), seed=1)
    for name, truth in {"q": 0.03, "scale": 20, "shape": 0.7, "wear_scale": 3000, "wear_shape": 3}.items():
        assert covers(fit.posterior[name], truth, 0.9), name


def test_a_drive_model_matches_its_authors():
    table, expected = pd.read_csv(data_file("data/backblaze.csv")), reference("published")["backblaze, model 14"]
    data = br.read_life(table[table.pop("model") == 14], columns={"time": "endtime", "trunc_lower": "starttime"})
    model = br.RiskSet(wear_out=True)
    found = quietly(model.mle, data)
    names = {"q": "pi", "scale": "scale1", "shape": "shape1", "wear_scale": "scale2", "wear_shape": "shape2"}
    assert found["estimate"][list(names)].tolist() == pytest.approx(
        [expected["glfp_left_truncated"][n] for n in names.values()], rel=1e-4
    )
    fit = quietly(model.fit, data, seed=1)
    draws = {"pi": "q", "shape1": "shape", "shape2": "wear_shape"}
    draws = {k: fit.values[name] for k, name in draws.items()} | {
        "median1": fit.weak_life(0.5),
        "B20_2": fit.wear_out_life(0.2),
    }
    for name, (low, _, high) in expected["published"].items():
        assert low < np.median(draws[name]) < high, name


def test_the_cost_by_hand():
    fit = with_values(
        ZOO["risk-set-wear"].fit, q=0.03, intercept=np.log(20), sigma=1.4, wear_intercept=np.log(3000), wear_sigma=1 / 3
    )

    def worn(t):
        return -np.expm1(-((t / 3000) ** 3))

    def failed(t):
        return 1 - (1 + 0.03 * np.expm1(-((t / 20) ** (1 / 1.4)))) * (1 - worn(t))

    plan = br.plan_test_length(fit, br.Costs(0.2, 0.01, 5, 400, 0.01), warranty_hours=900)
    t = plan.cost["hours"].values
    field = failed(t + 900) - failed(t) + failed(t) * worn(900)
    assert plan.expected_cost.values == pytest.approx(
        0.2 * (t > 0) + 0.01 * t + 5 * failed(t) + 400 * (0.01 + 0.99 * field)
    )
    with pytest.raises(br.DataError, match="Give warranty_hours="):
        br.plan_test_length(fit, COSTS)


def test_no_burn_in_can_win_because_it_uses_up_life():
    fit = with_values(
        ZOO["risk-set-wear"].fit, q=0.01, intercept=np.log(100), sigma=1, wear_intercept=np.log(1500), wear_sigma=1 / 3
    )
    plan = br.plan_test_length(fit, COSTS, warranty_hours=900)
    assert plan.best_hours == 0 and "because the oven uses up the life" in " ".join(str(plan).split())


def test_the_temperature_is_chosen_by_its_cost(hot):
    temps = {100: 0.01, 125: 0.01}
    assert br.plan_test_length(hot, COSTS, warranty_hours=8760, temp_c=temps).best_temp_c == 125
    plan = br.plan_test_length(hot, COSTS, warranty_hours=8760, temp_c=temps | {125: 1})
    alone = br.plan_test_length(hot, COSTS, warranty_hours=8760, temp_c=100)
    assert (plan.best_temp_c, plan.best_cost) == (100, pytest.approx(alone.best_cost, rel=1e-3))
    assert "No unit has run above 125 °C" in " ".join(str(br.plan_test_length(hot, COSTS, temp_c=150)).split())


def test_Eas_share_of_the_evpi(hot):
    rest = {name: np.median(hot.values[name]) for name in ("q", "oven_intercept", "sigma")}
    assert br.plan_test_length(with_values(hot, **rest), COSTS, warranty_hours=2000).Ea_share > 0.95
    assert br.plan_test_length(with_values(hot, Ea=0.7), COSTS, warranty_hours=2000).Ea_share is None


def test_returns_follow_the_warranty(hot):
    truth = with_values(hot, q=0.03, oven_intercept=np.log(50), sigma=1, Ea=0.7)
    scale = 50 * br.arrhenius_factor(0.7, 125, 55)
    expected = 1e5 * 0.03 * np.exp(-48 / 50) * -np.expm1(-2190 / scale)
    assert br.predict_returns(truth, 100_000, hours=48, warranty_hours=2190).expected == pytest.approx(expected)
    after_500_hours = 1e9 * 0.03 * np.exp(-10) * -np.expm1(-2190 / scale)
    assert br.forecast_returns(truth, 3, [10**9]).expected.sum() == pytest.approx(after_500_hours)


def test_without_a_field_temperature_every_output_says_oven_hours(tmp_path):
    fit = ZOO["risk-set"].fit
    assert "oven hours" in said(fit, br.DataWarning)
    results = br.plan_test_length(fit, COSTS), br.plan_sampling(fit, COSTS, 1000), br.predict_returns(fit, 1000)
    for result in results:
        assert "All times are oven hours" in str(result) and "Every escape is taken to fail" in str(result)
    fit.save(tmp_path / "f.nc")
    assert "oven hours" in run("predict", tmp_path / "f.nc", "--mission-hours", 1000)[0]


def test_q_is_said_not_to_be_identified():
    data = br.RiskSet().simulate(life_design([55], 3000, 100), {"q": 0.3, "intercept": 8, "sigma": 1.2}, 1)
    assert "q is not identified" in said(quietly(br.RiskSet().fit, data, seed=1), br.PriorWarning)


def test_the_report_and_the_command_line(hot, tmp_path):
    hot.save(path := tmp_path / "f.nc")
    flags = [
        "--setup",
        ".2",
        "--per-hour",
        ".01",
        "--repair",
        "5",
        "--warranty",
        "400",
        "--warranty-hours",
        "1year",
        "--oven-temp",
        "125",
        "--oven-temp",
        "373.15K=0.002",
    ]
    found = as_json("plan", path, *flags, "--batch-size", 2000, "--evsi", 500)
    plan = br.plan_test_length(hot, COSTS, warranty_hours=8760, temp_c={125: None, 100: 0.002})
    assert (found["best_hours"], found["best_temp_c"]) == (plan.best_hours, pytest.approx(plan.best_temp_c))
    assert 0 <= found["evsi"] <= found["evpi"] and found["next_batch"]["warranty_hours"] == 8760
    run("report", path, *flags, "--out", tmp_path / "f.html")
    page = (tmp_path / "f.html").read_text(encoding="utf-8")
    assert "The failure rate in the field" in page and "by length and temperature" in page and "Not drawn" not in page


def test_the_model_says_that_a_log_by_serial_number_is_life_data(tmp_path):
    rows = [f"{k},125,{10 * k + 5 if k < 9 else 168},{'FAIL' if k < 9 else 'PASS'}" for k in range(200)]
    (path := tmp_path / "oven.csv").write_text("\n".join(["SN,Temp (C),Hours,Result", *rows]))
    assert as_json("fit", path, "--model", "risk-set", "--seed", 1)["batches"][0]["failures"] == 9
