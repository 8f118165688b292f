import os
import subprocess
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy.stats import ks_2samp

import bayesrel as br
from bayesrel.inference.engine import cache
from bayesrel.workflows import updating
from tests.helpers import MECHANISMS, PACKS, ROOT, covers, life_design, quietly, said, screen, screen_design

WEEKS = [screen(k, f"week {k + 8}") for k in range(4)]
LIFE = {"intercept": 11.0, "Ea": 0.5, "sigma": 0.5}


def together(batches):
    return pd.concat([batch.to_frame() for batch in batches], ignore_index=True)


def alike(a, b, name):
    """The largest gap between two distribution functions, against its 0.1% point for 1,500 effective draws each."""
    return ks_2samp(a.values[name], b.values[name]).statistic < 1.95 * (2 / 1500) ** 0.5


def lot(seed, name, hours=3000.0, **changes):
    return br.Arrhenius(use_temp_c=55).simulate(life_design(hours=hours, batches=[name]), LIFE | changes, seed)


@pytest.fixture(scope="module")
def first():
    return br.SectionalWeibull().fit(WEEKS[0], seed=1)


@pytest.mark.parametrize("pooling", ["complete", "batch", "drift"])
def test_three_updates_through_files_match_one_fit(pooling, tmp_path):
    model, path = br.SectionalWeibull(pooling=pooling), tmp_path / "fit.nc"
    quietly(model.fit, WEEKS[0], seed=1).save(path)
    for week in WEEKS[1:]:
        quietly(br.update_file, path, week)
    updated, whole = quietly(br.load, path), quietly(model.fit, together(WEEKS), seed=2)
    assert updated.data.batch_names == ["week 8", "week 9", "week 10", "week 11"]
    assert all(alike(updated, whole, name) for name in ("q", "escapes", "decay", "sigma"))
    if pooling != "drift":
        backwards = quietly(quietly(model.fit, WEEKS[3], seed=3).update, together(WEEKS[2::-1]))
        assert alike(updated, backwards, "q") and alike(updated, backwards, "escapes")


@pytest.mark.parametrize(
    ("model", "truth"),
    [
        (br.Arrhenius(use_temp_c=55), LIFE),
        (br.Arrhenius(use_temp_c=55, pooling="batch", priors={"batch_sd": 0.1, "Ea_batch_sd": 0.01}), LIFE),
        (br.BathtubArrhenius(use_temp_c=55), LIFE | {"optimum_temp_c": 10}),
        (br.MixedArrhenius(use_temp_c=55), MECHANISMS),
        (br.Lifetime(distribution="lognormal"), {"intercept": 8, "sigma": 1}),
        (br.RiskSet(), {"q": 0.3, "intercept": 5, "sigma": 1}),
    ],
    ids=lambda x: x.title(brief=True) if isinstance(x, br.Model) else "",
)
def test_a_life_update_is_a_fit_to_everything_under_the_first_priors(model, truth):
    temps = (-40, 0, 100, 150) if isinstance(model, br.Arrhenius) else (55,)
    lots = [model.simulate(life_design(temps, 60, hours, [hours]), truth, hours) for hours in (8000, 16_000)]
    before = quietly(model.fit, lots[0], seed=1)
    after = quietly(before.update, lots[1])
    assert after.priors == before.priors != quietly(model.basis, after.data).priors
    whole = quietly(model.with_priors(before.priors).fit, together(lots), seed=1)
    np.testing.assert_allclose(after.summary()["median"], whole.summary()["median"], rtol=1e-6)
    assert type(after) is type(before) and len(before.data.batches) == 1


def lifelong_hazard(profile):
    """Under the true parameters, summed over 200 hours of the profile."""
    long = profile.continued(200)
    x = 1e8 * (1 / 298.15 - 1 / (np.array(long.temp_c) + 273.15)) ** 2
    log_rate = PACKS["level"] + PACKS["stress_effect"] * x - PACKS["decay"] * np.append(0, long.end_hours[:-1])
    return (np.array(long.dwell_hours) ** (1 / PACKS["sigma"]) * np.exp(log_rate)).sum()


@pytest.mark.parametrize("sections", [1, 4])
def test_a_shorter_test_does_not_change_what_q_means(first, sections):
    after = first.update(screen(5, "short", 3000).to_frame()[:sections])
    assert after.profile == first.profile and after.priors == first.priors and after.present_hours == 7.93
    assert covers(after.posterior["q"], 1 - np.exp(-lifelong_hazard(first.profile)))


def test_history(first):
    after = first.update(WEEKS[1]).update(WEEKS[2])
    history = after.history
    assert history["batches"].tolist() == ["week 8", "week 9", "week 10"] and history["units"].tolist() == [
        717,
        1434,
        2151,
    ]
    for row, fit in ((0, first), (2, after)):
        assert history.loc[row, ["median", "lower", "upper"]].tolist() == fit.summary().loc["q"].iloc[:3].tolist()


def test_dates_order_the_batches():
    def dated(k, date):
        return WEEKS[k].to_frame().assign(date=date)

    fit = quietly(br.SectionalWeibull(pooling="drift").fit, dated(0, "2026-03-09"), seed=1)
    fit = quietly(fit.update, dated(1, "2026-03-02"))
    assert fit.posterior["batch"].values.tolist() == ["week 9", "week 8"]
    assert "order of arrival" in said(quietly(fit.update, WEEKS[2]), br.DataWarning)


def test_a_name_is_replaced_only_on_request(first):
    two = first.update(WEEKS[1])
    with pytest.raises(br.DataError, match="already has a batch 'week 8'.*replace=True"):
        two.update(screen(7, "week 8"))
    with pytest.warns(br.DataWarning, match=f"its earlier 717 units and {WEEKS[0].n_failures} failures were removed"):
        after = two.update(screen(7, "week 8", 500), replace=True)
    assert list(after.data.totals()["units"].items()) == [("week 8", 500), ("week 9", 717)]
    with pytest.warns(br.DataWarning, match="Nothing was replaced"):
        first.update(WEEKS[1], replace=True)


def test_a_batch_named_after_its_file_replaces_nothing(first, tmp_path):
    export = tmp_path / "export.csv"
    WEEKS[1].to_frame().drop(columns="batch").to_csv(export, index=False)
    fit = first.update(export)
    WEEKS[2].to_frame().drop(columns="batch").to_csv(export, index=False)
    for replace in (False, True):
        with pytest.raises(br.DataError, match="named only after its file"):
            fit.update(export, replace=replace)
    assert fit.update(export, batch="next").data.batch_names == ["week 8", "export", "next"]


def test_frames_without_names_are_numbered(first):
    for week in WEEKS[1:3]:
        first = first.update(week.to_frame().drop(columns="batch"))
    assert first.data.n_units == 3 * 717 and len(set(first.data.batch_names)) == 3


def test_a_running_life_test_gets_its_newer_readout():
    early, late = lot(1, "lot", 1500.0), lot(1, "lot", 3000.0)
    fit = br.Arrhenius(use_temp_c=55).fit(early, seed=1)
    with pytest.raises(br.DataError, match="newer readout"):
        fit.update(late, batch="later")
    with pytest.warns(br.DataWarning, match="was replaced"):
        after = fit.update(late, replace=True)
    assert (after.data.n_units, after.data.n_failures) == (90, late.n_failures)


def test_a_cumulative_export_is_refused_unless_allowed(first):
    both = (
        WEEKS[0].joined(WEEKS[1]).to_frame().groupby(["section", "end_hours", "dwell_hours", "temp_c"], as_index=False)
    )
    export = both.agg({"units": "sum", "failure_times": " ".join})
    with pytest.raises(br.DataError, match="cumulative export"):
        first.update(export, batch="so far")
    assert first.update(export, batch="so far", allow_overlap=True).data.n_units == 3 * 717


@pytest.mark.parametrize("level", [-3.4, -7])
def test_a_surprise_gives_both_counts_and_stays_in_the_history(first, level):
    batch = screen(3, "odd", level=level)
    with pytest.warns(br.BayesrelWarning) as caught:
        after = first.update(batch)
    assert caught[0].category is br.SurpriseWarning
    assert f"{batch.n_failures} failures observed among 717 units" in said(after, br.SurpriseWarning)
    assert f"{717 * float(first.fallout(7.93).median()):.1f} were expected" in said(after, br.SurpriseWarning)
    assert after.history["surprise"].tolist() == [False, True]
    assert 'pooling="batch"' in said(after, br.HeterogeneityWarning)


def test_surprises_are_rare_when_nothing_changes(first):
    batches = first.posterior_predictive(100, seed=1).datasets
    assert sum(bool(list(first.surprises(batch))) for batch in batches) <= 5  # the 99.9% point at a rate of 1%


def test_a_life_lot_can_surprise():
    fit = br.Arrhenius(use_temp_c=55).fit(lot(1, "a"), seed=1)
    assert "'b'" in said(quietly(fit.update, lot(2, "b", intercept=9.5)), br.SurpriseWarning)
    assert fit.update(lot(2, "b")).history["quantity"].tolist() == ["Ea", "Ea"]


def test_a_surprise_made_an_error_keeps_the_batch_out(first, tmp_path):
    path = first.save(tmp_path / "fit.nc")
    with warnings.catch_warnings(), pytest.raises(br.SurpriseWarning):
        warnings.simplefilter("error", br.SurpriseWarning)
        br.update_file(path, screen(3, "odd", level=-3))
    assert br.load(path).data.batch_names == ["week 8"]


def test_drift_follows_a_maturing_process():
    batches = [screen(k, k, 2000, level=-4 - 0.15 * k) for k in range(12)]
    drift, complete = (
        quietly(br.SectionalWeibull(pooling=p).fit, together(batches), seed=1) for p in ("drift", "complete")
    )
    hazard = lifelong_hazard(drift.profile)
    q = 1 - np.exp(-hazard * np.exp(0.4 - 0.15 * np.arange(13)))
    assert covers(drift.posterior["q_batch"], q[:-1]) and covers(drift.posterior["q"], q[-1], 0.9)
    assert not covers(complete.posterior["q"], q[-1]) and "--pooling drift" in said(complete, br.HeterogeneityWarning)


def test_a_new_defect_type_gets_its_own_q():
    def typed(k, defect, **changes):
        table = screen(k, defect, 1500, **changes).to_frame()
        return table.assign(defect=np.where(table["failures"] > 0, defect, ""))

    fit = br.SectionalWeibull().fit(typed(1, "solder"), seed=1)
    after = quietly(fit.update, typed(2, "die", level=-5.5))
    by_type = after.posterior["q_defect"]
    assert by_type.sel(defect="die").median() < by_type.sel(defect="solder").median() / 2
    np.testing.assert_allclose(after.posterior["q"], 1 - (1 - by_type).prod("defect"))
    with pytest.raises(br.DataError, match="defect column in every batch"):
        fit.update(WEEKS[1])


def test_the_wrong_kind_of_data(first, motorettes_fit):
    with pytest.raises(br.DataError, match="screening data are needed"):
        first.update(br.datasets.motorettes())
    with pytest.raises(br.DataError, match="no temp_c column"):
        motorettes_fit.update(pd.DataFrame({"hours": [5, 6]}))


@pytest.mark.parametrize("pooling", ["complete", "batch", "drift"])
def test_added_batches_compile_nothing(pooling, monkeypatch, caplog):
    fit = quietly(br.SectionalWeibull(pooling=pooling).fit, WEEKS[0], seed=1)
    monkeypatch.setattr(cache, "write_program", lambda _: pytest.fail("the model was built again"))
    more = br.SectionalWeibull().simulate(screen_design(300, range(7), 6), PACKS, 1)
    quietly(quietly(fit.update, WEEKS[1]).update, more)
    assert "Compiling" not in caplog.text


def test_an_interrupted_update_leaves_the_file_whole_and_unlocked(first, tmp_path, monkeypatch):
    path = first.save(tmp_path / "fit.nc")
    content = path.read_bytes()

    def interrupt(*_):
        raise KeyboardInterrupt

    for owner, name in ((updating, "fit_quietly"), (os, "fsync")):
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(owner, name, interrupt)
            br.update_file(path, WEEKS[1])
        assert path.read_bytes() == content and not list(tmp_path.glob("*.tmp"))
    assert len(br.update_file(path, WEEKS[1]).steps) == 2


def test_updates_at_once_lose_no_batch(first, tmp_path, monkeypatch):
    path, link = first.save(tmp_path / "fit.nc"), tmp_path / "link.nc"
    link.symlink_to(path)
    WEEKS[3].to_frame().to_csv(tmp_path / "week.csv", index=False)
    command = [sys.executable, "-m", "bayesrel", "update", link, tmp_path / "week.csv", "--progress"]
    fit_quietly, reading, waiting = updating.fit_quietly, threading.Event(), threading.Event()

    def held_up(*args):
        reading.set()
        assert waiting.wait(120)
        return fit_quietly(*args)

    monkeypatch.setattr(updating, "fit_quietly", held_up)
    with ThreadPoolExecutor(2) as pool:
        updates = [pool.submit(br.update_file, path, week) for week in WEEKS[1:3]]
        assert reading.wait(120)
        with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as other:
            line = other.stderr.readline()
            waiting.set()
            assert "Waiting" in line and other.wait() == 0
        assert all(update.result() for update in updates)
    assert link.is_symlink() and set(br.load(path).data.batch_names) == {week.batch_names[0] for week in WEEKS}
