import math

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel import Part, Phase, Prior, predict_failure_rate

MISSION = [Phase(6000, 70), Phase(2000, 15)]


def arrhenius(Ea, temp_c, reference_c):
    return np.exp(Ea / 8.617333262e-5 * (1 / (reference_c + 273.15) - 1 / (temp_c + 273.15)))


def same_draws(found, expected):
    np.testing.assert_allclose(np.sort(found.total), np.sort(np.ravel(expected)), rtol=1e-7)


def test_by_hand():
    parts = [
        Part("MCU", 12.5, 0.7, 55, quantity=2, pi_induced=1.5, pi_part=1.2, pi_process=4),
        Part("MCU", 3, -0.2, 55, quantity=2),
        Part(
            "capacitor", 0.4, stresses={"volts": (br.PowerLaw(use=5), 3), "humidity": (br.ExponentialLaw(use=50), 0.02)}
        ),
    ]
    mission = [Phase(6000, 70, {"volts": 10, "humidity": 30}), Phase(2000, 15, {"volts": 5, "humidity": 80})]
    mcu = 2 * 12.5 * 7.2 * (0.75 * arrhenius(0.7, 70, 55) + 0.25 * arrhenius(0.7, 15, 55))
    mcu += 2 * 3 * (0.75 * arrhenius(-0.2, 70, 55) + 0.25 * arrhenius(-0.2, 15, 55))
    capacitor = 0.4 * (0.75 * 8 * math.exp(-0.4) + 0.25 * math.exp(0.6))
    table = predict_failure_rate(parts, mission).summary()
    assert table["median"].to_dict() == pytest.approx({"MCU": mcu, "capacitor": capacitor, "total": mcu + capacitor})


def test_from_files(tmp_path):
    (tmp_path / "parts.csv").write_text(
        "part,fit,quantity,Ea,reference_temp_c,pi_process\nMCU,12.5,2,0.7,55,4\nR,1,,,,\n"
    )
    mission = pd.DataFrame({"phase": ["on", "off"], "hours": [6000, 2000], "temp_c": [70, 15]})
    listed = predict_failure_rate([Part("MCU", 12.5, 0.7, 55, 2, pi_process=4), Part("R", 1)], MISSION)
    same_draws(predict_failure_rate(tmp_path / "parts.csv", mission), listed.total)


def test_priors_multiply_as_lognormals_do():
    part = Part("a", Prior("LogNormal", mu=2, sigma=0.3), Prior("Normal", mu=0.7, sigma=0.1), 55)
    logs, slope = np.log(predict_failure_rate([part], [Phase(1, 85)], draws=40_000).total), np.log(arrhenius(1, 85, 55))
    assert float(logs.mean()) == pytest.approx(2 + 0.7 * slope, abs=0.01)
    assert float(logs.std()) == pytest.approx(math.hypot(0.3, 0.1 * slope), abs=0.01)


def test_one_prior_object_is_one_unknown():
    first, second = (Prior("LogNormal", mu=0, sigma=0.5) for _ in range(2))
    rates = predict_failure_rate([Part("a", first), Part("b", first), Part("c", second)], MISSION).by_part.values.T
    assert (rates[0] == rates[1]).all() and abs(np.corrcoef(rates[0], rates[2])[0, 1]) < 0.06


def test_a_fit_as_the_rate(motorettes_fit, mechanisms_fit):
    values = motorettes_fit.values
    speed = 0.75 * arrhenius(values["Ea"], 150, 130) + 0.25 * arrhenius(values["Ea"], 100, 130)
    found = predict_failure_rate([Part("motor", motorettes_fit)], [Phase(3, 150), Phase(1, 100)], 20_000)
    same_draws(found, 1e9 * (20_000 * speed / values["scale"]) ** values["shape"] / 20_000)
    same_draws(
        predict_failure_rate([Part("a", mechanisms_fit)], [Phase(1, 80)], 5000), mechanisms_fit.fit_rate(5000, 80)
    )


def test_a_fit_as_Ea_and_as_an_exponent_keeps_their_correlation():
    design = pd.DataFrame({"hours": 5000, "event": 0, "count": 30, "temp_c": [85, 105, 125], "volts": [40, 80, 60]})
    model = br.Arrhenius(use_temp_c=55, stresses={"volts": br.PowerLaw(use=35)})
    fit = model.fit(model.simulate(design, {"intercept": 11, "Ea": 0.5, "sigma": 0.6, "beta_volts": -2}, 1), seed=1)
    part = Part("a", 10, fit, 55, stresses={"volts": (br.PowerLaw(use=35), fit)})
    mission = [Phase(1, 70, {"volts": 50})]
    same_draws(predict_failure_rate([part], mission), 10 * fit.acceleration_factor(70, stresses={"volts": 50}))
    with pytest.raises(br.DataError, match="under a.* exponential law"):
        predict_failure_rate([Part("a", 10, stresses={"volts": (br.ExponentialLaw(use=35), fit)})], mission)


def test_conditions_that_change_nothing_are_named(risk_set_fit):
    with pytest.warns(br.DataWarning, match="'a' has no activation energy"):
        assert "DataWarning" in str(predict_failure_rate([Part("a", 1, reference_temp_c=55)], MISSION))
    with pytest.warns(br.DataWarning, match="'weak' has no activation energy"):
        same_draws(predict_failure_rate([Part("weak", risk_set_fit)], MISSION, 100), risk_set_fit.fit_rate(100))
    with pytest.warns(br.DataWarning, match="No part depends on the mission's volts"):
        predict_failure_rate([Part("a", 1)], [Phase(1, 20, {"volts": 5})])


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (Part("a", -1), "rate must be at least 0"),
        (Part("a", Prior("Normal", mu=1, sigma=1)), "Use a LogNormal"),
        (Part("a", 1, 0.7), "needs reference_temp_c"),
        (Part("a", 1, 0.7, -300), "reference_temp_c must be above"),
        (Part("a", 1, quantity=1.5), "whole number"),
        (Part("a", 1, stresses={"volts": (br.PowerLaw(use=5), 3)}), "gives no volts"),
        (Part("a", 1, stresses={"volts": 3}), "needs a law and an exponent"),
    ],
)
def test_bad_parts(part, message):
    with pytest.raises(br.DataError, match=f"Part 'a': .*{message}"):
        predict_failure_rate([part], MISSION)


def test_fits_in_the_wrong_place(motorettes_fit, packs_fit):
    for part, message in [
        (Part("a", motorettes_fit), "Give mission_hours"),
        (Part("a", motorettes_fit, 0.7, 55), "its own acceleration"),
        (Part("a", packs_fit), "cannot be a SectionalWeibull fit"),
    ]:
        with pytest.raises(br.DataError, match=message):
            predict_failure_rate([part], MISSION)
