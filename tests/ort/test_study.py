import json
import math

import pytest

from bayesrel import DataError, DataWarning, ort

BELIEF = ("shape = 3 ", 'failure_rate = { dist = "Beta", alpha = 1, beta = 99 }\nshape = 3 ')


def test_the_example():
    study = ort.read_study("ort-example")
    assert study.table["days_to_detect"].round(1).tolist()[:2] == [8.9, 10.2]
    assert study.table["sample_cost"].tolist()[:2] == [19 * 50 * 75, 19 * 25 * 75]
    assert study.best is study.plans["Best found"] and study.best.chamber_units <= 50
    assert study.saving == pytest.approx(study.table["total"].max() - study.table["total"].min())
    assert 0.2 * study.at_stake == pytest.approx(study.table.at["No ORT", "total"])
    assert str(study.best) in study.recommendation and "illustrative" in str(study)
    assert json.loads(json.dumps(study.to_dict(), allow_nan=False))["best"] == "Best found"


def test_the_curves(edited, pipeline):
    study = ort.read_study(edited())
    assert study.operating_characteristics([0.01]).iloc[0, :2].tolist() == pytest.approx([0.99**50, 0.99**200])
    assert study.operating_characteristics().index[-1] == pytest.approx(0.09)
    assert study.exposure_by_day().groupby("day")["cost"].sum()[12] == pytest.approx(3.5 * 63_900)
    assert [found.mean_days for found in study.detections().values()] == study.table["shift_mean_days"].tolist()


def test_no_ort_is_recommended_when_it_is_cheapest(edited):
    study = ort.read_study(edited(("chance = 0.2", "chance = 0")))
    assert (study.best, study.saving) == (None, 0)
    assert study.recommendation.startswith("Run no ORT")


def test_assurance_and_a_round(edited):
    extra = '[assurance]\nrisk = 0.05\n[round]\nplan = "Short"\nfailed = 3\nunits = 216000\nshift_chance = 0\n'
    study = ort.read_study(edited(BELIEF, extra=extra))
    assert study.assurance.at["Short", "p_pass"] == pytest.approx(99 / 149)
    assert study.assurance.at["Short", "samples_for_risk"] == math.ceil(math.log(0.05) / math.log(0.99)) - 99
    assert study.to_dict()["round"]["failure_rate"]["mean"] == pytest.approx(4 / 150)
    assert "Hold the 216,000 units" in " ".join(str(study).split())


def test_a_line_that_already_misses_its_goal_is_flagged(edited):
    with pytest.warns(DataWarning, match="already"):
        study = ort.read_study(edited(("shape = 3 ", "failure_rate = 0.03\nshape = 3 ")))
    assert "DataWarning" in str(study) and study.to_dict()["warnings"]


def test_schedules_ranges_and_rounds_that_stop_at_failures(edited):
    periods = "periods = [{ days = 10, units_per_day = 5 }, { days = 50, units_per_day = 9000 }]"
    swaps = [("units_per_day = 18000\ndays = 222", periods), ('"Short"', '"Short"\nstop = "failures"')]
    study = ort.read_study(edited(*swaps, extra="samples = { from = 5, to = 15, step = 5 }"))
    assert (study.line.schedule.units, study.search.choices["samples"]) == (450_050, [5, 10, 15])
    assert "Stops at" in str(study) and "a wider search" in " ".join(str(study).split())


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("confidence = 0.90", "confidence = 90", r"mine.toml: \[test\]: confidence.*write 0.9"),
        ("shifted = 0.045", "shifted = 4.5", r"\[shift\]: shifted.*write 0.045"),
        ("acceptable = 0.01", "acceptable = 1", "For 1%, write 0.01"),
        ("chance = 0.2", 'chance = "20%"', "chance must be a finite number"),
        ("samples = 25", "samples = 26", r"\[\[plan\]\] 2 \(Long\).*52 units.*capacity is 50"),
        ("samples = 25", "sample = 25", r"\[\[plan\]\] 2: Unknown key 'sample'. Did you mean 'samples'"),
        ("days = 222", "days = 4000000", "over a century"),
        ("every_days = 12\ndays = [", "every_days = 0.001\ndays = [", "over 5,000 rounds"),
        ("units_per_day = 18000", "units_per_day = [1, [2]]", "units_per_day must be a number or a list"),
        ("[shift]", "[shifts]", "Unknown key 'shifts'"),
        ("field_delay_days = 90", "", r"\[shift\]: field_delay_days is missing"),
        ("shape = 3 ", "acceleration_factor = 12\nshape = 3 ", "contradict"),
        ("shape = 3 ", "Ea = 0.7\nshape = 3 ", "with an activation energy: Unknown key 'test_days_per_life'"),
        ("shape = 3 ", 'shape = { dist = "Gama" } ', r"\[product\]: shape: Unknown prior"),
        ('name = "Long"', 'name = "Short"', "name is taken"),
        ('name = "Long"', 'name = "No ORT"', "taken"),
        ("cost = 100", "cost = 100\ndays = 5", "overflow the last stage"),
        ("[search]", "[assurance]\n[search]", r"\[assurance\]: .*failure_rate"),
        ("[search]", '[round]\nplan = "Shot"\nunits = 5\n[search]', "no ..plan.. named 'Shot'"),
        ("[search]", "[search]\nsamples = 60", r"\[search\]: No plan.*capacity of 50"),
    ],
)
def test_a_mistake_in_the_file_is_named(edited, old, new, message):
    with pytest.raises(DataError, match=message):
        ort.read_study(edited((old, new)))
