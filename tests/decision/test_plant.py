"""Many products under one hierarchy."""

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import bayesrel as br
from bayesrel.inference.plant.hierarchy import Hierarchy
from bayesrel.inference.plant.members import Member
from tests.cli.running import as_json, refusal, run
from tests.helpers import CASES, PACKS, covers, life_design, quietly, said, screen
from tests.zoo import ZOO

OPEN = br.SectionalWeibull(ageing="open")


@pytest.fixture(scope="module")
def products():
    levels = np.random.default_rng(1).normal(-4.4, 0.3, 7)
    found = {f"p{k}": screen(k, units=1500, sections=10 - k % 3, level=level) for k, level in enumerate(levels)}
    return found | {"small": screen(9, units=60)}


@pytest.fixture(scope="module")
def plant(products):
    return quietly(br.fit_plant, products, OPEN, seed=1)


def test_exponential_lives_against_quadrature():
    hours, failures = np.array([2e4, 5e4, 1e4, 3e4, 4e3]), np.array([3, 20, 0, 5, 2])
    tables = [
        pd.DataFrame({"hours": [t / 100, t / 100], "event": [1, 0], "count": [n, 100 - n]})
        for t, n in zip(hours, failures, strict=True)
    ]
    model = br.Lifetime(distribution="exponential", priors={"intercept": br.Prior("Normal", mu=9, sigma=2)})
    found = quietly(
        br.fit_plant, {k: quietly(br.read_life, t) for k, t in enumerate(tables)}, model, draws=3000, seed=1
    )
    x, mean, sd = np.linspace(0, 30, 1501), np.linspace(3, 16, 131)[:, None, None], np.arange(0.02, 8, 0.04)[:, None]
    own = np.exp(stats.poisson.logpmf(failures, hours * np.exp(-x)[:, None]))
    prior = stats.norm.pdf(x, mean, sd)
    each = prior @ own
    weight = special.softmax(np.log(each + 1e-300).sum(axis=-1) - (mean[..., 0] - 9) ** 2 / 8 - sd[:, 0] ** 2 / 8)
    third = (weight * (prior @ (x * own[:, 2])) / (each[..., 2] + 1e-300)).sum()
    ours = (
        found.posterior["intercept"].mean(),
        found.posterior["intercept_sd"].mean(),
        found["2"].values["intercept"].mean(),
    )
    assert ours == pytest.approx(((weight * mean[..., 0]).sum(), (weight * sd[:, 0]).sum(), third), abs=0.05)


def test_the_spliced_tape_is_the_formulas(products):
    fits = [
        quietly(OPEN.fit, data, seed=1)
        for data in (products["p0"], ZOO["sectional-ramps"].data(), ZOO["sectional-defects"].data())
    ]
    plant = Hierarchy([Member.of(fit) for fit in fits])
    density, differences = plant.framed(np.zeros(plant.size), np.eye(plant.size)), []
    for point in plant.mode().centre + np.random.default_rng(1).normal(0, 0.01, (3, plant.size)):
        own, top, *parts = plant.formula(point)
        total = (
            own
            + plant.top.log_density(top)
            + sum(m.kernel.problem.log_density(x) for m, x in zip(plant.members, parts, strict=True))
        )
        differences.append(density(point)[0] - total)
    assert np.ptp(differences) < 1e-6


def test_the_truth_is_recovered_and_a_small_product_borrows(plant):
    assert all(covers(plant.posterior[name], truth, 0.99) for name, truth in (PACKS | {"level_sd": 0.3}).items())
    row = plant.table().loc["small"]
    assert row["q_upper"] / row["q_lower"] < row["q_alone_upper"] / row["q_alone_lower"]
    assert not plant.outliers and not plant.divergences and len(plant["p1"].profile) == 9


def test_a_new_product_starts_from_the_plant(plant, example_costs):
    new = plant.new_product()
    assert "for a new one with no data" in str(new) and br.plan_test_length(new, example_costs).best_hours > 0
    assert np.log(new.values["q"]).std() > np.log(plant["p0"].values["q"]).std()
    first = quietly(plant.new_product, screen(3, units=5), seed=1)
    assert np.median(first.values["q"]) == pytest.approx(np.median(new.values["q"]), rel=0.2)


def test_one_that_does_not_belong_is_named_and_one_that_fails_stops_no_other(products, example_costs, tmp_path):
    odd = {"odd": screen(1, units=3000, level=-2, stress_effect=-0.05), "bad": br.DataError("It is torn.")}
    odd["rising"] = quietly(br.read_screening, CASES / "screen-epidemic.csv")
    plant = quietly(br.fit_plant, products | odd, OPEN, draws=1000, seed=1)
    table = plant.table(example_costs)
    assert plant.outliers == ("odd",) and "'odd': It does not belong" in said(plant, br.HeterogeneityWarning)
    assert list(plant.left_out) == ["rising"] and table.loc["bad", "error"] == "It is torn."
    assert table["rank"].isna()[["odd", "rising", "bad"]].all()
    page = plant.report(tmp_path / "p.html", example_costs).read_text(encoding="utf-8")
    assert page.index("There may be an epidemic in") < page.index("Recommendation<")


def test_it_saves_loads_updates_and_reports(plant, example_costs, tmp_path):
    plant.save(path := tmp_path / "plant.nc")
    loaded = quietly(br.load, path)
    assert loaded.posterior.identical(plant.posterior) and loaded["p3"].posterior.identical(plant["p3"].posterior)
    assert loaded.table(example_costs).equals(plant.table(example_costs))
    updated = quietly(br.update_file, path, {"small": screen(2, "b", 700), "late": screen(3)})
    assert (len(updated), updated["small"].data.n_units, len(updated.history)) == (9, 760, 2)
    with pytest.raises(br.DataError, match="borrows from a plant"):
        plant["small"].update(screen(2, "b"))
    volumes = dict.fromkeys(plant, 1) | {"p5": 1e9}
    assert (
        plant.table(example_costs, units_per_year=volumes)["saving_a_year"]["p5"]
        == 1e9 * plant.table(example_costs)["saving"]["p5"]
    )
    page = plant.report(tmp_path / "p.html", example_costs, units_per_year=5000).read_text(encoding="utf-8")
    assert "q alone" in page and "expected saving a year" in page and "Not drawn" not in page
    assert "in a plant of 8" in plant["p0"].report(tmp_path / "p0.html", example_costs).read_text(encoding="utf-8")


def test_a_large_plant_is_learnt_from_a_sample(products, plant):
    sampled = quietly(br.fit_plant, products, OPEN, seed=1, sample=6)
    assert len(sampled.joint) == 6 and list(sampled) == list(products)
    assert sampled.table()["q"].tolist() == pytest.approx(plant.table()["q"].tolist(), rel=0.25)


def test_products_must_share_a_model(products):
    with pytest.raises(br.DataError, match="needs one model"):
        br.fit_plant({"screen": products["p0"], "life": life_design([55])})


def test_fit_many_and_the_command_line(products, example_costs, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    few = {name: products[name] for name in ("p0", "p1", "p2")}
    table = quietly(br.fit_many, few, costs=example_costs, pool=True, out="fits", seed=1)
    assert {"escapes_upper", "q_alone", "best_hours"} <= set(table) and quietly(
        br.load, table["file"]["p1"]
    ).model == OPEN
    pd.concat([data.to_frame().assign(product=name) for name, data in few.items()]).to_csv("all.csv", index=False)
    assert "Chose open ageing" in run("fit", "all.csv", "--pool", "--out", "plant.nc", "--seed", 1)[0]
    best = {
        row["product"]: row["best_hours"] for row in as_json("plan", "plant.nc", "--costs", "costs-example")["products"]
    }
    assert as_json("plan", "plant.nc", "--costs", "costs-example", "--at", "product=p1")["best_hours"] == best["p1"]
    assert "--at product=NAME" in refusal("predict", "plant.nc", "--shipped", 100)
    screen(5, "b").to_frame().assign(product="p1").to_csv("week.csv", index=False)
    assert as_json("update", "plant.nc", "week.csv")["products"][1]["units"] == 1500 + 717
    assert "Wrote" in run("report", "plant.nc", "--out", "plant.html")[0]


def test_every_output_says_that_its_escapes_may_be_too_sure(plant, products, example_costs, tmp_path):
    plan, page = br.plan_test_length(plant["p0"], example_costs), plant.report(tmp_path / "p.html", example_costs)
    for text in (str(plant), plant._repr_html_(), str(plant["p0"]), str(plan), page.read_text(encoding="utf-8")):
        assert " ".join(text.split()).count("of a much slower kind") == 1
    assert "slower kind" not in " ".join(str(quietly(OPEN.fit, products["p0"], seed=1)).split())
