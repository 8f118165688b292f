"""The weekly routine, through a slip and out of it again."""

import re
import shlex

import pandas as pd
import pytest

import bayesrel as br
from tests.cli.running import as_json, refusal, run
from tests.helpers import quietly, screen

pytestmark = pytest.mark.usefixtures("folder")


def test_the_advice_after_a_slip_works_as_written(packs_fit):
    screen(9, "slip", level=-2.5).to_frame().to_csv("slip.csv", index=False)
    advice = re.search(
        r"HeterogeneityWarning.*bayesrel (update FIT.nc --pooling \w+)", run("update", "packs.nc", "slip.csv")[1]
    )
    out, err = run(*shlex.split(advice[1].replace("FIT.nc", "packs.nc")))
    assert "The pooling is now batch, in place of complete" in out and "q in the next batch: now" in out
    assert "HeterogeneityWarning" not in err and "SurpriseWarning" in err
    fit = quietly(br.load, "packs.nc")
    assert fit.priors.items() >= packs_fit.priors.items() and fit.profile == packs_fit.profile
    assert fit.history["surprise"].tolist() == [False, True, False] and fit.data.n_units == 1434
    found = as_json("update", "packs.nc", "--pooling", "drift", "week.csv")
    assert found["model"]["pooling"] == "drift" and found["added"] == ["week"] and len(found["history"]) == 4
    assert "drift_sd" in found["priors"] and "batch_sd" not in found["priors"]


def test_a_new_pooling_keeps_the_priors_that_the_first_data_set(motorettes_fit):
    more = motorettes_fit.data.to_frame().drop(columns="batch")
    more[["lower", "upper"]] *= 1.37
    updated = quietly(motorettes_fit.update, more, batch="second")
    pooled = quietly(updated.update, pooling="batch")
    assert pooled.priors.items() > motorettes_fit.priors.items()
    assert quietly(pooled.update, pooling="complete").posterior.identical(updated.posterior)


def test_a_prior_on_a_spread_that_goes_is_dropped_aloud():
    priors = {"batch_sd": br.Prior("HalfNormal", sigma=1), "level": br.Prior("Normal", mu=-4, sigma=2)}
    fit = quietly(br.SectionalWeibull(pooling="batch", priors=priors).fit, screen(1), seed=1)
    with pytest.warns(br.DataWarning, match="given for batch_sd"):
        assert dict(fit.update(pooling="complete").model.priors) == {"level": priors["level"]}


def test_fit_takes_several_files_or_a_saved_fit():
    both = as_json(
        "fit", "packs.csv", "--seed", 1, "week.csv", "--reference", "week", "--draws", 800, "--out", "both.nc"
    )
    assert [batch["units"] for batch in both["batches"]] == [717, 717]
    again = as_json("fit", "both.nc", "--model", "sectional-poisson")
    assert again["batches"] == both["batches"] and again["sampling"]["draws"] == 800
    assert again["model"]["model"] == "SectionalPoisson" and len(again["history"]) == 2
    cooler = as_json("fit", "motors.nc", "--use-temp", "100C")
    assert cooler["summary"] == as_json("fit", "motors.csv", "--use-temp", 100, "--seed", 1)["summary"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("update packs.nc", "needs new data"),
        ("update packs.nc --pooling all", "Unknown pooling"),
        ("update packs.nc --pooling batch --replace", "needs new data"),
        ("update packs.nc --pooling batch --batch x", "need a data file"),
        ("update motors.nc --pooling drift", "Unknown pooling"),
        ("fit packs.nc week.csv", "bayesrel update"),
        ("fit packs.nc --use-temp 50", "Unknown setting"),
        ("fit packs.nc --pooling batch --out packs.nc", "also an input"),
        ("fit week.csv week.csv", "an earlier file has a batch 'week'"),
        ("fit packs.csv week.csv --batch x", "several files"),
        ("fit packs.csv motors.csv", "screening data are needed"),
        ("fit packs.csv .", "by itself"),
        ("fit packs.csv --seed 1 --wrong", "unrecognized"),
    ],
)
def test_bad_input_changes_nothing(arguments, message, folder):
    before = {path: path.read_bytes() for path in folder.glob("[!.]*")}
    assert message in refusal(*arguments.split())
    assert {path: path.read_bytes() for path in folder.glob("[!.]*")} == before


def test_several_files_must_not_repeat_each_other(folder):
    (folder / "copy.csv").write_bytes((folder / "week.csv").read_bytes())
    assert "--allow-overlap" in refusal("fit", "week.csv", "copy.csv")


def write_log(week, failed_in, **columns):
    passed = 200 - len(failed_in)
    table = {
        "serial": [f"W{week}-{k}" for k in range(200)],
        "result": ["fail"] * len(failed_in) + ["pass"] * passed,
        "section": [*map(str, failed_in), *[""] * passed],
        "hours": [*(0.01 * (week + 5 * k) for k in range(len(failed_in))), *[None] * passed],
    }
    pd.DataFrame(table | columns).to_csv(f"log{week}.csv", index=False)
    return f"log{week}.csv"


def test_a_log_needs_its_profile_once_and_its_notes_are_said_once():
    """The sections are numbered from 0, so a profile that lost their names would shift every failure."""
    profile = pd.DataFrame(
        {"section": range(6), "end_hours": range(1, 7), "dwell_hours": 0.5, "temp_k": [333, 263] * 3}
    )
    profile.to_csv("long.csv", index=False)
    profile[:4].to_csv("short.csv", index=False)
    first = write_log(1, [0, 0, 0, 1, 2], remark=[f"note {k}" for k in range(200)])
    assert "remark" in run("fit", first, "--profile", "long.csv", "--seed", 1, "--out", "logs.nc")[1]
    out, err = run("update", "logs.nc", write_log(2, [1, 1, 2]))
    assert "6 sections in 6 h" in out and "remark" not in out + err
    assert "has no profile" not in run("update", "logs.nc", write_log(3, [0, 1]), "--profile", "short.csv")[0]
    data = quietly(br.update_file, "logs.nc", write_log(4, [1])).data
    assert [len(data.profile(name)) for name in data.batch_names] == [6, 6, 4, 4]
    assert data.failures.query("batch == 'log2'")["section"].tolist() == [2, 2, 3]


def test_a_log_after_section_tables_takes_the_newest_profile(packs_fit):
    data = quietly(packs_fit.update, write_log(1, [1, 1, 1, 2, 3])).data
    assert data.profile("log1") == data.profile()


def test_a_surprise_names_the_defect_behind_it():
    def week(name, **by_defect):
        profile = pd.DataFrame({"section": [1, 2, 3, 4], "end_hours": [1, 2, 3, 4], "temp_c": [60, -20] * 2})
        rows = [profile.assign(dwell_hours=0.5, defect=defect, failures=counts) for defect, counts in by_defect.items()]
        return pd.concat(rows).sort_values("section").assign(units=lambda t: 2100 - 100 * t["section"], batch=name)

    usual = {"solder": [12, 6, 3, 1], "wire": [6, 3, 1, 1]}
    fit = quietly(br.SectionalPoisson().fit, week("a", **usual), seed=1)
    for changes, said in [
        ({"wire": [40, 20, 10, 5]}, r"excess is of the defect 'wire': 75, where \d+\.\d were"),
        ({"die": [40, 20, 10, 5]}, "'die': 75, and none in any earlier batch"),
    ]:
        (warning,) = fit.surprises(fit.model.read(week("b", **usual | changes)))
        assert re.search(said, str(warning))
