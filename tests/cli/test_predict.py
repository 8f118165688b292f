import math

import numpy as np
import pytest

import bayesrel as br
from tests.cli.running import as_json, refusal, run

pytestmark = pytest.mark.usefixtures("folder")


def test_each_prediction_by_hand(motorettes_fit):
    found = as_json("predict", "motors.nc", "--time", 5000, "--life", 0.1, "--mission-hours", 8760, "--temp", 150)
    Ea, shape = motorettes_fit.values["Ea"], motorettes_fit.values["shape"]
    factor = np.exp(Ea / 8.617333262e-5 * (1 / 403.15 - 1 / 423.15))
    scale = motorettes_fit.values["scale"] / factor
    expected = {
        "life": scale * (-np.log(0.9)) ** (1 / shape),
        "mttf": scale * np.vectorize(math.gamma)(1 + 1 / shape),
        "reliability": np.exp(-((5000 / scale) ** shape)),
        "hazard": shape / 5000 * (5000 / scale) ** shape,
        "fit_rate": 1e9 * (8760 / scale) ** shape / 8760,
        "acceleration_factor": factor,
        "equivalent_Ea": Ea,
    }
    assert found["conditions"] == {"temp_c": 150} and [row["quantity"] for row in found["predictions"]] == list(
        expected
    )
    for row in found["predictions"]:
        quantiles = np.quantile(expected[row["quantity"]], [0.5, 0.05, 0.95])
        np.testing.assert_allclose([row["median"], row["lower"], row["upper"]], quantiles)


def test_the_table_never_rounds_to_certainty():
    out = run("predict", "motors.nc", "--time", 100, "--time", 1, "--time", 1234567)[0]
    assert "Predictions at 130 °C" in out and "reliability at 1,234,567 hours" in out
    assert "at 100 hours 0.999999" in out and "at 1 hours over 0.999999999" in out


def test_a_burn_in(risk_set_fit):
    risk_set_fit.save("weak.nc")
    out = run("predict", "weak.nc", "--time", 100)[0]
    assert "B10 life of the weak units" in out and "MTTF" not in out
    assert "no temperature" in refusal("predict", "weak.nc", "--temp", 50)
    assert "Unknown stress" in refusal("predict", "weak.nc", "--stress", "volts=3")


def test_returns(packs_fit):
    flags = ["--shipped", 20_000, "--returned", 250, "--test-hours", 6.32, "--other-field-failures", 0.01]
    expected = br.predict_returns(packs_fit, 20_000, 250, hours=6.32, other_field_failures=0.01)
    assert as_json("predict", "packs.nc", *flags) == expected.to_dict() | {"conditions": {}, "warnings": []}
    assert "SurpriseWarning" in run("predict", "packs.nc", "--shipped", 1000, "--returned", 200)[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("packs.nc", "a screening fit"),
        ("packs.nc --returned 5", "needs --shipped"),
        ("motors.nc --shipped 5", "has q"),
        ("motors.nc --life 10", "write 0.1"),
        ("motors.nc --time -1", "at least 0"),
        ("motors.nc --temp -300", "temp_c must be above"),
        ("motors.nc --stress volts=3", "Unknown stress"),
    ],
)
def test_bad_input(arguments, message):
    assert message in refusal("predict", *arguments.split())
