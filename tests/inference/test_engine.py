"""The quick route computes what the PyMC graph defines, and survives a broken cache or changed internals."""

import os
import signal
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import bayesrel as br
from bayesrel.inference.engine import cache, kernel, nuts
from bayesrel.inference.engine.program import Unsupported
from tests.helpers import ROOT, quietly
from tests.zoo import ZOO

FIT = (
    "import sys, bayesrel as br; fit = br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1); "
    "print(float(fit.posterior['q'].sum()), 'pymc' in sys.modules or 'arviz' in sys.modules)"
)


def start(code, folder):
    env = os.environ | {"BAYESREL_CACHE": str(folder)}
    return subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, env=env, text=True, stdout=subprocess.PIPE)


@pytest.mark.parametrize("name", ZOO)
def test_value_and_gradient_match_numpy(name):
    model, data = ZOO[name].model, ZOO[name].data()
    problem = model.bind(data, model.basis(data))
    quick = kernel.Kernel(problem)
    assert quick.tape is not None
    point = problem.starts[0] + np.random.default_rng(1).normal(0, 0.1, quick.size)
    nudges = 1e-6 * np.eye(quick.size)
    expected = (problem.log_density(point + nudges) - problem.log_density(point - nudges)) / 2e-6
    assert quick(point)[1] == pytest.approx(expected, rel=1e-4, abs=1e-4)


@pytest.mark.parametrize("n", [0, 1, 501])
def test_threads_give_the_heights_that_one_would(monkeypatch, n):
    model, data = br.SectionalWeibull(), br.datasets.circuit_packs()
    quick = kernel.Kernel(model.bind(data, model.basis(data)))
    points = quick.problem.starts[0] + np.random.default_rng(1).normal(0, 1, (n, quick.size))
    monkeypatch.setattr(kernel, "THREADED_COST", 0)
    assert quick.heights(points).tolist() == [quick(point)[0] for point in points]


def test_the_pymc_model_is_the_density_that_is_sampled():
    import pymc as pm

    model, data = br.SectionalWeibull(), br.datasets.circuit_packs()
    built, quick = model.build(data), kernel.Kernel(model.bind(data, model.basis(data)))
    assert isinstance(built, pm.Model)
    assert {"q", "escapes", "level", "shape"} <= set(built.named_vars)
    logp = built.compile_logp(mode="FAST_COMPILE")
    for point in quick.problem.starts[0] + np.random.default_rng(1).normal(0, 0.2, (3, 4)):
        assert logp({"coordinates": point}) == pytest.approx(quick(point)[0], rel=1e-10)
    with built, pytest.warns(UserWarning, match="Potentials"), pytest.raises(NotImplementedError):
        pm.sample_prior_predictive(5, compile_kwargs={"mode": "FAST_COMPILE"})


PRIORS = [
    br.Prior("Laplace", mu=0.5, b=0.2),
    br.Prior("Logistic", mu=0.5, s=0.2),
    br.Prior("Cauchy", alpha=0.5, beta=0.1),
    br.Prior("StudentT", nu=4, mu=0.5, sigma=0.2),
    br.Prior("TruncatedNormal", mu=0.5, sigma=0.3, upper=0.7),
    br.Prior("Uniform", lower=0.2, upper=0.9),
    br.Prior("LogNormal", mu=-0.5, sigma=0.3),
    br.Prior("HalfNormal", sigma=0.5),
    br.Prior("HalfCauchy", beta=0.3),
    br.Prior("Exponential", lam=2),
    br.Prior("Gamma", alpha=4, beta=6),
    br.Prior("InverseGamma", alpha=4, beta=2),
    br.Prior("Weibull", alpha=2, beta=0.7),
    br.Prior("Beta", alpha=3, beta=2),
]


@pytest.mark.parametrize("prior", PRIORS, ids=lambda prior: prior.dist)
def test_a_parameter_that_the_data_do_not_touch_keeps_its_prior(prior, caplog):
    model = br.Arrhenius(use_temp_c=190, priors={"Ea": prior})
    at_use = br.datasets.motorettes().to_frame().query("temp_c == 190")
    draws = quietly(model.fit, at_use, seed=1).values["Ea"][::5]
    assert stats.kstest(draws, prior.to_scipy().cdf).pvalue > 1e-4
    assert not caplog.records  # no fallback was needed


def test_the_same_seed_gives_the_same_draws(packs_fit):
    again, other = (packs_fit.model.fit(packs_fit.data, seed=seed) for seed in (1, None))
    assert again.posterior.identical(packs_fit.posterior)
    assert not other.posterior.equals(packs_fit.posterior)
    assert packs_fit.model.fit(packs_fit.data, seed=other.seed).posterior.identical(other.posterior)


def test_pytensor_stands_in_for_a_graph_that_the_quick_route_cannot_run(monkeypatch, caplog):
    import pytensor

    def refuse(*_):
        raise Unsupported("a new operation")

    model, data = br.SectionalPoisson(), br.datasets.circuit_packs()
    problem = model.bind(data, model.basis(data))
    frame, z = (problem.starts[0], np.tril(np.full((3, 3), 0.1))), np.array([0.3, -0.2, 0.1])
    expected = kernel.Kernel(problem).framed(*frame)(z)
    monkeypatch.setattr(kernel, "record", refuse)
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        found = kernel.Kernel(problem).framed(*frame)(z)
    assert "Compiling with PyTensor" in caplog.text
    assert np.hstack(found) == pytest.approx(np.hstack(expected), rel=1e-9)


def test_changed_nutpie_internals(monkeypatch, caplog):
    monkeypatch.setattr(nuts, "_library", object)
    fit = br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1)
    assert "Sampling through Python" in caplog.text
    assert np.median(fit.posterior["q"]) == pytest.approx(0.0489, abs=0.001)


def test_two_processes_share_a_new_cache_and_the_next_needs_no_pymc(tmp_path, packs_fit):
    both = [start(FIT, tmp_path), start(FIT, tmp_path)]
    total = str(float(packs_fit.posterior["q"].sum()))
    assert [process.communicate()[0].split()[0] for process in both] == [total, total]
    assert start(FIT, tmp_path).communicate()[0].split() == [total, "False"]


@pytest.mark.parametrize("fault", ["cut short", "unwritable", "upgraded"])
def test_a_cache_fault_costs_only_a_rebuild(fault, tmp_path, monkeypatch):
    model, data, built = br.Lifetime(), br.datasets.motorettes(), []
    problem = model.bind(data, model.basis(data))

    def program():
        monkeypatch.setattr(cache, "_in_memory", {})
        return cache.program_for(problem, lambda: built.append(1))

    monkeypatch.setenv("BAYESREL_CACHE", str(tmp_path))
    first = program()
    assert (program(), len(built)) == (first, 1)
    (entry,) = tmp_path.iterdir()
    if fault == "cut short":
        entry.write_text(entry.read_text()[:-20])
    elif fault == "unwritable":
        monkeypatch.setenv("BAYESREL_CACHE", str(entry / "below a file"))
    else:
        monkeypatch.setattr(cache, "installed_versions", lambda: (("pymc", "99"),))
    assert (program(), len(built)) == (first, 2)


def test_ctrl_c_stops_the_sampler(packs_fit):
    code = (
        "import signal, sys, bayesrel as br\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"  # a shell's background job ignores it
        "sys.stderr = sys.stdout\n"
        "try: br.SectionalWeibull().fit(br.datasets.circuit_packs(), draws=1_000_000, progress=True)\n"
        "except KeyboardInterrupt: print('stopped')"
    )
    with start(code, cache.folder()) as process:
        assert "Sampling\n" in iter(process.stdout.readline, "")
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(1)
        process.send_signal(signal.SIGINT)
        assert (process.stdout.read(), process.wait()) == ("stopped\n", 0)
