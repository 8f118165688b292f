"""Each model's density and reported quantities, as the first release computed them on the saved fits' data."""

import numpy as np
import pytest

from bayesrel.workflows.store import read_fit
from tests.helpers import ROOT, reference

FROZEN = reference("densities")


@pytest.mark.parametrize("name", FROZEN)
def test_the_declaration_gives_the_released_density(name):
    fit = read_fit(ROOT / "tests" / "saved" / "format-1" / f"{name}.nc")
    m = fit.declaration
    for point in FROZEN[name]:
        given = {key: np.array(value) for key, value in point["given"].items()}
        total = sum(seen.log_likelihood(m.at(process, given), None).log_likelihood for seen, process in m.observations)
        assert total == pytest.approx(point["log_likelihood"], rel=1e-12)
        stated = [p for p in m.parameters.values() if not (p.hidden or p.is_simplex)]
        each = [prior.logpdf(x) for p in stated for prior, x in zip(p.priors, given[p.name].ravel(), strict=True)]
        assert sum(each) == pytest.approx(point["log_prior"], rel=1e-12)
        found = m.reported(given)
        assert found.keys() == given.keys() | point["reported"].keys()
        for key, value in point["reported"].items():
            assert found[key] == pytest.approx(np.array(value), rel=1e-10), key
