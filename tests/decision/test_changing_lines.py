"""A line does not stay as it was fitted: its defects change, and so does its test."""

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel.present.fits.registry import fit_presenter
from bayesrel.present.formats import interval, percent
from tests.helpers import PACKS, chart, quietly, said, screen, screen_design

COSTS = br.Costs(setup=5, per_hour=2, repair=100, warranty=600)


def words(result):
    return " ".join(str(result).split())


@pytest.fixture(scope="module")
def steady():
    return br.SectionalWeibull().fit(screen(1, "old", 8000), seed=1)


@pytest.fixture(scope="module")
def shortened(steady):
    return steady.update(screen(2, "new", 3000, sections=6))


def test_late_failures_are_a_surprise_although_their_count_is_not(steady):
    after = quietly(steady.update, screen(2, "slow", 1500, decay=0.03, level=-5.6))
    assert "came late" in said(after, br.SurpriseWarning) and "observed among" not in said(after, br.SurpriseWarning)
    assert words(br.plan_test_length(after, COSTS)).startswith("Do not shorten the test yet")
    assert words(br.plan_test_length(after, COSTS, present_hours=0)).startswith("Test for")
    assert words(br.plan_test_length(steady, COSTS)).startswith("Test for")


def test_like_batches_are_seldom_late(steady):
    design = screen_design(1500, [f"week {k}" for k in range(200)])
    found = steady.surprises(br.SectionalWeibull().simulate(design, PACKS, 3))
    assert sum("came late" in str(warning) for warning in found) <= 4  # 1 is expected, and more than 4 once in 280


def test_a_changed_test_is_named(steady, shortened, tmp_path):
    page = shortened.report(tmp_path / "a.html", COSTS).read_text(encoding="utf-8")
    assert page.index("set against the wrong one") < page.index("The money and the risk")
    hours = shortened.hours_of_batch("new")
    update = " ".join(fit_presenter(shortened).update_sentences(steady))
    assert "escapes after 7.93 h" in update and f"The newest batch ran {hours:g} h" in update
    assert f"present_hours={hours:g}" in words(br.plan_test_length(shortened, COSTS))
    assert "newest" not in words(br.plan_test_length(shortened, COSTS, present_hours=hours)) + words(steady)


def test_wear_out_in_a_shorter_burn_in_is_not_taken_from_its_escapes():
    rng, batches = np.random.default_rng(1), []
    for name, end in (("old", 600), ("new", 100)):
        weak = np.where(rng.uniform(size=4000) < 0.1, rng.exponential(60, 4000), np.inf)
        lives = np.minimum(weak, 1000 * rng.weibull(1.8, 4000))
        batches.append(pd.DataFrame({"batch": name, "hours": np.minimum(lives, end), "event": 1 * (lives < end)}))
    fit = quietly(br.RiskSet(wear_out=True).fit, pd.concat(batches), seed=1)
    hazard = sum((100 / fit.values[f"{part}scale"]) ** fit.values[f"{part}shape"] for part in ("", "wear_"))
    assert f"Escapes after that: {interval(fit.values['q'] * np.exp(-hazard), percent)}." in words(fit)


def test_a_forecast_follows_the_test_to_come(shortened):
    with pytest.warns(br.DataWarning, match="Give test_hours="):
        usual = br.forecast_returns(shortened, [1e6], 1000)
    untested = br.forecast_returns(shortened, [1e6], 1000, test_hours=0)
    assert untested.expected[0] > usual.expected[0] and "their own: 0 h" in words(untested)
    no_background = shortened.model.with_priors({"background_rate": 1e-12}).fit(shortened.data, seed=1)
    all_weak = br.forecast_returns(no_background, [1e6], 1000, test_hours=0).expected[0]
    assert all_weak == pytest.approx(1000 * np.mean(no_background.values["q"]), rel=1e-3)
    with pytest.raises(br.DataError, match="test_hours is for shipments"):
        br.forecast_returns(shortened, 3, returns=chart(), test_hours=3)


def test_returns_of_an_unknown_test(steady, shortened):
    assert "no test of their own" in said(quietly(shortened.update, returns=chart()), br.DataWarning)
    assert "no test of their own" not in said(quietly(steady.update, returns=chart()), br.DataWarning)


@pytest.mark.parametrize(("bad", "named"), [((6, 7), True), ((2, 7), False)])
def test_a_lasting_slip_under_batch_pooling(bad, named):
    first, *later = (screen(k, f"w{k}", 1500, level=-3.4 if k in bad else -4.4) for k in range(8))
    for batch in later:
        first = first.joined(batch)
    assert ("have the highest q" in words(quietly(br.SectionalWeibull(pooling="batch").fit, first, seed=1))) == named
