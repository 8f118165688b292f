import numpy as np
import pytest
from scipy.stats import binom

import bayesrel as br
from tests.decision.known import burn_in
from tests.helpers import PACKS, screen_design

COSTS = br.Costs(2, 0.05, 20, 500, 0.01)
GOOD_OR_BAD = np.array([0.002] * 7 + [0.05] * 3)


def cost_by_hand(q, size, n, threshold, follow_up, hours=60):
    failed = q * (1 - np.exp(-hours / 20))
    screened = n + follow_up * binom.sf(threshold - 1, n, failed)
    each = 2 + 0.05 * hours + 20 * failed - 500 * 0.99 * failed
    return np.mean(500 * (0.01 + 0.99 * q) + screened / size * each)


@pytest.mark.parametrize("capacity", [None, 250])
def test_the_rule_is_the_best_of_all_rules(risk_set_fit, capacity):
    plan = br.plan_sampling(burn_in(risk_set_fit, GOOD_OR_BAD), COSTS, 400, capacity, hours=60)
    room = capacity or 400
    assert plan.action == "sample" and plan.sample_size + plan.follow_up == room
    assert plan.expected_cost == pytest.approx(
        cost_by_hand(GOOD_OR_BAD, 400, plan.sample_size, plan.threshold, plan.follow_up)
    )
    assert plan.cost_of_all == pytest.approx(cost_by_hand(GOOD_OR_BAD, 400, room, 1, 0))
    assert plan.cost_of_none == pytest.approx(cost_by_hand(GOOD_OR_BAD, 400, 0, 1, 0))
    lowest = min(cost_by_hand(GOOD_OR_BAD, 400, n, k, room - n) for n in range(1, 160) for k in range(1, 6))
    assert plan.expected_cost == pytest.approx(lowest, rel=1e-3)


@pytest.fixture(scope="module")
def pooled_fit():
    model = br.SectionalWeibull(pooling="batch")
    return model.fit(
        model.simulate(screen_design(1500, range(10)), PACKS | {"level": -5.6, "batch_sd": 0.8}, 1), seed=1
    )


@pytest.mark.parametrize(
    ("warranty", "capacity"), [(150, None), (700, None), (1200, None), (1200, 600), (50_000, None)]
)
def test_in_simulation_the_rule_is_never_dearer_than_all_or_none(pooled_fit, warranty, capacity):
    size, room, rng = 2000, capacity or 2000, np.random.default_rng(1)
    plan = br.plan_sampling(pooled_fit, br.Costs(5, 2, 100, warranty), size, capacity)
    q = np.tile(pooled_fit.values["q"], 10)

    def simulated(hours, n, threshold=None, follow_up=0):
        caught = np.tile(pooled_fit.fallout(hours).values.ravel(), 10) / q
        weak = [rng.binomial(units, q) for units in (n, follow_up, size - n - follow_up)]
        failed = rng.binomial(weak[0], caught)
        going_on = failed >= (threshold or np.inf)
        failed = failed + going_on * rng.binomial(weak[1], caught)
        cost = ((n + going_on * follow_up) * (5 + 2 * hours) + 100 * failed + warranty * (sum(weak) - failed)) / size
        return cost.mean(), cost.std() / len(cost) ** 0.5

    cost, error = simulated(plan.hours, plan.sample_size, plan.threshold, plan.follow_up)
    assert cost == pytest.approx(plan.expected_cost, abs=4 * error)
    for other, other_error in [
        simulated(0, 0),
        *(simulated(h, room) for h in pooled_fit.profile.continued(16).end_hours),
    ]:
        assert cost < other + 4 * np.hypot(error, other_error)
    assert plan.action == {150: "none", 50_000: "all"}.get(warranty, "sample")


def test_a_sample_that_gains_next_to_nothing_is_not_proposed(packs_fit):
    costs = br.Costs(5, 2, 100, 600)
    plan, whole = br.plan_sampling(packs_fit, costs, 1000), br.plan_test_length(packs_fit, costs)
    assert (plan.action, plan.sample_size, plan.hours) == ("all", 1000, whole.best_hours)
    assert plan.expected_cost == pytest.approx(whole.best_cost)
    assert 'pooling="batch"' in str(plan)


def test_a_burn_in_is_sampled_at_a_length_near_the_best(risk_set_fit):
    fit = burn_in(risk_set_fit, GOOD_OR_BAD)
    lowest = min(br.plan_sampling(fit, COSTS, 400, hours=hours).expected_cost for hours in range(20, 100, 4))
    assert br.plan_sampling(fit, COSTS, 400).expected_cost == pytest.approx(lowest, rel=2e-3)


def test_the_edges(packs_fit, example_costs):
    assert br.plan_sampling(packs_fit, example_costs, 1).sample_size == 1
    assert br.plan_sampling(packs_fit, example_costs, 100, 0).action == "none"
    assert "the 40 units that the chamber takes" in str(br.plan_sampling(packs_fit, example_costs, 100, 40))
    assert "extrapolation" in str(br.plan_sampling(packs_fit, example_costs, 100, hours=9.54))
    for size in (0, 2.5, 10**12):
        with pytest.raises(br.DataError, match="batch_size"):
            br.plan_sampling(packs_fit, example_costs, size)
