"""Covariates on the command line, in model files, in sentences and in plots."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from tests.cli.running import as_json, refusal, run
from tests.helpers import PACKS, quietly, screen

COSTS = ("--costs", "costs-example")


@pytest.fixture(scope="module")
def supplied(tmp_path_factory):
    """Simulated screens, in which supplier B has e times the hazard of supplier A."""
    folder = tmp_path_factory.mktemp("supplied")
    batches = [screen(1, "w1", 3000).to_frame(), screen(2, "w2", 3000, level=PACKS["level"] + 1).to_frame()]
    pd.concat([batches[0].assign(supplier="A"), batches[1].assign(supplier="B")]).to_csv(folder / "s.csv", index=False)
    said = run("fit", folder / "s.csv", "--covariate", "supplier", "--seed", 1, "--out", folder / "s.nc")[0]
    return folder / "s.nc", said


def test_a_fit_says_whose_q_it_gives_and_each_effect(supplied):
    path, said = supplied
    (effect,) = quietly(br.load, path).effects().itertuples()
    assert effect.lower < np.e < effect.upper
    assert f"Effect on the hazard of supplier B against A: a ratio of {effect.ratio:.2f}" in said
    assert "which is a rise" in said and said.index("units for supplier A, q") < said.index("units for supplier B, q")


def test_plans_returns_and_reports_for_a_level_or_a_batch(supplied, tmp_path):
    path = supplied[0]
    plans = [as_json("plan", path, *COSTS, *at) for at in ([], ["--at", "supplier=B"], ["--at", "batch=w2"])]
    assert [plan["conditions"]["supplier"] for plan in plans] == ["A", "B", "B"]
    assert plans[1]["q"] == plans[2]["q"] and plans[1]["q"]["lower"] > plans[0]["q"]["upper"]
    assert plans[1]["best_hours"] > plans[0]["best_hours"]
    assert "This holds for supplier A" in run("plan", path, *COSTS)[0]
    assert "This holds for supplier B" in run("predict", path, "--shipped", 100, "--at", "supplier=B")[0]
    run("report", path, *COSTS, "--at", "supplier=B", "--out", tmp_path / "b.html")
    page = (tmp_path / "b.html").read_text(encoding="utf-8")
    assert page.index("This holds for supplier B") < page.index("Effect on the hazard")


def test_a_fallout_plot_shows_the_units_of_its_own_level(supplied):
    fit = quietly(br.load, supplied[0])
    (points,) = (line for line in br.plots.fallout(fit.at(supplier="B")).lines if line.get_label() == "Observed")
    assert points.get_ydata()[-1] == pytest.approx(fit.data.totals().loc["w2", "failures"] / 3000)


def test_an_update_keeps_the_chosen_level(supplied):
    fit = quietly(br.load, supplied[0]).at(supplier="B")
    after = quietly(fit.update, screen(3, "w3").to_frame().assign(supplier="A"))
    assert after.conditions == {"supplier": "B"}
    assert np.median(after.values["q"]) == pytest.approx(np.median(fit.values["q"]), rel=0.05)


def test_a_model_file_gives_what_the_options_give(shared, folder):
    Path("m.toml").write_text(
        'model = "Lifetime"\n[covariates]\nbase = {law = "factor", use = "Other", shape = true}\n'
    )
    bleed = shared / "data" / "bleed.csv"
    options = ["--covariate", "base=factor:Other", "--shape-by", "base"]
    found = as_json("fit", bleed, *options, "--seed", 1, "--out", "b.nc")
    assert found["summary"] == as_json("fit", bleed, "--model", "m.toml", "--seed", 1)["summary"]
    assert "Predictions for base D" in run("predict", "b.nc", "--at", "base=D")[0]


def test_life_plots_with_a_factor_coded_in_numbers(motorettes_fit):
    table = motorettes_fit.data.to_frame()
    table["design"] = 1 + np.arange(len(table)) % 2
    model = br.Arrhenius(use_temp_c=130, distribution="loglogistic", covariates={"design": br.Factor()})
    fit = quietly(model.fit, table, seed=1).at(design=2)
    ax = br.plots.probability(fit, temp_c=170)
    labels = [text.get_text().split(":")[0] for text in ax.get_legend().get_texts()]
    assert labels == ["170 °C, design 1", "170 °C, design 2", "130 °C, design 2 (use)"]
    assert "log-logistic scale" in ax.get_ylabel() and "Log-logistic shape" in str(fit)
    assert "for design 2" in br.plots.arrhenius(fit).get_legend().get_title().get_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("fit packs.csv --covariate supplier", "no supplier column"),
        ("fit packs.csv --covariate volts=power:high", "COLUMN[=LAW[:USE]]"),
        ("fit packs.csv --covariate line=group --shape-by line", "needs a factor"),
        ("plan packs.nc --costs costs-example --at supplier=B", "Unknown covariate"),
        ("predict motors.nc --at batch=none", "Unknown batch"),
        ("report ort-example --out a.html --at supplier=B", "--at is for a saved fit"),
    ],
)
def test_refusals(arguments, message, folder):
    assert message in refusal(*arguments.split())
