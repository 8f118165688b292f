import pytest

import bayesrel as br
from tests.cli.running import as_json, refusal, run
from tests.helpers import screen

pytestmark = pytest.mark.usefixtures("folder")


def test_it_prints_what_changed():
    out, err = run("update", "packs.nc", "week.csv", "--costs", "costs-example")
    for phrase in ("Added batch week: 717 units", "from 4.9% (90%", "The plan has not changed: 6.32 h"):
        assert phrase in out
    assert not err and br.load("packs.nc").data.n_units == 1434


def test_a_slip_changes_the_plan():
    screen(9, level=-2.5).to_frame().to_csv("slip.csv", index=False)
    found = as_json("update", "packs.nc", "slip.csv", "--costs", "costs-example")
    assert found["surprise"] and found["plan_changed"] and found["warnings"][0]["type"] == "SurpriseWarning"
    assert found["plan"]["best_hours"] > found["previous_best_hours"] == 6.32
    assert (found["added"], found["replaced"], len(found["history"])) == (["a"], [], 2)


def test_a_cap_that_can_no_longer_be_met_still_shows_the_surprise():
    screen(9, level=-2, decay=0.25).to_frame().to_csv("slip.csv", index=False)
    out, err = run(
        "update", "packs.nc", "slip.csv", "--costs", "costs-example", "--max-escapes", 0.006, "--max-hours", 8
    )
    assert "There is no plan any more" in out and "SurpriseWarning" in err


def test_replacing_and_overlap():
    run("update", "packs.nc", "week.csv")
    assert "named only after its file" in refusal("update", "packs.nc", "week.csv", "--replace")
    assert "--allow-overlap" in refusal("update", "packs.nc", "week.csv", "--batch", "again")
    out, err = run("update", "packs.nc", "week.csv", "--batch", "week", "--replace")
    assert "Replaced batch week" in out and "were removed" in err
    assert as_json("update", "packs.nc", "week.csv", "--batch", "again", "--allow-overlap")["added"] == ["again"]


def test_out_loses_no_batch(folder):
    run("update", "packs.nc", "week.csv", "--out", "new.nc")
    assert len(br.load("packs.nc").steps) == 1
    again = ["update", "packs.nc", "week.csv", "--batch", "other", "--out"]
    assert "holds batch 'week'" in refusal(*again, "new.nc")
    assert "not a readable fit" in refusal(*again, "motors.csv")
    assert "also an input" in refusal(*again, "week.csv", "--overwrite")
    run(*again, "new.nc", "--overwrite")


def test_life_data(motorettes_fit):
    motorettes_fit.posterior_predictive(1, seed=1).datasets[0].to_frame().to_csv("more.csv", index=False)
    assert "Ea: now 0." in run("update", "motors.nc", "more.csv", "--batch", "second")[0]


@pytest.mark.parametrize(
    "arguments",
    [
        "packs.nc motors.csv",
        "packs.nc missing.csv",
        "packs.nc .",
        "missing.nc week.csv",
        "week.csv packs.nc",
        "packs.nc week.csv --warranty 5",
        "packs.nc week.csv --costs costs-example --max-hours 0",
    ],
)
def test_bad_input_changes_nothing(arguments, folder):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    refusal("update", *arguments.split())
    assert {path: path.read_bytes() for path in folder.iterdir()} == before
