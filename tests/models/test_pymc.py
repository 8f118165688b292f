"""`to_pymc` is the engine's model in PyMC's own terms, and `from_draws` takes its posterior back."""

import numpy as np
import pymc as pm
import pytest
import xarray as xr

import bayesrel as br
from bayesrel.inference.stacks import inference_data
from tests.helpers import life_design, quietly, screen
from tests.zoo import ZOO

PYTHON = {"mode": "FAST_COMPILE"}  # compiling is what takes PyMC its time
ODD_PRIORS = {
    "Ea[hot carrier]": br.Prior("Triangular", lower=-0.5, c=-0.2, upper=0.3),
    "sigma[hot carrier]": 0.5,
    "sigma": br.Prior("StudentT", nu=4, mu=0.5, sigma=0.2),
    "intercept": br.Prior("SkewNormal", mu=10, sigma=2, alpha=3),
}
CASES = {name: (specimen.model, specimen.data) for name, specimen in ZOO.items()}
CASES["odd-priors"] = ZOO["competing"].model.with_priors(ODD_PRIORS), ZOO["competing"].data
CASES["poisson-defects"] = br.SectionalPoisson(), ZOO["sectional-defects"].data
CASES["binomial-defects"] = br.SectionalPoisson(likelihood="binomial"), ZOO["sectional-defects"].data


def near_the_mode(problem, n):
    """Far from it a section's chance of failure rounds to 1, and PyMC's binomial loses its digits."""
    return problem.parameters(problem.starts[0] + np.random.default_rng(1).normal(0, 0.05, (n, problem.layout.size)))[0]


def as_variables(problem, theta):
    """By the names of PyMC's random variables."""
    found = dict(problem.layout.values(theta))
    for name, parameter in problem.layout.parameters.items():
        elements = zip(parameter.elements, np.ravel(found[name]), strict=True)
        found |= {f"{name}[{', '.join(map(str, at))}]": x for at, x in elements if at}
    return found


@pytest.mark.parametrize("name", CASES)
def test_its_density_is_the_engines(name):
    model, data = CASES[name][0], CASES[name][1]()
    problem, built = model.bind(data, model.basis(data), None), model.to_pymc(data)
    untransformed = pm.model.transform.conditioning.remove_value_transforms(built)
    logp, differences = untransformed.compile_logp(**PYTHON), []
    for theta in near_the_mode(problem, 3):
        theta[problem.layout.is_weight] /= theta[problem.layout.is_weight].sum()
        values = as_variables(problem, theta)
        theirs = logp({rv.name: values[rv.name] for rv in untransformed.free_RVs})
        differences.append(theirs - problem.log_likelihood(theta) - problem.layout.log_prior(theta))
    assert np.ptp(differences) < 1e-6
    assert not built.potentials
    assert set(problem.declaration.reported(problem.layout.values(theta))) <= set(built.named_vars)


@pytest.mark.parametrize("name", ["sectional-defects", "sectional-covariates", "mixture", "risk-set-batch"])
def test_pymcs_own_tools_work_on_it(name, capfd):
    model, data = ZOO[name].model, ZOO[name].data()
    with model.to_pymc(data) as built:
        prior = pm.sample_prior_predictive(4, random_seed=1, compile_kwargs={**PYTHON})
        problem = model.bind(data, model.basis(data))
        values = problem.layout.values(near_the_mode(problem, 4)[None])
        variables = {
            rv.name: (("chain", "draw", *built.named_vars_to_dims.get(rv.name, ())), values[rv.name])
            for rv in built.free_RVs
        }
        posterior = xr.Dataset(
            variables, {"chain": [0], "draw": np.arange(4)} | {k: list(v) for k, v in built.coords.items()}
        )
        idata = inference_data({"posterior": posterior})
        repeats = pm.sample_posterior_predictive(idata, random_seed=1, progressbar=False, compile_kwargs={**PYTHON})
        found = pm.compute_log_likelihood(
            idata, progressbar=False, extend_inferencedata=False, compile_kwargs={**PYTHON}
        )
    for rv in built.observed_RVs:
        shape = (1, 4, len(prior.observed_data[rv.name]))
        assert prior.prior_predictive[rv.name].shape == repeats.posterior_predictive[rv.name].shape == shape
        assert found[rv.name].shape == shape and np.isfinite(found[rv.name]).all()
    graph = pm.model_to_graphviz(built).source
    assert all(rv.name in graph for rv in built.basic_RVs)
    assert "Traceback" not in capfd.readouterr().err


def test_too_many_units_become_a_potential():
    with pytest.warns(br.DataWarning, match="too many units"):
        built = br.Lifetime().to_pymc(life_design([55], 1_000_000))
    assert len(built.potentials) == 1


def test_draws_from_elsewhere_reach_the_plan_the_report_and_a_file(packs_fit, example_costs, tmp_path):
    model, data = packs_fit.model, packs_fit.data
    given = packs_fit.posterior[["level", "stress_effect", "decay", "sigma"]]
    with pytest.warns(br.DataWarning, match="cannot be updated or refitted"):
        fit = model.from_draws(given, data)
    xr.testing.assert_allclose(fit.posterior, packs_fit.posterior)
    assert br.plan_test_length(fit, example_costs).best_hours == 6.32
    assert "sampled elsewhere" in fit.report(tmp_path / "a.html", example_costs).read_text(encoding="utf-8")
    loaded = quietly(br.load, fit.save(tmp_path / "a.nc"))
    for refit in (lambda: loaded.update(screen(1)), lambda: br.prior_sensitivity(loaded)):
        with pytest.raises(br.DataError, match="sampled elsewhere"):
            refit()
    with pytest.raises(br.DataError, match="no variable decay"):
        model.from_draws(given.drop_vars("decay"), data)
    with pytest.raises(br.DataError, match="Some draws of sigma"):
        model.from_draws(given.assign(sigma=-given["sigma"]), data)


def test_unlabelled_mechanisms_are_put_in_order():
    fit = ZOO["mixture"].fit
    swapped = fit.posterior.copy(deep=True)
    for variable in swapped.data_vars.values():
        variable.values[::2] = variable.values[::2, :, ::-1]
    xr.testing.assert_allclose(quietly(fit.model.from_draws, swapped, fit.data).posterior, fit.posterior)
