import pandas as pd
import pytest

import bayesrel as br
from tests.cli.running import as_json, refusal, run
from tests.helpers import CASES, quietly

pytestmark = pytest.mark.usefixtures("folder")
KELVIN = CASES / "kelvin.csv"


def predicted(found, quantity, at):
    (row,) = (row for row in found["predictions"] if (row["quantity"], row["at"]) == (quantity, at))
    return row


def doubts(found):
    return [warning["message"] for warning in found["warnings"] if "has no unit" in warning["message"]]


@pytest.mark.parametrize("typed", ["323K", "49.85C", "121.73 °F"])
def test_a_use_temperature_in_any_unit(typed):
    found = as_json("fit", KELVIN, "--use-temp", typed, "--seed", 1)
    life = predicted(found, "life", 0.1)
    assert found["conditions"] == {"temp_c": pytest.approx(49.85)} and not doubts(found)
    assert life["median"] == pytest.approx(16_400, rel=0.1)


def test_a_bare_temperature_on_a_file_in_kelvin():
    assert "write --use-temp 323K" in refusal("fit", KELVIN, "--use-temp", 323)
    out, err = run("fit", KELVIN, "--use-temp", 50, "--seed", 1, "--out", "k.nc")
    assert "B10 life at 50 °C (323.15 K)" in out and "was taken as 50 °C" in err
    assert "write --temp 358K" in refusal("predict", "k.nc", "--temp", 358)
    assert "Predictions at 84.85 °C (358 K)" in run("predict", "k.nc", "--temp", "358K")[0]


def test_times_on_a_file_in_months():
    assert " months (90% interval" in run("fit", CASES / "months.csv", "--seed", 1, "--out", "m.nc")[0]
    found = as_json("predict", "m.nc", "--time", "12months", "--time", "1year", "--life", 0.1)
    assert [row["at"] for row in found["predictions"][2:]] == [8760] * 4 and not doubts(found)
    assert found["predictions"][2]["median"] == pytest.approx(0.866, abs=0.01)
    life = predicted(found, "life", 0.1)
    assert life["in_file_unit"]["median"] == pytest.approx(life["median"] / 730)
    out, err = run("predict", "m.nc", "--time", 12)
    assert "reliability at 12 hours (0.0164 months)" in out and "B10 life, months" in out
    assert "write --time 12months" in err
    assert not doubts(as_json("predict", "m.nc", "--mission-hours", 8760))


def test_bare_numbers_on_hours_and_celsius_are_as_they_were():
    bare = as_json("predict", "motors.nc", "--time", 48, "--temp", -40, "--mission-hours", 87600)
    assert bare == as_json("predict", "motors.nc", "--time", "2d", "--temp", "-40F", "--mission-hours", "10 years")
    assert not doubts(bare)


def test_a_prediction_above_every_test_says_so():
    assert "hotter than every test" in run("predict", "motors.nc", "--temp", 423)[1]
    assert "hotter than every test" not in run("predict", "motors.nc", "--temp", "423K")[1]


def test_lengths_of_tests():
    costs = ["packs.nc", "--costs", "costs-example"]
    assert as_json("plan", *costs, "--max-hours", "300min") == as_json("plan", *costs, "--max-hours", 5)
    assert as_json("plan", *costs, "--present-hours", "90min")["present_hours"] == 1.5
    assert as_json("predict", "packs.nc", "--shipped", 100, "--test-hours", "90min")["hours"] == 1.5


def test_cycles_are_not_hours():
    table = pd.DataFrame({"cycles": [100, 200, 300, 400], "event": [1, 1, 1, 0]})
    quietly(br.Lifetime().fit, table, seed=1).save("c.nc")
    assert as_json("predict", "c.nc", "--time", "50cycles") == as_json("predict", "c.nc", "--time", 50)
    assert "Give it in cycles" in refusal("predict", "c.nc", "--time", "50h")
    assert "Give it in hours" in refusal("predict", "motors.nc", "--time", "50cycles")


@pytest.mark.parametrize("option", ["--time 5K", "--time soon", "--temp 5months", "--temp -5K"])
def test_a_wrong_unit_names_its_option(option):
    assert option.split()[0] in refusal("predict", "motors.nc", *option.split())
