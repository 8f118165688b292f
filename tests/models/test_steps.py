"""Cumulative exposure: step-stress tests, and missions."""

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from tests.cli.running import as_json, run
from tests.helpers import data_file, quietly, reference
from tests.zoo import ZOO

UNITS = pd.DataFrame({"hours": [40, 100, 130, 200], "event": [1, 1, 1, 0], "count": [1, 1, 1, 5]})
STEPS = pd.DataFrame({"end": [100, 200], "temp_c": [85, 125]})
VALUES = {"intercept": 9.0, "Ea": 0.6, "sigma": 0.5}


def log_likelihood(model, data, values):
    problem = model.bind(data, model.basis(data), None)
    return problem.log_likelihood(problem.layout.constrain(problem.layout.coordinates(values))[0])


def solar():
    steps = data_file("data/solar-lighting-steps.csv")
    return br.read_life(
        data_file("data/solar-lighting.csv"), steps=steps, columns={"mode": "C_i"}, codes={0: "suspended"}
    )


@pytest.mark.parametrize("law", ["weibull", "exponential"])
def test_solar_lighting_pooled_and_by_mode(law):
    published = reference("published")["solar-lighting"]
    pooled = br.Arrhenius(use_temp_c=19.85, distribution=law).mle(solar())
    by_mode = br.MixedArrhenius(use_temp_c=19.85, distribution=law).mle(solar())["estimate"]
    assert pooled.attrs["loglik"] == pytest.approx(published[f"all_{law}"]["loglik"], rel=1e-5)
    for name, table, label in (("all", pooled["estimate"], ""), ("mode1", by_mode, "[1]"), ("mode2", by_mode, "[2]")):
        expected = [published[f"{name}_{law}"][key] for key in ("Ea", "scale_use", "shape")]
        assert [table[f"{key}{label}"] for key in ("Ea", "scale", "shape")] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("law", ["weibull", "exponential"])
def test_zhus_bulbs(law):
    model, published = br.Lifetime(distribution=law, stresses={"volts": br.PowerLaw(use=2)}), reference("published")
    table = model.mle(model.read(data_file("data/zhu-bulbs.csv"), steps=data_file("data/zhu-bulbs-steps.csv")))
    found = (
        -table["estimate"]["beta_volts"],
        table["se"]["beta_volts"],
        table["estimate"]["scale"],
        table.attrs["loglik"],
    )
    assert found == pytest.approx(
        [published["zhu-bulbs"][law][k] for k in ("power", "se_power", "scale_use", "loglik")], rel=1e-4
    )


def test_the_likelihood_by_hand():
    """The failure at 100 h belongs to the step that it ends; and the interval and the truncation span a step."""
    slow, fast = br.arrhenius_factor(0.6, [85, 125], 55) / np.exp(9)

    def hazard(t):
        return (slow * min(t, 100) + fast * max(t - 100, 0)) ** 2

    exact = sum(np.log(2 * hazard(t) ** 0.5 * speed) - hazard(t) for t, speed in ((40, slow), (100, slow), (130, fast)))
    model = br.Arrhenius(use_temp_c=55)
    assert log_likelihood(model, br.read_life(UNITS, steps=STEPS), VALUES) == pytest.approx(exact - 5 * hazard(200))
    interval = br.read_life(pd.DataFrame({"lower": [90], "upper": [150], "entry": [20]}), steps=STEPS)
    expected = np.log(np.exp(-hazard(90)) - np.exp(-hazard(150))) + hazard(20)
    assert log_likelihood(model, interval, VALUES) == pytest.approx(expected)


@pytest.mark.parametrize("ends", [[200], [70, 200]])
def test_one_stress_throughout_is_exactly_the_constant_fit(ends):
    stepped = br.read_life(UNITS, steps=pd.DataFrame({"end": ends, "temp_c": 125}))
    assert stepped.rows.equals(br.read_life(UNITS.assign(temp_c=125)).rows)


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ({"start": [0, 90], "end": [100, 200]}, "row 2.*overlaps the one before, which ends at 100"),
        ({"start": [0, 110], "end": [100, 200]}, "row 2.*gap after 100"),
        ({"start": [5, 100], "end": [100, 200]}, "row 1.*gap after 0"),
        ({"end": [200, 100]}, "row 2.*must end after it starts"),
        ({"end": [100, 150]}, r"row 4.*ran until 200, but its steps end at 150 \(DataFrame, row 2\)"),
        ({"end": [100, 200], "profile": ["a", "b"]}, "has 2 profiles. Add a profile column"),
        ({"when": [100, 200]}, "needs a column called end or duration"),
    ],
)
def test_bad_steps_are_refused_by_row(steps, message):
    with pytest.raises(br.DataError, match=message):
        br.read_life(UNITS, steps=pd.DataFrame(steps | {"temp_c": [85, 125]}))


def test_durations_and_the_datas_unit_of_time():
    by_length = br.read_life(UNITS, steps=pd.DataFrame({"duration": [100, 100], "temp_c": [85, 125]}))
    assert by_length.rows.equals(br.read_life(UNITS, steps=STEPS).rows)
    minutes = br.read_life(UNITS.rename(columns={"hours": "minutes"}), steps=STEPS)
    model = br.Arrhenius(use_temp_c=55)
    shifted = log_likelihood(model, minutes, VALUES | {"intercept": 9 - np.log(60)}) - 3 * np.log(60)
    assert shifted == pytest.approx(log_likelihood(model, by_length, VALUES))


def test_a_probability_plot_has_equivalent_ages():
    fit = ZOO["steps"].fit
    points = next(line for line in br.plots.probability(fit).lines if line.get_linestyle() == "None")
    assert np.median(points.get_xdata()) == pytest.approx(
        float(fit.life(np.median(points.get_ydata())).median()), rel=0.3
    )


def test_a_mission_adds_each_mechanisms_own_exposure(mechanisms_fit):
    fit, values = mechanisms_fit.over([br.Phase(8, -20), br.Phase(16, 110)]), mechanisms_fit.values
    speeds = [br.arrhenius_factor(values["Ea"], temp, 55) / values["scale"] for temp in (-20, 110)]
    for time, cold, hot in ((5, 5, 0), (24, 8, 16), (2410, 808, 1602)):
        expected = np.exp(-((cold * speeds[0] + hot * speeds[1]) ** values["shape"]).sum(axis=1))
        assert fit.reliability(time).values.ravel() == pytest.approx(expected)
    B10 = fit.life(0.1).values.ravel()[0]
    assert fit.reliability(B10).values.ravel()[0] == pytest.approx(0.9)
    with pytest.raises(br.DataError, match="gives no temp_c"):
        fit.over(pd.DataFrame({"hours": [1], "volts": [3]}))


def test_a_mission_of_one_phase_is_constant_stress(motorettes_fit):
    over = motorettes_fit.over([{"hours": 7, "temp_c": 150}])
    assert over.life([0.01, 0.5]).values == pytest.approx(motorettes_fit.life([0.01, 0.5], 150).values)
    assert over.hazard(1000).values == pytest.approx(motorettes_fit.hazard(1000, 150).values)


def test_at_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    UNITS.to_csv("units.csv", index=False), STEPS.to_csv("steps.csv", index=False)
    pd.DataFrame({"hours": [8, 16], "temp_c": [40, 70]}).to_csv("day.csv", index=False)
    assert (
        "changed in steps"
        in run("fit", "units.csv", "--steps", "steps.csv", "--use-temp", 55, "--out", "f.nc", "--seed", 1)[0]
    )
    assert "over the mission" in run("predict", "f.nc", "--mission", "day.csv", "--time", 8760)[0]
    found = as_json("predict", "f.nc", "--mission", "day.csv", "--life", 0.1)["predictions"][0]["median"]
    assert found == pytest.approx(float(quietly(br.load, "f.nc").over("day.csv").life(0.1).median()))
