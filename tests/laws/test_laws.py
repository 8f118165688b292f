"""The formulas against SciPy, sums and the papers' figures."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import bayesrel as br
from bayesrel.laws.distributions import DISTRIBUTIONS
from bayesrel.laws.populations import Competing, Limited, Mixture
from bayesrel.laws.sections import hazard_beyond
from bayesrel.models.collapse import collapse

quick = settings(max_examples=30, derandomize=True, deadline=None)
two_parts = st.tuples(*[st.floats(2, 12)] * 2, *[st.floats(0.1, 2)] * 2, st.sampled_from(["weibull", "lognormal"]))


def populations(a, b, sigma_a, sigma_b, name):
    """Each kind of population, with its survival function in SciPy's terms."""
    one, two = (
        stats.weibull_min(1 / s, scale=np.exp(m)) if name == "weibull" else stats.lognorm(s, scale=np.exp(m))
        for m, s in ((a, sigma_a), (b, sigma_b))
    )
    parts = DISTRIBUTIONS[name], np.array([[a, b]]), np.array([[sigma_a, sigma_b]])
    yield Competing(*parts), lambda t: one.sf(t) * two.sf(t)
    yield Mixture(*parts, np.log([[0.3, 0.7]])), lambda t: 0.3 * one.sf(t) + 0.7 * two.sf(t)
    yield Limited(parts[0], parts[1][:, :1], parts[2][:, :1], np.log([[0.3]])), lambda t: 0.7 + 0.3 * one.sf(t)


@quick
@given(two_parts, st.floats(0.01, 0.25))
def test_populations_agree_with_scipy(parts, p):
    for population, survival in populations(*parts):
        at = population.log_time_at(np.log1p(-p))
        t = np.exp(at)
        assert survival(t) == pytest.approx(1 - p)
        assert np.exp(population.log_between(at - 1, at)).sum() == pytest.approx(survival(t / np.e) - survival(t))
        slope = (survival(t * (1 - 1e-5)) - survival(t * (1 + 1e-5))) / (2e-5 * t)
        assert np.exp(population.log_hazard(at)) == pytest.approx(slope / (1 - p), rel=1e-4)


@quick
@given(two_parts)
def test_the_mean_is_the_area_under_survival(parts):
    grid = np.linspace(-25, 35, 30_001)
    for population, survival in list(populations(*parts))[:2]:
        area = integrate.simpson(survival(np.exp(grid)) * np.exp(grid), x=grid)
        assert np.exp(population.log_mean()) == pytest.approx(area, rel=1e-3)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_far_tails_stay_finite(name):
    z = np.array([-1e6, -800, 0, 800, 1e6])
    assert np.isfinite([DISTRIBUTIONS[name].log_survival(z), DISTRIBUTIONS[name].log_hazard(z)]).all()


def test_the_hazard_beyond_the_profile_is_the_sum_of_its_repeats():
    assert hazard_beyond(0.01, np.array(0.4), 1.61) == pytest.approx(0.01 * np.exp(-0.644 * np.arange(1, 200)).sum())
    assert hazard_beyond(0.01, np.array(0.0), 1.61) == np.inf


def test_quadrature_keeps_the_sums_that_a_weibull_needs():
    logs = np.log(np.random.default_rng(1).weibull(1.4, 20_000))
    table, weights, approximate = collapse(logs[:, None], np.ones(len(logs)), 1)
    assert (len(table), approximate) == (32, True)
    for shape in (0.2, 1, 5):
        assert weights @ np.exp(shape * table[:, 0]) == pytest.approx(np.exp(shape * logs).sum(), rel=1e-9)


def test_acceleration_factors():
    assert br.arrhenius_factor(0.7, 125, 55) == pytest.approx(77.6, abs=0.1)
    assert br.arrhenius_factor(-0.2, [55, 125], 55) == pytest.approx([1, 0.2884], abs=1e-4)
    assert br.power_factor(3, 10, 5) == pytest.approx(8)
    assert br.exponential_factor(0.1, 60, 50) == pytest.approx(np.e)
    with pytest.raises(br.DataError, match="-273.15"):
        br.arrhenius_factor(0.7, -300, 55)


def test_the_bathtub_is_lowest_at_its_optimum_and_meets_the_hot_test():
    temps = np.linspace(-50, 125, 1751)
    factor = br.bathtub_factor(0.7, temps, 55, 10)
    assert temps[factor.argmin()] == pytest.approx(10, abs=0.05)
    assert factor[-1] == pytest.approx(br.arrhenius_factor(0.7, 125, 55))
    with pytest.raises(br.DataError, match="below 88.3"):
        br.bathtub_factor(0.7, 125, 55, 100)
