"""Measurements that drift."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import bayesrel as br
from bayesrel import ort
from tests.cli.running import as_json, refusal
from tests.helpers import covers, data_file, quietly, readouts, reference, said, with_values
from tests.zoo import ZOO

PUBLISHED, SPECIMEN = reference("published"), ZOO["degradation"]
MODEL, TRUTH = SPECIMEN.model, SPECIMEN.truth


def fitted(model, name):
    data = data_file(f"data/{name}.csv")
    found, fit = quietly(model.mle, data)["estimate"], quietly(model.fit, data, seed=1)
    assert not fit.divergences
    return found, fit, with_values(fit, **found[list(fit.priors)])


def test_the_lasers():
    expected = PUBLISHED["gaaslaser"]["random_slope_no_intercept"]
    found, fit, best = fitted(br.Degradation(threshold=10, power=1), "gaaslaser")
    assert found["noise"] == pytest.approx(expected["sigma"], rel=1e-3)
    # The reference's rates are normal, and ours log-normal.
    assert best.life([0.1, 0.5]).values[0, 0] == pytest.approx([expected["B10_h"], expected["median_h"]], rel=0.025)
    assert covers(fit.life(0.1), expected["B10_h"], 0.5) and (fit.remaining_life()["p_failed"] > 0.5).sum() == 3


def test_the_resistors():
    expected = PUBLISHED["resistors"]["power_law_random_intercept"]
    found, fit, best = fitted(br.Degradation(threshold=5, use_temp_c=50), "resistors")
    names = {"Ea": "Ea_life", "power": "log(hours)", "rate_sd": "sd_unit", "noise": "sigma"}
    assert found[list(names)].tolist() == pytest.approx([expected[name] for name in names.values()], rel=1e-4)
    assert best.life(0.1).values[0, 0] / 1000 == pytest.approx(expected["B10_kh_50C"], rel=1e-4)
    assert covers(fit.posterior["Ea_rate"], -expected["x"], 0.3)


def test_the_adhesive_bond():
    expected = PUBLISHED["adhesive-bond-b"]["log_sqrt_arrhenius_ref50C"]
    found, fit, best = fitted(br.Degradation(threshold=40, use_temp_c=25, power=0.5), "adhesive-bond-b")
    assert (found["Ea"], found["noise"], np.log(found["start"])) == pytest.approx(
        [expected[k] for k in ("Ea_life", "sigma", "b0")], rel=1e-4
    )
    weeks = best.life([0.01, 0.1, 0.5]).values[0, 0] / 168
    assert weeks == pytest.approx([expected[k] for k in ("B1_weeks", "B10_weeks", "median_weeks")], rel=1e-4)
    assert "fixed at 0.5. Estimated, it is" in " ".join(str(fit).split())


def test_a_units_likelihood_and_life_where_starts_differ():
    table = pd.DataFrame(
        {"unit": ["a"] * 3 + ["b"] * 3, "hours": [0, 100, 400] * 2, "value": [5.2, 5.9, 7.4, 4.7, 5.0, 5.6]}
    )
    model, data = br.Degradation(threshold=9, form="additive"), br.read_degradation(table)
    values = {"intercept": 7.0, "power": 0.8, "rate_sd": 0.4, "start": 5.0, "start_sd": 0.3, "noise": 0.1}
    m = model.declare(data, model.basis(data))
    paths = m.at(m.process, {name: np.array([x]) for name, x in values.items()})
    shape, covariance = 4 * (np.array([0, 100, 400]) / np.exp(7)) ** 0.8, 0.01 * np.eye(3) + 0.09

    def density(z, y):
        return stats.norm.pdf(z) * stats.multivariate_normal.pdf(y, 5 + shape * np.exp(0.4 * z), covariance)

    expected = sum(
        np.log(integrate.quad(density, -6, 6, (y,), limit=200)[0]) for y in table["value"].to_numpy().reshape(2, 3)
    )
    assert m.observations[0][0].log_likelihood(paths, None).log_likelihood == pytest.approx([expected])
    failed = integrate.quad(
        lambda z: stats.norm.pdf(z) * stats.norm.sf(9, 5 + 4 * (600 / np.exp(7)) ** 0.8 * np.exp(0.4 * z), 0.3), -8, 8
    )[0]
    assert np.exp(paths.at({}).log_survival(np.log([600]))) == pytest.approx(1 - failed)


def test_both_layouts_read_alike(tmp_path):
    (tmp_path / "wide.csv").write_text("Serial,Temp (C),0 h,168 h,500 h\na,125,0,0.4,0.9\nb,150,0,,2.1\n")
    (tmp_path / "long.csv").write_text(
        "Serial,Temp (C),Hours,Drift\na,125,0,0\na,125,168,0.4\na,125,500,0.9\nb,150,500,2.1\nb,150,0,0\nb,150,168,\n"
    )
    wide, long = (br.read_degradation(tmp_path / f"{name}.csv", "lot") for name in ("wide", "long"))
    assert wide.readouts.equals(long.readouts) and len(wide.readouts) == 5
    with pytest.raises(br.DataError, match="row 2.*another readout at time 5"):
        br.read_degradation(pd.DataFrame({"unit": ["a", "a"], "hours": [5, 5], "value": [1, 2]}))


def test_whole_numbers_by_readout_need_their_kind_and_words_name_the_units(tmp_path):
    rows = [f"L{k},{1000 + k},{990 - k},{970 - k}" for k in range(5)]
    (path := tmp_path / "lumens.csv").write_text("\n".join(["LED,0 h,168 h,500 h", *rows]))
    assert "'degradation' as kind=" in refusal("check", path)
    assert as_json("check", path, "--kind", "degradation")["units"] == 5
    assert br.read_degradation(path).readouts["unit"].unique().tolist() == [f"L{k}" for k in range(5)]


def test_the_log_form_is_a_density_of_the_measurement_so_that_forms_compare():
    hours = np.repeat([100.0, 300, 600], 8)
    value = 100 * np.exp(-hours / 2000 + np.random.default_rng(1).normal(0, 0.05, 24))
    model = br.Degradation(threshold=50, power=1, form="log", start=100)
    found = quietly(model.mle, pd.DataFrame({"hours": hours, "value": value}))
    path = 100 * 0.5 ** (hours / np.exp(found["estimate"]["intercept"]))
    expected = stats.lognorm.logpdf(value, found["estimate"]["noise"], scale=path).sum()
    assert found.attrs["loglik"] == pytest.approx(expected, rel=1e-6)


def test_remaining_lives_hold_the_truth():
    rng, hours = np.random.default_rng(1), np.array([100, 200, 300, 400])
    lives = rng.lognormal(7, 0.4, 200)
    values = 100 - 30 * hours / lives[:, None] + rng.normal(0, 0.3, (200, 4))
    table = pd.DataFrame(values, columns=[f"{t} h" for t in hours]).assign(**{"0 h": 100})
    found = quietly(br.Degradation(percent_change=-30, form="additive").fit, table, seed=1).remaining_life()
    left = np.maximum(lives - 400, 0)
    assert np.mean((found["lower"] <= left) & (left <= found["upper"])) == pytest.approx(0.9, abs=0.07)


@pytest.mark.parametrize("cumulative", [False, True])
def test_readouts_that_arrive_join_their_units(cumulative):
    whole = SPECIMEN.data().to_frame().drop(columns="batch")
    first = quietly(MODEL.fit, whole[whole["time"] < 2000], seed=1)
    updated = quietly(first.update, whole if cumulative else whole[whole["time"] == 2000])
    assert updated.data.readouts.drop(columns="batch").equals(whole) and not said(updated, br.SurpriseWarning)
    jumped = whole[whole["time"] == 2000].eval("value = value * 1.3")
    assert "nearer to the threshold" in said(quietly(first.update, jumped), br.SurpriseWarning)
    with pytest.raises(br.DataError, match="If these are other units, name their batch"):
        first.update(whole.eval("value = value * 1.1"))


def test_a_faster_lot_is_a_surprise_before_any_unit_fails():
    design = readouts(hours=(0, 50, 100), batch="new")
    usual, fast = (MODEL.simulate(design, TRUTH | {"intercept": x}, 2) for x in (12.5, 11.5))
    assert fast.readouts["value"].max() < 10 and "times as fast" in said(
        quietly(SPECIMEN.fit.update, fast), br.SurpriseWarning
    )
    assert not said(quietly(SPECIMEN.fit.update, usual), br.SurpriseWarning)


def test_a_wrong_form_is_caught():
    assert not said(SPECIMEN.fit, br.MisfitWarning)
    straight = br.Degradation(threshold=10, use_temp_c=55, form="additive", power=1)
    assert "Leave power=" in said(quietly(straight.fit, SPECIMEN.data(), seed=1), br.MisfitWarning)


def test_it_feeds_parts_lists_missions_and_orts():
    fit = SPECIMEN.fit
    rate = br.predict_failure_rate([br.Part("led", rate=fit)], [br.Phase(24, 85)], mission_hours=30_000)
    assert np.median(rate.by_part) == pytest.approx(float(fit.fit_rate(30_000, 85).median()), rel=0.1)
    assert fit.over([br.Phase(3, 85)]).life(0.1).values == pytest.approx(fit.life(0.1, 85).values)
    product = quietly(ort.Product.from_fit, fit, life_days=3650, test_temp_c=125)
    assert np.median(product.acceleration_factor.values) == pytest.approx(
        float(fit.acceleration_factor(125).median()), rel=0.02
    )


@pytest.mark.parametrize("name", ["degradation", "degradation-destructive"])
def test_the_report(name, tmp_path):
    page = ZOO[name].fit.report(tmp_path / "f.html", mission_hours=1e5).read_text(encoding="utf-8")
    assert (
        all(words in page for words in ("Paths", "Residuals", "Arrhenius plot", "B10 life at 55 °C"))
        and "Not drawn" not in page
    )


def test_at_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    SPECIMEN.data().to_frame().to_csv("drift.csv", index=False)
    assert as_json("check", "drift.csv")["kind"] == "degradation" and "--threshold" in refusal(
        "fit", "drift.csv", "--use-temp", 55
    )
    found = as_json("fit", "drift.csv", "--threshold", 10, "--use-temp", 55, "--out", "f.nc", "--seed", 1)
    assert found["summary"]["Ea"]["median"] == pytest.approx(0.7, abs=0.15)
    assert as_json("predict", "f.nc", "--remaining")["remaining_life"] == found["remaining_life"]
