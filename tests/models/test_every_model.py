"""What every model owes its user."""

import pickle

import arviz as az
import numpy as np
import pytest

import bayesrel as br
from bayesrel.families.catalogue import model_from_dict
from bayesrel.inference.quantities import as_dataset
from tests.helpers import covers, quietly
from tests.zoo import ZOO

pytestmark = pytest.mark.parametrize("specimen", ZOO.values(), ids=ZOO)


def test_recovers_simulated_truth(specimen):
    posterior = specimen.fit.posterior
    for name, truth in specimen.truth.items():
        assert covers(posterior["q_typical" if name == "q" and "q_typical" in posterior else name], np.array(truth)), (
            name
        )


def test_the_data_narrow_the_priors(specimen):
    """Any prior that is wide enough would cover the truth."""
    fit = specimen.fit
    problem = fit.model.bind(fit.data, fit.basis)
    prior = as_dataset(problem, problem.layout.sample(1000, np.random.default_rng(1))[None])

    def width(draws):
        low, high = np.quantile(draws, [0.05, 0.95], axis=(0, 1))
        return np.log(high / low) if (low > 0).all() else high - low

    for name in {fit.headline[0].split("[")[0], *(problem.layout.parameters.keys() & {"level", "intercept"})}:
        assert np.all(width(fit.posterior[name]) < 0.75 * width(prior[name].clip(max=1e300))), name


def test_predictive_data_resemble_the_data_and_fit_again(specimen):
    fit = specimen.fit
    repeats = fit.posterior_predictive(40, seed=1)
    assert repeats.failures.min() <= fit.data.n_failures <= repeats.failures.max()
    assert {data.n_units for data in repeats.datasets} == {fit.data.n_units}
    table = repeats.datasets[0].to_frame()
    assert quietly(fit.model.read, table).n_failures == repeats.datasets[0].n_failures


def test_prior_predictive_is_seeded(specimen):
    first, second = (specimen.model.prior_predictive(specimen.design, 5, seed=1) for _ in range(2))
    assert first.parameters.identical(second.parameters)
    assert first.datasets[4].to_frame().equals(second.datasets[4].to_frame())


def test_a_model_is_plain_data(specimen):
    model = specimen.model
    assert model_from_dict(model.to_dict()) == model == pickle.loads(pickle.dumps(model))
    assert all(name in repr(model) for name in specimen.truth)
    with pytest.raises(AttributeError):
        model.pooling = "batch"
    with pytest.raises(br.DataError, match="Unknown parameter"):
        model.with_priors({"slope": 1})


def test_our_diagnostics_are_those_of_arviz(specimen):
    fit, name = specimen.fit, "intercept"
    rows = fit.summary().filter(regex=f"^{name}", axis=0)
    assert rows["r_hat"].tolist() == pytest.approx(np.ravel(az.rhat(fit.idata, var_names=name)[name]), abs=1e-4)
    assert rows["ess_bulk"].tolist() == pytest.approx(np.ravel(az.ess(fit.idata, var_names=name)[name]), rel=0.02)
    tail = az.ess(fit.idata, var_names=name, method="tail", prob=(0.05, 0.95))
    assert rows["ess_tail"].tolist() == pytest.approx(np.ravel(tail[name]), rel=0.02)
