import math

import numpy as np
import pytest
from scipy import integrate, stats

from bayesrel import DataError, Prior, PriorWarning, ort


@pytest.mark.parametrize("seed", range(25))
def test_the_four_solutions_agree_with_the_binomial(seed):
    rng = np.random.default_rng(seed)
    reliability, confidence = 1 - 10 ** rng.uniform(-3.5, -1), rng.uniform(0.5, 0.99)
    lifetimes, shape, failures = rng.uniform(0.3, 2), rng.uniform(0.4, 4), int(rng.integers(0, 6))
    failing = 1 - reliability ** (lifetimes**shape)
    n = ort.sample_size(reliability, confidence, lifetimes, shape, failures)
    shown = stats.binom.sf(failures, n, failing)
    assert stats.binom.sf(failures, n - 1, failing) < confidence <= shown
    assert ort.demonstrated_confidence(n, reliability, lifetimes, shape, failures) == pytest.approx(shown)
    assert 1 - ort.demonstrated_reliability(n, shown, lifetimes, shape, failures) == pytest.approx(1 - reliability)
    assert ort.required_lifetimes(n, reliability, shown, shape, failures) == pytest.approx(lifetimes)
    assert ort.sample_size(reliability, shown, lifetimes, shape, failures) == n


def test_apportioned_goals_multiply_to_the_system_goal():
    goals = ort.apportion(0.95, {"corrosion": 1, "solder": 3})
    assert goals == pytest.approx({"corrosion": 0.95**0.25, "solder": 0.95**0.75})
    assert ort.apportion(0.81, ["a", "b"]) == pytest.approx({"a": 0.9, "b": 0.9})


@pytest.mark.parametrize("failures", [0, 2, 16, 30])
def test_operating_characteristic_is_binomial(failures):
    plan = ort.Plan(60, 10, 10, lifetimes=1.5, shape=2, failures=failures)
    curve = plan.operating_characteristic()
    assert curve["p_pass"].to_numpy() == pytest.approx(stats.binom.cdf(failures, 60, 1 - (1 - curve.index) ** 2.25))
    assert curve["p_alarm"].iloc[[0, -1]].tolist() == pytest.approx([0, 0.99])
    assert plan.producer_risk(0.02) == pytest.approx(stats.binom.sf(failures, 60, 1 - 0.98**2.25))
    assert plan.consumer_risk(0.2) == pytest.approx(stats.binom.cdf(failures, 60, 1 - 0.8**2.25))


@pytest.mark.parametrize("rate", [1e-7, 0.01, 0.5, 0.999])
def test_an_unbroken_test_at_a_constant_rate_waits_an_exponential_time(rate):
    assert ort.Plan(40, 7, 7, lifetimes=2).days_to_detect(rate) == pytest.approx(7 / (80 * -math.log1p(-rate)))


@pytest.mark.parametrize("days, every, shape, failures", [(24, 12, 3, 0), (5, 14, 0.4, 1), (25, 7, 1, 2), (9, 4, 8, 1)])
def test_days_to_detect_is_the_integral_of_the_chance_of_no_alarm(days, every, shape, failures):
    def quiet(t):
        ages = np.minimum(t - np.arange(0, t, every), days)
        return stats.binom.cdf(failures, 30, 1 - 0.9 ** ((1.2 * ages / days) ** shape)).prod()

    kinks = np.union1d(np.arange(0, 200, every), np.arange(days, 200, every))
    exact = sum(
        integrate.fixed_quad(
            np.vectorize(lambda v, a=a, b=b: quiet(a + (b - a) * v**3) * 3 * v**2 * (b - a)), 0, 1, n=14
        )[0]
        for a, b in zip(kinks, kinks[1:], strict=False)
    )
    assert ort.Plan(30, days, every, 1.2, shape, failures).days_to_detect(0.1) == pytest.approx(exact, rel=1e-5)


def test_rounds_run_to_their_first_failure_at_a_constant_rate_wait_an_exponential_time():
    assert ort.Plan(10, 7, 7, stop="failures").days_to_detect(0.02) == pytest.approx(
        7 / (10 * -math.log(0.98)) / (1 - 0.98**10)
    )


def test_the_ends_of_the_range_of_failure_rates():
    plan = ort.Plan(5, 10, 10, failures=1)
    assert plan.alarm_probability([0, 1]).tolist() == [0, 1]
    assert plan.days_to_detect([0, 1]).tolist() == pytest.approx([math.inf, 0], abs=1e-9)


def test_a_mean_wait_that_does_not_exist_is_flagged():
    with pytest.warns(PriorWarning, match="far too low"):
        ort.Plan(20, 10, 10).days_to_detect(Prior("Beta", alpha=1, beta=20))


def test_stages_in_days_equal_stages_in_units(pipeline):
    stages = [ort.Stage(s.name, days=s.units and s.units / 18_000, cost=s.cost) for s in pipeline.stages]
    timed, units = ort.Pipeline(stages, units_per_day=18_000), np.array([0, 9e3, 216e3, 432e3, 1e6])
    assert timed.cost(units, 0.02) == pytest.approx(pipeline.cost(units, 0.02))
    by_day = timed.by_day(units / 18_000, 0.02).groupby("day")[["units", "cost"]].sum()
    assert by_day["units"].tolist() == pytest.approx(units)
    assert by_day["cost"].tolist() == pytest.approx(pipeline.cost(units, 0.02))


def test_stages_in_days_follow_the_schedule_and_stock_moves_on_after_the_run():
    stages = [ort.Stage("plant", days=2, cost=1), ort.Stage("depot", units=50, cost=2), ort.Stage("field", cost=5)]
    table = ort.Pipeline(stages).by_day([5, 50], 1, ort.Schedule([10, 20, 40, 0, 80]))
    assert table["units"].tolist() == pytest.approx([80, 50, 20, 0, 0, 150])


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: ort.sample_size(90, 0.9), "reliability.*write 0.9"),
        (lambda: ort.demonstrated_reliability(50, 90), "confidence.*write 0.9"),
        (lambda: ort.sample_size(0.9, 0.9, failures=1.5), "whole"),
        (lambda: ort.apportion(0.9, "ab"), "mechanisms"),
        (lambda: ort.Plan(5, 1, 1, failures=5), "never fail"),
        (lambda: ort.Plan(5, 1, 0), "every_days"),
        (lambda: ort.Plan(5, 2, 1, stop="failures"), "one at a time"),
        (lambda: ort.Plan(5, 1, 1, shape=[1, 2]), "ort.Draws"),
        (lambda: ort.Plan(5, 1, 1).alarm_probability(4.5), "write 0.045"),
        (lambda: ort.Plan(5, 1, 1).alarm_probability([0.1, math.nan]), "finite"),
        (lambda: ort.Plan(5, 1, 1).alarm_probability(Prior.between(1, 4)), "0.01 for 1%"),
        (lambda: ort.Plan(5, 1, 1, ort.Draws([1, 2]), ort.Draws([1, 2, 3])).alarm_probability(0.1), "paired"),
        (lambda: ort.Plan(25, 25, 12).check_capacity(50), "75 units .3 overlapping.*cut samples to 16"),
        (lambda: ort.Stage("a", units=1, days=1, cost=1), "both"),
        (lambda: ort.Stage("a", units=1), "cost"),
        (lambda: ort.Pipeline([ort.Stage("a", cost=1), ort.Stage("b", cost=1)]), "'a' needs units or days"),
        (lambda: ort.Pipeline([ort.Stage("a", units=5, cost=1)]).cost(6, 0.1), "overflow"),
        (lambda: ort.Pipeline([ort.Stage("a", days=5, cost=1)]).cost(6, 0.1), "units_per_day"),
        (lambda: ort.Schedule(100), "needs days"),
        (lambda: ort.Schedule([0, 5]), "first day"),
        (lambda: ort.Shift(0.99, 0.955), "reliability of 0.99, write 0.01"),
        (lambda: ort.Shift(0.05, 0.01), "above acceptable"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(DataError, match=message):
        call()
