import io
import sys

import pandas as pd
import pytest
import xarray as xr

import bayesrel as br
from tests.cli.running import as_json, refusal, run
from tests.helpers import CASES, screen

pytestmark = pytest.mark.usefixtures("folder")
KEYS = {
    "conditions",
    "effects",
    "model",
    "priors",
    "batches",
    "summary",
    "checks",
    "epidemic",
    "history",
    "sampling",
    "versions",
    "out",
    "warnings",
}


def test_it_says_which_model_and_saves_the_same_draws(packs_fit):
    out, err = run("fit", "packs.csv", "--seed", 1, "--out", "new.nc", "--costs", "costs-example")
    for phrase in ("Chose SectionalWeibull", "q: 4.9%", "Test for 6.32 h", "Saved the fit as new.nc"):
        assert phrase in out
    assert not err
    xr.testing.assert_identical(br.load("new.nc").posterior, packs_fit.posterior)


def test_json_from_standard_input(folder, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((folder / "packs.csv").read_bytes())))
    found = as_json("fit", "-", "--model", "sectional-poisson", "--seed", 1, "--draws", 600, "--chains", 3)
    assert set(found) == KEYS | {"cross_check"} and found["model"]["model"] == "SectionalPoisson"
    assert [found["sampling"][name] for name in ("draws", "chains", "seed")] == [600, 3, 1]


def test_life_data(motorettes_fit):
    assert (
        f"Ea: {motorettes_fit.posterior['Ea'].median():.2f} eV"
        in run("fit", "motors.csv", "--use-temp", 130, "--seed", 1)[0]
    )
    found = as_json("fit", "motors.csv", "--use-temp", 130, "--distribution", "lognormal", "--seed", 1)
    assert set(found) == KEYS | {"conditions", "time_unit", "pooling", "predictions", "notes"}
    assert found["model"]["distribution"] == "lognormal"


def test_several_mechanisms(mechanisms_fit):
    mechanisms_fit.data.to_frame().to_csv("two.csv", index=False)
    found = as_json("fit", "two.csv", "--use-temp", 55, "--seed", 1)["mechanisms"]
    assert [row["mechanism"] for row in found["dominant"]][::4] == ["hot carrier", "electromigration"]
    assert set(found["single_Ea"]) == {"B10 life", "MTTF"}


def test_an_epidemic_is_in_every_output():
    out, err = run("fit", CASES / "screen-epidemic.csv", "--costs", "costs-example", "--out", "e.nc", "--seed", 1)
    assert "Do not rely on them" in out and "No recommendation" in out and err.count("EpidemicWarning") == 1
    out, err = run("plan", "e.nc", "--costs", "costs-example", "--batch-size", 100, "--evsi", 10)
    assert out.startswith("No recommendation") and "EVSI" not in out and err.count("EpidemicWarning") == 1
    found = as_json("plan", "e.nc", "--costs", "costs-example")
    assert found["epidemic"] and found["warnings"][0]["type"] == "EpidemicWarning"


def test_out_destroys_nothing_unasked(folder):
    assert "also an input" in refusal("fit", "packs.csv", "--out", "packs.csv", "--overwrite")
    assert "not a readable fit" in refusal("fit", "packs.csv", "--out", "week.csv")
    run("update", "packs.nc", "week.csv")
    assert "which a new fit would lose" in refusal("fit", "packs.csv", "--out", "packs.nc")
    run("fit", "packs.csv", "--out", "packs.nc", "--overwrite", "--seed", 1)
    assert len(br.load("packs.nc").steps) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.csv", "missing.csv"),
        ("motors.csv", "--use-temp"),
        ("motors.csv --use-temp 130 --costs costs-example", "--model risk-set"),
        ("motors.csv --use-temp 130 --stress volts=power:3", "no volts column"),
        ("motors.csv --use-temp 130 --stress v=power:3 --stress v=power:4", "one name twice"),
        ("motors.csv --stress volts", "COLUMN=LAW:USE"),
        ("motors.csv --model sectional-weibull", "screening data are needed"),
        ("packs.csv --model sectional-wiebull", "Did you mean 'sectional-weibull'"),
        ("packs.csv --model costs-example", "A model file needs"),
        ("packs.csv --pooling all", "Unknown pooling"),
        ("packs.csv --reference b", "Unknown batch"),
        ("packs.csv --draws 0", "draws must be"),
        ("packs.csv --seed -1", "seed must be"),
        ("packs.csv --out no/fit.nc", "does not exist"),
        ("packs.csv --warranty 5", "give --setup, --per-hour, --repair"),
        ("packs.csv --costs costs-example --max-hours 0.1 --seed 1 --out new.nc", "first section"),
        ("packs.csv --workers 2", "for many products"),
        (". --table ranked.doc", "--table must end in"),
    ],
)
def test_bad_input(arguments, message, folder):
    before = set(folder.iterdir())
    assert message in refusal("fit", *arguments.split())
    assert set(folder.iterdir()) == before


def test_a_folder_then_a_product_column(folder):
    (folder / "plant").mkdir()
    tables = {
        "a": screen(1),
        "b": screen(2, units=3000, level=-6),
        "e": br.read_screening(CASES / "screen-epidemic.csv"),
    }
    for name, data in tables.items():
        data.to_frame().to_csv(f"plant/{name}.csv", index=False)
    (folder / "plant" / "bad.csv").write_bytes((CASES / "bad-screen-count-disagrees.csv").read_bytes())
    common = ["--costs", "costs-example", "--out", "fits", "--seed", 1]
    out, err = run("fit", "plant", *common, "--workers", 1, "--table", "ranked.xlsx")
    assert out.index(" b fitted") < out.index(" a fitted") < out.index("Not ranked") < out.index(" e fitted")
    assert out.index("Not fitted") < out.index(" bad failed") and "EpidemicWarning" in out
    assert "'bad' was not fitted" in err and "EpidemicWarning: Product 'e'" in err
    assert pd.read_excel("ranked.xlsx")["product"].tolist() == ["b", "a", "bad", "e"]

    pd.concat(data.to_frame().assign(product=name) for name, data in tables.items()).to_csv("plant.csv", index=False)
    rows = as_json("fit", "plant.csv", *common, "--table", "ranked.csv")["products"]
    assert [row["status"] for row in rows] == ["reused"] * 3
    assert type(rows[0]["units"]) is int and rows[2]["best_hours"] is rows[2]["extrapolated"] is None
    assert [row["rank"] for row in rows] == [1, 2, None] and "may not fall" in rows[2]["unranked"]
    assert list(rows[0]) == list(pd.read_csv("ranked.csv"))


def test_a_folder_with_nothing_good_is_bad_input(folder):
    (folder / "plant").mkdir()
    (folder / "plant" / "bad.csv").write_bytes((CASES / "bad-screen-count-disagrees.csv").read_bytes())
    assert "row 3" in refusal("fit", "plant")
