import numpy as np
import pytest
from scipy.stats import binom

import bayesrel as br
from tests.decision.known import burn_in


def test_evsi_rises_from_nothing_towards_evpi(packs_fit, example_costs):
    values = [br.evsi(packs_fit, example_costs, units) for units in (0, 100, 1000, 10_000, 10**7)]
    evpi = br.plan_test_length(packs_fit, example_costs).evpi
    assert values[0] == pytest.approx(0, abs=1e-12)
    assert values == sorted(values) and 0.95 * evpi < values[-1] <= evpi
    assert br.evsi(packs_fit, example_costs, 1000, hours=1.47) < values[2]


@pytest.mark.parametrize("units", [20, 100])
def test_evsi_against_every_outcome_listed(risk_set_fit, units):
    # The weak units' life is known, so the count of failures says everything that the test can.
    q, costs = np.array([0.002] * 7 + [0.05] * 3), br.Costs(2, 0.05, 20, 500)
    fit = burn_in(risk_set_fit, q)
    cost = br.plan_test_length(fit, costs).cost.values[0]
    joint = binom.pmf(np.arange(units + 1)[:, None], units, q * (1 - np.exp(-30 / 20))) / len(q)
    exact = cost.mean(axis=0).min() - (joint @ cost).min(axis=1).sum()
    assert br.evsi(fit, costs, units, 30) == pytest.approx(exact, rel=0.05)


def test_nothing_is_gained_where_nothing_is_unknown(risk_set_fit, example_costs):
    assert br.evsi(burn_in(risk_set_fit, 0.02), example_costs, 100) == 0
