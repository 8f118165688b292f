"""Each term of the cost, against sums and closed forms that are tighter than a simulation."""

import numpy as np
import pytest
from scipy import stats

from bayesrel import DataError, Prior, PriorWarning, ort

TWO_STAGES = ort.Pipeline([ort.Stage("plant", days=10, cost=10), ort.Stage("field", cost=90)])
ONE_STAGE = ort.Pipeline([ort.Stage("all", cost=100)], units_per_day=50)


def summed_cost(plan, daily, ramp_days, delay=30, low=0.04, high=0.1, step=0.05):
    """The cost if a shift comes, summed over a grid of the shift's day and of the day on which it is found."""
    edges = np.arange(0, len(daily) + delay + step / 2, step)
    days = edges[:-1] + step / 2
    output = np.append(daily, np.zeros(delay))[days.astype(int)] * step
    costs = []
    for began in np.arange(0.25, len(daily), 0.5):
        grown = np.clip((days - began) / (ramp_days or 1e-9), 0, 1)
        bad = np.append(0, np.cumsum(output * grown)) * (high - low)
        cost_if_found = 10 * bad + 80 * np.interp(edges - 10, edges, bad)
        quiet = (days < began + delay).astype(float)
        for start in np.arange(0, len(daily), plan.every_days):
            built = start if daily[int(start)] else np.flatnonzero(daily[: int(start)])[-1] + 1
            if built > began:
                rate = low + (high - low) * min((built - began) / (ramp_days or 1e-9), 1)
                lifetimes = np.clip((days - start) / plan.days, 0, 1) * plan.lifetimes
                quiet *= stats.binom.cdf(plan.failures, plan.samples, 1 - (1 - rate) ** lifetimes**plan.shape)
        costs.append(quiet @ np.diff(cost_if_found))
    return np.mean(costs)


@pytest.mark.parametrize(
    "plan, daily, ramp_days",
    [
        (ort.Plan(8, 2, 7, 1, 2), [100] * 30, 0),
        (ort.Plan(12, 15, 6, 1, 3, 1), [100] * 30, 12),
        (ort.Plan(20, 3, 4), [100] * 3 + [0] * 14 + [300] * 8, 0),
    ],
)
def test_the_cost_of_a_shift_is_its_sum_over_days(make_line, plan, daily, ramp_days):
    line = make_line(0.04, 0.1, ramp_days, 30, schedule=ort.Schedule(daily), pipeline=TWO_STAGES)
    assert ort.expected_cost(plan, line).cost_if_shift == pytest.approx(summed_cost(plan, daily, ramp_days), rel=0.002)


def test_an_uncertain_rise_counts_by_its_mean_and_never_below_zero(make_line):
    with pytest.warns(PriorWarning, match="costs nothing"):
        line = make_line(shifted=ort.Draws([0.0, 0.04, 0.07]))
    known = make_line(shifted=0.04)
    assert ort.expected_cost(None, line).total == pytest.approx(ort.expected_cost(None, known).total)


def test_a_simulated_shift_is_priced_at_its_own_rise(make_line):
    plan = ort.Plan(20, 12, 12, shape=3, failures=1, stop="failures")
    lines = [make_line(shifted=rate, schedule=ort.Schedule(100, 60)) for rate in (0.02, 0.3, ort.Draws([0.02, 0.3]))]
    mild, grave, either = (ort.expected_cost(plan, line).cost_if_shift for line in lines)
    assert either == pytest.approx((mild + grave) / 2, rel=0.01)


def test_a_pipeline_prices_a_prior_at_its_mean():
    assert ONE_STAGE.cost(1000, Prior("Beta", alpha=1, beta=19)) == pytest.approx(1000 * 100 * 0.05)


def test_days_count_from_a_late_and_gradual_shift():
    table = ONE_STAGE.by_day([10, 30], 0.02, shift_day=40, ramp_days=20)
    assert table["cost"].tolist() == pytest.approx([50 * 100 * 0.02 * days for days in (10**2 / 40, 20)])


def test_a_study_draws_a_gradual_shift_and_states_its_saving(make_line):
    product, line = ort.Product(365, shape=3, acceleration_factor=30), make_line(ramp_days=20)
    found = ort.search(product, line, samples=20, days=20, failures=1, every_days=14)
    assert found.saving == pytest.approx(
        ort.expected_cost(None, line).total - ort.expected_cost(found.best, line).total
    )
    exposure = ort.Study(product, line, search=found).exposure_by_day([1])
    assert exposure["cost"].sum() == pytest.approx(18_000 / 40 * 0.035 * 25)


@pytest.mark.parametrize("every_days, chance", [(20, 0.2 * 20 / 222), (500, 0.2)])
def test_the_chance_of_a_shift_is_that_since_the_last_round(make_line, every_days, chance):
    outcome = ort.after_round(ort.Plan(50, 5, every_days), 0.01, 0, line=make_line()).outcome
    assert outcome.shift_chance == pytest.approx(chance)


def test_a_search_under_priors_finds_the_cheapest_of_all_plans(make_line):
    factor = Prior.between(20, 45, dist="LogNormal")
    product = ort.Product(365, shape=2.5, acceleration_factor=factor)
    line = make_line(0.01, 0.1, 15, 30, schedule=ort.Schedule(18_000, 42), capacity=30)
    grid = {"samples": [10, 20, 30], "days": [10, 12, 14], "failures": [0, 1]}
    plans = [product.plan(n, d, 14, c) for n in grid["samples"] for d in grid["days"] for c in grid["failures"]]
    lowest = min(ort.expected_cost(plan, line).total for plan in plans)
    assert ort.search(product, line, every_days=14, **grid).best_test_cost.total == pytest.approx(lowest)


def test_a_late_and_gradual_shift_still_overflows_a_bounded_pipeline():
    short = ort.Pipeline([ort.Stage("all", days=5, cost=100)], units_per_day=50)
    with pytest.raises(DataError, match="overflow the last stage"):
        short.by_day([6], 0.02, shift_day=40, ramp_days=20)
