"""A round's result when the line may have shifted."""

import html
import json
import pickle

import numpy as np
import pytest
from scipy import optimize, stats

from bayesrel import DataError, Prior, SurpriseWarning, ort
from tests.helpers import CASES, quietly

PLAN, BELIEF = ort.Plan(40, 14, 14, shape=2, failures=2), Prior("Beta", alpha=20, beta=1980)
CHANCE = 0.3 * 14 / 365
STAGES = ort.Pipeline([ort.Stage("factory", units=7000, cost=25), ort.Stage("customers", cost=400)])


@pytest.fixture
def alarm(tmp_path):
    def read(*swaps):
        text = (CASES / "ort-alarm.toml").read_text()
        for old, new in swaps:
            assert old in text
            text = text.replace(old, new)
        (path := tmp_path / "alarm.toml").write_text(text + "\n[search]\ndays = 14\n")
        return ort.read_study(path)

    return read


def decide(posterior, units=7000, cost_per_hold=20_000):
    return posterior.ship_or_hold(STAGES, units=units, cost_per_hold=cost_per_hold, acceptable=0.01)


def p_shifted(failed, chance=CHANCE):
    shifted = chance * stats.binom.pmf(failed, 40, 0.08)
    return shifted / (shifted + (1 - chance) * stats.betabinom.pmf(failed, 40, 20, 1980))


def test_eight_of_forty_is_a_hold_in_every_output(alarm, tmp_path):
    study = alarm()
    result = json.loads(json.dumps(study.to_dict(), allow_nan=False))["round"]
    assert (result["action"], result["plan"], result["failed"], result["alarmed"]) == ("hold", "fortnightly", 8, True)
    assert result["p_shifted"] == pytest.approx(p_shifted(8)) and result["p_shifted"] > 0.999
    assert (result["ship_cost"], result["hold_cost"]) == pytest.approx((196_000, 32_250), rel=1e-3)
    assert result["lowest_rate"] == pytest.approx(stats.beta.ppf(0.1, 8, 33))
    page = study.report(tmp_path / "page.html").read_text(encoding="utf-8")
    for shown in (str(study), study._repr_html_(), page):
        said = " ".join(html.unescape(shown).split())
        assert said.index("Hold the 7,000 units") < said.index("Run the plan") < said.index("mend it first")
        assert all(words in said for words in ('"fortnightly", 8 of 40 failed', "raised an alarm", "over 99.9%"))
        assert "Ship the" not in said and "shipping may cost more" in said


def test_forty_of_forty_is_a_hold_at_any_price_and_quotes_no_posterior(alarm):
    with pytest.warns(SurpriseWarning, match="Even the stated shift"):
        study = alarm(("failed = 8", "failed = 40\ncost_per_hold = 1e9"))
    assert study.disposition.action == "hold" and study.to_dict()["round"]["too_high"]
    verdict = study.to_dict()["round"]["verdict"]
    assert "above 94.4%" in verdict and "believed to be" not in verdict and "expected to cost" not in verdict
    assert "too low" in repr(study.posterior)


def test_the_file_sets_the_chance_and_needs_no_belief(alarm):
    assert alarm(("failed = 8", "failed = 2\nshift_chance = 0.4")).posterior.p_shifted == pytest.approx(
        p_shifted(2, 0.4)
    )
    fixed = alarm(("failure_rate = {", "# {"), ("failed = 8", "failed = 2")).posterior.p_shifted
    assert fixed / (1 - fixed) == pytest.approx(CHANCE / (1 - CHANCE) * 8**2 * (0.92 / 0.99) ** 38)


@pytest.mark.parametrize("shift", [{}, *({"shifted": 0.08, "shift_chance": s} for s in (0, 1e-12, CHANCE))])
def test_more_failures_never_turn_a_hold_back_into_a_ship(shift):
    actions = [decide(quietly(ort.after_round, PLAN, BELIEF, failed, **shift)).action for failed in (0, 1, 3, 8, 40)]
    assert actions == ["ship", "ship", "hold", "hold", "hold"]


def test_failures_that_come_too_soon_are_a_hold():
    shift = {"shifted": 0.08, "shift_chance": CHANCE}
    assert decide(ort.after_round(PLAN, BELIEF, failure_days=[13.5], **shift)).action == "ship"
    with pytest.warns(SurpriseWarning, match="so soon"):
        assert decide(ort.after_round(PLAN, BELIEF, failure_days=[0.1], **shift)).action == "hold"


@pytest.mark.parametrize("failed", [0, 3, 5])
def test_two_priors_give_a_mixture_of_conjugate_posteriors(failed):
    found = ort.after_round(PLAN, BELIEF, failed, shifted=Prior("Beta", alpha=4, beta=46), shift_chance=0.05)
    weights = [0.95, 0.05] * stats.betabinom.pmf(failed, 40, [20, 4], [1980, 46])
    weights, parts = weights / weights.sum(), stats.beta([20 + failed, 4 + failed], [2020 - failed, 86 - failed])
    assert found.p_shifted == pytest.approx(weights[1], rel=1e-4)
    assert found.mean == pytest.approx(weights @ parts.mean(), rel=1e-4)
    assert found.probability_above(0.02) == pytest.approx(weights @ parts.sf(0.02), rel=1e-4)
    exact = [optimize.brentq(lambda x, p=p: weights @ parts.cdf(x) - p, 0, 1) for p in (0.05, 0.5, 0.95)]
    assert found.quantile([0.05, 0.5, 0.95]) == pytest.approx(exact, rel=5e-3)
    excess = sum(
        w * stats.beta(*ab).expect(lambda r: r - 0.01, lb=0.01) for w, *ab in zip(weights, *parts.args, strict=True)
    )
    assert (decide(found).ship_cost, decide(found).hold_cost) == pytest.approx(
        (7000 * 400 * excess, 20_000 + 7000 * 25 * excess), rel=1e-4
    )


def test_failure_days_weigh_a_prior_and_a_number_on_one_scale():
    lifetimes, shapes, days = np.array([0.8, 1.5]), np.array([1.0, 3.0]), np.array([6.0, 11.0, 13.0])

    def likelihood(rate):
        law = stats.weibull_min(shapes, scale=14 / lifetimes / (-np.log1p(-rate)) ** (1 / shapes))
        return np.mean(law.pdf(days[:, None]).prod(axis=0) * law.sf(14) ** 37)

    steady = np.mean([likelihood(rate) for rate in stats.beta.ppf((np.arange(100) + 0.5) / 100, 20, 1980)])
    plan = ort.Plan(40, 14, 14, ort.Draws(lifetimes), ort.Draws(shapes), 2)
    found = ort.after_round(plan, BELIEF, failure_days=days, shifted=0.08, shift_chance=0.5)
    assert found.p_shifted == pytest.approx(likelihood(0.08) / (likelihood(0.08) + steady), rel=2e-3)


@pytest.mark.parametrize(
    "plan, result, choice, words",
    [
        (ort.Plan(40, 14, 14), {"failed": 1}, {}, "The alarm is more likely false than true"),
        (PLAN, {"failed": 0, "days": 3}, {}, "no alarm yet, but it is not over"),
        (PLAN, {"failed": 6}, {"units": 10}, "the units still to be built are likely to be as bad"),
        (PLAN, {"failed": 1, "shifted": None, "shift_chance": None}, {}, "leaves out the chance that the line"),
    ],
)
def test_advice_to_ship_says_what_it_leaves_open(plan, result, choice, words):
    found = decide(ort.after_round(plan, BELIEF, **{"shifted": 0.08, "shift_chance": CHANCE} | result), **choice)
    assert found.action == "ship" and words in str(found)
    assert pickle.loads(pickle.dumps(found)) == found


def test_half_a_shift_is_refused():
    with pytest.raises(DataError, match="both shifted.*and shift_chance"):
        ort.after_round(PLAN, BELIEF, 1, shifted=0.08)
