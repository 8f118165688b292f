"""The log-logistic law, and one that a user adds, against SciPy."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.laws.distributions import DISTRIBUTIONS
from tests.helpers import ROOT, quietly
from tests.test_docs import blocks
from tests.zoo import ZOO


@pytest.fixture
def frechet():
    """As the manual writes it."""
    names = {"br": br}
    exec(blocks(ROOT / "docs" / "pymc.md", "python")[-1].split("own = ")[0], names)
    yield "frechet"
    del DISTRIBUTIONS["frechet"]


def agrees_with_scipy(name, family):
    times = family.rvs(2.5, scale=300, size=60, random_state=1)
    data = pd.DataFrame({"hours": np.minimum(times, 500), "event": (times < 500).astype(int)})
    shape, _, scale = family.fit(stats.CensoredData.right_censored(np.minimum(times, 500), times >= 500), floc=0)
    found = br.Lifetime(distribution=name).mle(data)["estimate"]
    assert (1 / found["sigma"], found["scale"]) == pytest.approx((shape, scale), rel=1e-3)

    fit = br.Lifetime(distribution=name).fit(data, seed=1)
    law = family(1 / fit.values["sigma"], scale=fit.values["scale"])
    assert fit.life(0.1).values.ravel() == pytest.approx(law.ppf(0.1))
    assert fit.reliability(200).values.ravel() == pytest.approx(law.sf(200))
    assert fit.mttf().values.ravel() == pytest.approx(law.mean())
    return fit


def test_log_logistic():
    fit = agrees_with_scipy("loglogistic", stats.fisk)
    assert "log-logistic" in br.plots.probability(fit).get_ylabel().lower()


def test_a_users_law_fits_plots_and_saves(frechet, tmp_path):
    fit = agrees_with_scipy(frechet, stats.invweibull)
    assert "Fréchet" in br.plots.probability(fit).get_ylabel()
    assert "Probability plot" in fit.report(tmp_path / "a.html").read_text(encoding="utf-8")
    assert br.load(fit.save(tmp_path / "a.nc")).life(0.1).equals(fit.life(0.1))


def test_a_file_names_the_law_that_it_lacks(frechet, tmp_path):
    path = quietly(br.Lifetime(distribution=frechet).fit, ZOO["lifetime"].data(), seed=1).save(tmp_path / "a.nc")
    law = DISTRIBUTIONS.pop(frechet)
    with pytest.raises(br.FitFileError, match="is intact.*frechet"):
        br.load(path)
    br.add_distribution(frechet, law)


def test_a_built_in_name_is_kept():
    with pytest.raises(br.DataError, match="built-in"):
        br.add_distribution("weibull", DISTRIBUTIONS["lognormal"])


@pytest.mark.parametrize("method", ["log_survival", "log_hazard", "quantile", "log_mean"])
def test_a_law_that_contradicts_itself_is_refused(frechet, method):
    wrong = type("Wrong", (type(DISTRIBUTIONS[frechet]),), {method: getattr(DISTRIBUTIONS["weibull"], method)})
    with pytest.raises(br.DataError, match=f"Wrong do not describe one distribution: .*{method}"):
        br.add_distribution("wrong", wrong())
    assert "wrong" not in DISTRIBUTIONS


@pytest.mark.parametrize("name", ["weibull", "lognormal", "exponential", "loglogistic"])
def test_another_law_under_a_name_in_use(frechet, name):
    br.add_distribution(frechet, DISTRIBUTIONS[frechet])  # as when a notebook's cell runs again
    with pytest.warns(br.DataWarning, match="was another distribution"):
        br.add_distribution(frechet, DISTRIBUTIONS[name])
