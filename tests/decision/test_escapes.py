"""Open ageing, field returns beside a screen, and forecasts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from tests.cli.running import as_json, run
from tests.helpers import PACKS, assert_matches, chart, data_file, quietly, reference, said, screen_design, with_values
from tests.zoo import ZOO

OPEN, EXTENSIONS, PUBLISHED = br.SectionalWeibull(ageing="open"), reference("extensions"), reference("published")
TRUTH = ZOO["sectional-returns"].truth


def returns(seed=1, months=8, units=2000, **changes):
    return OPEN.simulate(screen_design(), TRUTH | changes, seed, returns=chart(units, months)).attached["returns"]


@pytest.mark.parametrize("entry", ["circuit-packs, open ageing", "circuit-packs and pack-returns, open ageing"])
def test_the_references(entry, example_costs):
    field, expected = data_file("data/pack-returns.csv") if "returns" in entry else None, EXTENSIONS[entry]
    draws = 2000 if field else 10_000  # one screen leaves tail a long upper tail, whose 95% point needs so many
    fit = OPEN.fit(br.datasets.circuit_packs(), draws, seed=1, returns=field)
    assert_matches(fit, expected, set(expected) & set(fit.values))
    costs = expected["expected_cost, example costs"]
    found = br.plan_test_length(fit, example_costs).expected_cost.values[: len(costs)]
    assert found == pytest.approx(list(costs.values()), rel=0.015) and not fit.divergences


def test_the_papers_law_is_cross_checked(packs_fit, example_costs):
    assert_matches(packs_fit.cross_check.fit, EXTENSIONS["circuit-packs, open ageing"], ["escapes"])
    plan = br.plan_test_length(packs_fit, example_costs)
    assert plan.best_hours == 6.32 and "the recommendation survives" in " ".join(str(plan).split())
    capped = br.plan_test_length(packs_fit, example_costs, max_escapes=0.005)
    assert not capped.cross_check.cap_holds and "holds only under exponential ageing" in " ".join(str(capped).split())


def test_the_likelihood_of_returns_is_multinomial():
    fit = ZOO["sectional-returns"].fit
    seen, process = fit.declaration.observations[1]
    values = {name: value[:3] for name, value in fit.values.items()}
    rows = seen.data.lives(of_screen=True)

    def out(months):
        surfaced = -np.expm1(-months.to_numpy() / values["surfacing_months"][:, None])
        return np.exp(-values["background_rate"][:, None] * months.to_numpy() / 12) * (
            1 - values["escapes"][:, None] * surfaced
        )

    expected = np.log(out(rows["lower"]) - out(rows["upper"])) @ rows["count"].to_numpy()
    assert seen.log_likelihood(fit.declaration.at(process, values), None).log_likelihood == pytest.approx(expected)


def test_a_cohorts_own_test_sets_its_escapes():
    fit = ZOO["sectional-returns"].fit
    cohorts = pd.DataFrame({"batch": "", "screened": "", "test_hours": [0, 3.08, np.nan, 12]})
    truth = with_values(fit, background_rate=1e-12)
    weak = -np.expm1(truth.field_log_survival(cohorts, np.full((4, 1), 1e6))[..., 0])
    assert weak == pytest.approx(fit.escapes([0, 3.08, 7.93, 12]).values.reshape(-1, 4), rel=1e-3)


def test_a_new_chart_replaces_the_old():
    later, packs = returns(), br.datasets.circuit_packs()
    fit = quietly(OPEN.fit, packs, seed=1, returns=later.until(later.last - 2))
    updated = quietly(fit.update, later)
    assert updated.posterior.identical(quietly(OPEN.fit, packs, seed=1, returns=later).posterior)
    assert quietly(updated.update, later.to_frame()).data.attached["returns"].n_failures == later.n_failures
    with pytest.raises(br.DataError, match="must hold all the returns so far"):
        updated.update(later.until(later.last - 1))
    worse = later.rows.assign(count=later.rows["count"].where(later.rows["returned"] != later.last, 30))
    assert "units came back, where" in said(quietly(fit.update, replace(later, rows=worse)), br.SurpriseWarning)


def test_warnings():
    packs = br.datasets.circuit_packs()
    assert "meet exponential ageing" in said(
        quietly(br.SectionalWeibull().fit, packs, seed=1, returns=returns()), br.PriorWarning
    )
    flood = quietly(OPEN.fit, packs, seed=1, returns=returns(level=-1.5))
    assert "The field and the factory disagree" in said(flood, br.MisfitWarning)
    explained = OPEN.with_priors({"early_fraction": br.Prior("Beta", alpha=2, beta=10)})
    assert "disagree" not in said(quietly(explained.fit, packs, seed=1, returns=returns(level=-1.5)), br.MisfitWarning)


@pytest.mark.parametrize("pooling", ["batch", "drift"])
def test_under_pooling_cohorts_are_different_batches(pooling):
    model = br.SectionalWeibull(ageing="open", pooling=pooling)
    data = OPEN.simulate(screen_design(700, "abc"), PACKS | {"tail": 0.7}, 1)
    fit = quietly(model.fit, data, seed=1, returns=returns())
    assert fit.posterior.sizes["cohort"] == 8 and br.forecast_returns(fit, 2, 2000).expected.min() > 5


def at_the_maximum(data):
    found = br.Lifetime().mle(data)["estimate"]
    return with_values(quietly(br.Lifetime().fit, data, seed=1), **found[["intercept", "sigma"]])


def test_published_forecasts():
    fit, expected = (
        at_the_maximum(br.read_life(data_file("data/compressor.csv"))),
        PUBLISHED["compressor"]["weibull_interval"],
    )
    table = br.forecast_returns(fit, 5, shipments=1000).to_frame()
    assert table["in_field"].cumsum().tolist() == pytest.approx(
        [expected[f"E_in_field_{k}"] for k in range(1, 6)], rel=1e-4
    )
    assert table["total_expected"].tolist() == pytest.approx(
        PUBLISHED["compressor"]["published"]["E_with_1000_a_month"], rel=1e-4
    )
    for name, ends, key in (("heatexchanger", 1, "E_next_year"), ("bearingcage", [300], "E_next_300h")):
        fit = at_the_maximum(quietly(br.read_life, data_file(f"data/{name}.csv")))
        assert br.forecast_returns(fit, ends).expected == pytest.approx([PUBLISHED[name]["weibull"][key]], rel=1e-4)
    for ages, key in (("whole", "weibull_interval"), ("exact", "weibull_exact_months")):
        forecast = br.forecast_returns(
            at_the_maximum(br.read_returns(data_file("data/nevada-example.csv"), ages=ages)), 1
        )
        assert forecast.periods == ["October"] and "Ages:" in str(forecast)
        assert forecast.expected == pytest.approx([PUBLISHED["nevada-example"][key]["E_October"]], rel=1e-4)


def test_an_interval_holds_chance_and_doubt_and_ends_with_the_warranty():
    fit = ZOO["lifetime"].fit
    known, chance = with_values(fit, intercept=np.log(73_000)), -np.expm1(-0.01)
    forecast = br.forecast_returns(known, 3, [10_000], warranty_months=2, period="month", costs=50)
    assert forecast.expected == pytest.approx([1e4 * chance, 1e4 * chance * (1 - chance), 0])
    assert forecast.draws[:, 0].var() == pytest.approx(1e4 * chance * (1 - chance), rel=0.1)
    assert forecast.to_frame()["cost"].tolist() == pytest.approx(50 * forecast.expected)
    doubtful = br.forecast_returns(fit, 1, 10_000, period="month")
    assert doubtful.to_ship.drawn.var() > 10 * doubtful.to_ship.expected.mean()


def test_units_on_test_are_not_in_the_field(motorettes_fit):
    with pytest.raises(br.DataError, match="knows of no units in the field"):
        br.forecast_returns(motorettes_fit, 12)


def test_a_years_shipments_are_many_batches():
    fit = ZOO["sectional-batch"].fit
    many, one = br.predict_returns(fit, 25_000), br.predict_returns(fit, 25_000, batches=1)
    assert many.batches == 50 and "50 new batches" in str(many)
    assert many.expected == pytest.approx(one.expected, rel=0.05) and many.lower > one.lower


def test_at_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    br.datasets.circuit_packs().to_frame().to_csv("packs.csv", index=False)
    later = returns()
    later.to_frame().to_csv("june.csv", index=False)
    later.until(later.last - 1).to_frame().to_csv("may.csv", index=False)
    assert "Chose open ageing" in run("fit", "packs.csv", "--returns", "may.csv", "--out", "f.nc", "--seed", 1)[0]
    assert "in place of the earlier chart" in run("update", "f.nc", "june.csv")[0]
    found = as_json(
        "forecast", "f.nc", "--periods", 3, "--shipments", "2000,2500", "--warranty", 1500, "--plot", "f.png"
    )
    assert found["units_to_ship"] == 4500 and sum(row["observed"] for row in found["history"]) == later.n_failures
    assert (tmp_path / "f.png").read_bytes().startswith(b"\x89PNG")
    run("report", "f.nc", "--out", "f.html")
    assert "Field returns" in (tmp_path / "f.html").read_text(encoding="utf-8")
