"""Detection and costs over a run, against closed forms and a simulation that follows every unit."""

import itertools
import math

import numpy as np
import pytest

from bayesrel import DataError, Prior, ort

WEEK = [900, 900, 900, 900, 500, 0, 0]
STAGES = [ort.Stage("plant", days=3, cost=10), ort.Stage("depot", units=6000, cost=25), ort.Stage("field", cost=90)]


def brute_force(plan, daily, ramp_days, struck, rng, runs=2500, delay=30, low=0.02, high=0.12):
    """(samples, false alarms, days to detect, cost) for each run, in lots of a twentieth of a day."""
    lot_day = (np.arange(20 * (len(daily) + delay)) + 0.5) / 20
    real = np.repeat(np.append(daily, np.zeros(delay)), 20) / 20
    pushed = np.cumsum(np.where(lot_day < len(daily), real, np.mean(daily) / 20))
    results = []
    for _ in range(runs):
        began = rng.uniform(0, len(daily)) if struck else math.inf
        start, samples, false, found = 0.0, 0, 0, began + delay
        while start < len(daily):
            built = start
            while daily[int(built)] == 0:
                built = int(built) - 1e-9
            bad = began <= built and start < found
            rate = low + (high - low) * (min((built - began) / ramp_days, 1) if ramp_days else 1) if bad else low
            scale = plan.days / plan.lifetimes / (-math.log(1 - rate)) ** (1 / plan.shape)
            decisive = np.sort(scale * rng.weibull(plan.shape, plan.samples))[plan.failures]
            samples += plan.samples
            if decisive <= plan.days:
                false += start + decisive < began
                found = min(found, start + decisive) if bad else found
            start += max(plan.every_days, decisive) if plan.stop == "failures" else plan.every_days
        cost = 0.0
        if struck:
            behind = np.interp(found - 3, lot_day, pushed) - pushed
            price = np.where(found - lot_day < 3, 10, np.where(behind < 6000, 25, 90))
            grown = np.clip((lot_day - began) / (ramp_days or 1e-9), 0, 1)
            cost = np.sum((real * price * grown)[lot_day < found]) * (high - low)
        results.append((samples, false, found - began if struck else 0, cost))
    return np.array(results)


@pytest.mark.parametrize(
    "plan, daily, ramp_days",
    [
        (ort.Plan(12, 14, 6, 1.3, 3, 1), [700] * 60, 0),
        (ort.Plan(15, 3, 9, 0.5, 0.5), WEEK * 8 + WEEK[:5], 0),
        (ort.Plan(20, 10, 5, 1, 1, 2), [200] * 20 + [0] * 12 + [1200] * 28, 25),
        (ort.Plan(20, 6, 7, 1.5, 2, 2, stop="failures"), WEEK * 8 + WEEK[:5], 10),
    ],
)
def test_costs_and_detection_match_brute_force(make_line, plan, daily, ramp_days):
    rng = np.random.default_rng(5)
    line = make_line(0.02, 0.12, ramp_days, 30, 0.4, schedule=ort.Schedule(daily), pipeline=ort.Pipeline(STAGES))
    struck, spared = (brute_force(plan, daily, ramp_days, flag, rng) for flag in (True, False))
    cost = ort.expected_cost(plan, line)
    mixed = 0.4 * struck + 0.6 * spared
    for ours, theirs in [
        (cost.samples, mixed[:, 0]),
        (cost.false_alarms, mixed[:, 1]),
        (ort.time_to_detect(plan, line.shift, line.schedule).mean_days, struck[:, 2]),
        (cost.cost_if_shift, struck[:, 3]),
    ]:
        assert ours == pytest.approx(theirs.mean(), abs=4 * theirs.std() / 50 + 1e-9)
    assert cost.total == pytest.approx(75 * cost.samples + 20_000 * cost.false_alarms + 0.4 * cost.cost_if_shift)


@pytest.mark.parametrize("stop, days", [("time", 5), ("time", 20), ("failures", 5), ("failures", 8)])
@pytest.mark.parametrize("shape", [0.6, 1, 3])
def test_simulated_mean_matches_the_integral(shape, stop, days):
    plan = ort.Plan(30, days, 8, 1.1, shape, 1, stop=stop)
    found = ort.time_to_detect(plan, ort.Shift(0.01, 0.1), ort.Schedule(100, 400), shift_day=0)
    assert found.mean_days == pytest.approx(plan.days_to_detect(0.1), abs=4 * found.days.std() / 20_000**0.5)
    assert found.units == pytest.approx(100 * found.days)


def test_simulated_distribution_is_exponential_at_a_constant_rate():
    found = ort.time_to_detect(ort.Plan(20, 10, 10), ort.Shift(0.01, 0.05), ort.Schedule(1, 300), shift_day=0)
    per_day, days = -2 * math.log(0.95), np.array([1, 5, 15, 40])
    assert found.probability_within(days) == pytest.approx(1 - np.exp(-per_day * days), abs=0.012)
    assert found.quantile(0.5) == pytest.approx(math.log(2) / per_day, rel=0.04)


def test_a_shift_after_the_last_round_is_left_to_the_field():
    plan, schedule = ort.Plan(20, 10, 10), ort.Schedule(10, 30)
    assert ort.time_to_detect(plan, ort.Shift(0.01, 0.5), schedule, shift_day=25).mean_days == math.inf
    found = ort.time_to_detect(plan, ort.Shift(0.01, 0.5, field_delay_days=40), schedule, shift_day=25)
    assert (found.mean_days, found.p_by_test, found.units.mean()) == (40, 0, 50)


def test_one_price_throughout_has_a_closed_form(make_line):
    line = make_line(pipeline=ort.Pipeline([ort.Stage("all", cost=100)]))
    per_day = 0.2 * 0.035 * 100 * 18_000
    assert ort.expected_cost(None, line).total == pytest.approx(per_day * (90 - 90**2 / 444), rel=1e-4)
    instant = ort.expected_cost(ort.Plan(50, 1, 6, lifetimes=1e9), line)
    assert instant.shift_cost == pytest.approx(per_day * 3)
    assert instant.false_alarms == pytest.approx(0.8 * 37 + 0.2 * 19, rel=1e-4)


def test_uncertain_costs_are_the_mean_of_the_paired_costs(make_line):
    rows = [(0.005, 0.03, 0.7, 1.5), (0.02, 0.08, 2.0, 3.0), (0.01, 0.2, 1.0, 0.8)]
    low, high, lifetimes, shape = map(ort.Draws, zip(*rows, strict=True))
    each = [ort.expected_cost(ort.Plan(25, 20, 10, *row[2:], 1), make_line(*row[:2])).total for row in rows]
    assert ort.expected_cost(ort.Plan(25, 20, 10, lifetimes, shape, 1), make_line(low, high)).total == pytest.approx(
        np.mean(each)
    )


@pytest.mark.parametrize("seed", range(7))
def test_search_finds_the_cheapest_of_all_plans(make_line, seed):
    rng = np.random.default_rng(seed)
    factor = ort.Draws(rng.lognormal(3.4, 0.4, 300)) if seed == 0 else rng.uniform(10, 60)
    product = ort.Product(365, shape=rng.uniform(0.5, 3), acceleration_factor=factor)
    changes = {"capacity": 24, "cost_per_sample": rng.uniform(10, 300), "cost_per_false_alarm": 10 ** rng.uniform(3, 5)}
    if seed == 1:
        changes["pipeline"] = ort.Pipeline([ort.Stage("dear", days=9, cost=900), ort.Stage("cheap", cost=20)])
    line = make_line(0.01, 0.1, rng.choice([0, 20]), 45, schedule=ort.Schedule(18_000, 70), **changes)
    grid = {"samples": [2, 6, 12, 18, 24], "days": [3, 7, 14, 20, 28], "every_days": [14], "failures": [0, 1, 2, 4]}
    plans = [product.plan(n, d, e, c) for n, d, e, c in itertools.product(*grid.values()) if c < n]
    lowest = min(ort.expected_cost(plan, line).total for plan in plans if plan.chamber_units <= 24)
    assert ort.search(product, line, **grid).best_test_cost.total == pytest.approx(lowest)


def test_no_ort_wins_when_shifts_are_rare(make_line):
    found = ort.search(ort.Product(365, shape=3, acceleration_factor=12), make_line(chance=1e-5), every_days=14)
    assert (found.best, found.saving) == (None, 0)
    assert found.best_test_cost.total > found.cost.total > 0


def test_an_uncertain_activation_energy_reaches_the_plan():
    heat = {"use_temp_c": 40, "test_temp_c": 85, "shape": 3}
    plan = ort.Product.from_arrhenius(365, Ea=Prior("Normal", mu=0.7, sigma=0.1), **heat).plan(50, 12, 12)
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    factor = np.exp((0.7 + 0.1 * nodes) / 8.617333262e-5 * (1 / 313.15 - 1 / 358.15))
    exact = 1 - weights @ 0.955 ** (50 * (12 * factor / 365) ** 3) / weights.sum()
    assert plan.alarm_probability(0.045) == pytest.approx(exact, abs=1e-4)


def test_priors_are_independent_of_each_other():
    plan = ort.Plan(9, 1, 1, Prior("Uniform", lower=0.5, upper=2), Prior("Uniform", lower=1, upper=4))
    grid = (np.arange(400) + 0.5) / 400
    exact = 1 - np.mean(0.95 ** (9 * (0.5 + 1.5 * grid[:, None]) ** (1 + 3 * grid)))
    assert plan.alarm_probability(0.05) == pytest.approx(exact, abs=1e-3)


def test_compare_names_a_plan_beyond_the_capacity(make_line):
    assert list(ort.compare([ort.Plan(25, 24, 12)], make_line()).index) == ["Plan 1", "No ORT"]
    with pytest.raises(DataError, match="Big: .*100 units.*capacity is 50"):
        ort.compare({"Big": ort.Plan(50, 24, 12)}, make_line())
