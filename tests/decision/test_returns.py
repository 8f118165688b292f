import numpy as np
import pytest
from scipy.stats import binom

import bayesrel as br
from tests.decision.known import burn_in
from tests.helpers import quietly, screen


@pytest.mark.parametrize("units", [1, 5000, 10**8])
def test_known_escapes_give_a_binomial(risk_set_fit, units):
    rate = 0.01 + 0.99 * 0.02 * np.exp(-2)
    seen = int(binom.ppf(0.9, units, rate))
    found = br.predict_returns(burn_in(risk_set_fit, 0.02), units, seen, hours=40, other_field_failures=0.01)
    assert found.expected == pytest.approx(units * rate)
    assert [found.lower, found.median, found.upper] == binom.ppf([0.05, 0.5, 0.95], units, rate).tolist()
    assert found.tail_probability == pytest.approx(min(1, 2 * binom.sf(seen - 1, units, rate)), rel=1e-3)


def test_the_interval_includes_what_is_unknown_of_the_escapes(packs_fit):
    found = br.predict_returns(packs_fit, 20_000)
    simulated = np.random.default_rng(1).binomial(20_000, np.tile(packs_fit.values["escapes"], 50))
    np.testing.assert_allclose(
        [found.lower, found.median, found.upper], np.quantile(simulated, [0.05, 0.5, 0.95]), atol=2
    )
    assert "shipped after 7.93 h of test" in str(found)


def test_too_many_returns_are_a_surprise(packs_fit):
    with pytest.warns(br.SurpriseWarning, match="900 returns were observed"):
        assert "SurpriseWarning" in str(br.predict_returns(packs_fit, 20_000, 900))
    with pytest.raises(br.DataError, match="observed"):
        br.predict_returns(packs_fit, 10, 11)


def test_a_named_batch_has_its_own_q_and_its_own_test():
    data = screen(1, "long", 2000).joined(screen(2, "short", 2000, sections=5, level=-3.6))
    fit = quietly(br.SectionalWeibull(pooling="batch").fit, data, seed=1)
    found = br.predict_returns(fit, 1000, batch="short", hours=0)
    assert found.expected == pytest.approx(1000 * float(fit.posterior["q_batch"].sel(batch="short").mean()))
    assert br.predict_returns(fit, 1000, batch="short").hours == 3.88
    with pytest.raises(br.DataError, match="Did you mean 'short'"):
        br.predict_returns(fit, 1000, batch="shrt")
