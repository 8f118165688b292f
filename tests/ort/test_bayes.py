import numpy as np
import pytest
from scipy import integrate, stats

from bayesrel import ConvergenceWarning, DataError, Prior, PriorWarning, SurpriseWarning, ort

CASES = [(1, 1, 50, 0), (0.5, 0.5, 230, 1), (2, 150, 50, 2), (0.1, 9, 20, 0), (1, 1, 5000, 40), (4000, 400_000, 100, 1)]


def beta(a, b):
    return Prior("Beta", alpha=a, beta=b)


def risk_after_pass(a, b, n, c, goal):
    k = np.arange(c + 1)
    chances = stats.betabinom.pmf(k, n, a, b)
    return chances @ stats.beta.sf(goal, a + k, b + n - k) / chances.sum()


@pytest.mark.parametrize("a, b, n, c", CASES)
def test_assurance_is_beta_binomial(a, b, n, c):
    plan = ort.Plan(n, 10, 10, failures=c)
    found, passing = ort.assurance(plan, beta(a, b), 0.01), stats.betabinom.cdf(c, n, a, b)
    risk = risk_after_pass(a, b, n, c, 0.01)
    assert found.p_pass == pytest.approx(passing, rel=1e-4)
    assert plan.alarm_probability(beta(a, b)) == pytest.approx(1 - passing, rel=1e-4)
    assert found.p_miss_given_pass == pytest.approx(risk, rel=1e-4)
    assert found.p_miss_untested == pytest.approx(stats.beta.sf(0.01, a, b), rel=1e-4)
    meets = (stats.beta.cdf(0.01, a, b) - passing * (1 - risk)) / (1 - passing)
    assert found.p_meet_given_alarm == pytest.approx(meets, abs=1e-5)


@pytest.mark.parametrize("a, b, n, k", CASES)
def test_the_posterior_is_conjugate(a, b, n, k):
    found, exact = ort.after_round(ort.Plan(n, 10, 10), beta(a, b), k), stats.beta(a + k, b + n - k)
    assert found.mean == pytest.approx(exact.mean(), rel=1e-5)
    assert found.quantile([0.05, 0.5, 0.95]) == pytest.approx(exact.ppf([0.05, 0.5, 0.95]), rel=2e-3)
    assert found.probability_above(0.01) == pytest.approx(exact.sf(0.01), abs=1e-6)


def test_a_result_far_in_the_tail_of_the_prior_is_exact_and_flagged():
    with pytest.warns(SurpriseWarning):
        found = ort.after_round(ort.Plan(50, 10, 10), beta(1, 999), 45)
    assert found.mean == pytest.approx(46 / 1050)


@pytest.mark.parametrize("a, b, c", [(1, 1, 0), (1, 30, 2), (0.5, 10, 1)])
def test_the_smallest_test_is_the_first_that_holds_the_risk(a, b, c):
    n = ort.smallest_test(ort.Plan(5, 10, 10, failures=c), beta(a, b), 0.01, 0.1).samples
    assert risk_after_pass(a, b, n, c, 0.01) <= 0.1 < risk_after_pass(a, b, n - 1, c, 0.01)


def test_the_smallest_test_allows_failures_to_pass_often_enough_and_respects_the_capacity():
    found = ort.smallest_test(ort.Plan(5, 10, 10), beta(1, 100), 0.01, 0.1, min_p_pass=0.55)
    assert found.failures > 0
    assert stats.betabinom.cdf(found.failures, found.samples, 1, 100) >= 0.55
    assert risk_after_pass(1, 100, found.samples, found.failures, 0.01) <= 0.1
    with pytest.raises(DataError, match="up to 25 samples.*capacity of 50"):
        ort.smallest_test(ort.Plan(5, 20, 10), beta(1, 100), 0.01, 0.1, capacity=50)


def test_uncertain_acceleration_agrees_with_rejection_sampling():
    rng = np.random.default_rng(1)
    rate, lifetimes = rng.beta(1.5, 80, 1_000_000), rng.lognormal(0.2, 0.4, 1_000_000)
    failed = rng.binomial(40, 1 - (1 - rate) ** (lifetimes**3))
    plan = ort.Plan(40, 10, 10, Prior("LogNormal", mu=0.2, sigma=0.4), 3, 1)
    found = ort.assurance(plan, beta(1.5, 80), 0.01)
    assert found.p_pass == pytest.approx(np.mean(failed <= 1), abs=0.002)
    assert found.p_miss_given_pass == pytest.approx(np.mean(rate[failed <= 1] > 0.01), abs=0.003)
    assert ort.after_round(plan, beta(1.5, 80), 3).mean == pytest.approx(rate[failed == 3].mean(), rel=0.01)


@pytest.mark.parametrize("stop, end", [("time", 10), ("failures", 7)])
def test_failure_times_give_the_weibull_likelihood(stop, end):
    shapes, days = [1.0, 3.0], [4, 7]

    def likelihood(rate):
        laws = [stats.weibull_min(s, scale=5 / (-np.log1p(-rate)) ** (1 / s)) for s in shapes]
        return sum(law.pdf(days[0]) * law.pdf(days[1]) * law.sf(end) ** 18 for law in laws) * stats.beta.pdf(
            rate, 2, 50
        )

    moments = [integrate.fixed_quad(lambda r, k=k: r**k * likelihood(r), 0, 0.5, n=200)[0] for k in (0, 1)]
    plan = ort.Plan(20, 10, 10, 2, ort.Draws(shapes), 1, stop=stop)
    assert ort.after_round(plan, beta(2, 50), failure_days=days).mean == pytest.approx(moments[1] / moments[0])


@pytest.mark.parametrize("failed, action", [(0, "ship"), (3, "hold")])
def test_ship_or_hold_takes_the_lower_expected_cost(pipeline, failed, action):
    excess = stats.beta(1 + failed, 149 - failed).expect(lambda p: p - 0.01, lb=0.01)
    posterior = ort.after_round(ort.Plan(50, 12, 12), beta(1, 99), failed, days=12)
    found = posterior.ship_or_hold(pipeline, units=216_000, cost_per_hold=40_000, acceptable=0.01)
    assert found.ship_cost == pytest.approx(216_000 * 100 * excess)
    assert found.hold_cost == pytest.approx(40_000 + 6_390_000 * excess)
    assert found.action == action and str(found).lower().startswith(action)


def test_draws_stay_paired():
    plan = ort.Plan(10, 1, 1, lifetimes=ort.Draws([4, 0.5]), shape=ort.Draws([1, 2]))
    found = ort.assurance(plan, ort.Draws([0.005, 0.2]), 0.01)
    good, bad = 0.995**40, 0.8**2.5
    assert (found.p_pass, found.p_miss_given_pass) == pytest.approx(((good + bad) / 2, bad / (good + bad)))


def test_weak_grounds_are_flagged():
    draws = ort.Draws(np.random.default_rng(0).uniform(0, 0.5, 2000))
    with pytest.warns(ConvergenceWarning, match="of the 2000 draws"):
        ort.assurance(ort.Plan(500, 1, 1), draws, 0.01)
    with pytest.warns(PriorWarning, match="fixed number"):
        assert ort.after_round(ort.Plan(50, 1, 1), 0.01, 1).mean == pytest.approx(0.01)
    with pytest.warns(PriorWarning, match="cut off"):
        ort.assurance(ort.Plan(50, 1, 1), Prior.between(0.002, 0.02), 0.01)
    with pytest.warns(PriorWarning, match="cut off"):
        ort.Plan(50, 1, 1, shape=Prior.between(0.5, 4))
    with pytest.warns(PriorWarning, match="shifted is below acceptable with chance 20%"):
        ort.Shift(0.01, Prior("Uniform", lower=0, upper=0.05))


@pytest.mark.parametrize(
    "result, message",
    [
        ({}, "Give failed"),
        ({"failed": 6}, "among the plan's 5"),
        ({"failed": 2, "failure_days": [1]}, "lists 1"),
        ({"failure_days": [11]}, "after the round's end"),
    ],
)
def test_an_impossible_result_is_refused(result, message):
    with pytest.raises(DataError, match=message):
        ort.after_round(ort.Plan(5, 10, 10), beta(1, 1), **result)
