"""Each route to the draws, chosen or fallen back on, and the process-wide state behind them."""

import os
import subprocess
import sys

import numpy as np
import pytest

import bayesrel as br
from bayesrel.inference.engine import cache, kernel, machine, nuts
from bayesrel.inference.samplers.modes import find_modes
from tests.helpers import ROOT
from tests.zoo import ZOO


def fresh(code, **env):
    """What a new process prints. A crash there shows as its exit status."""
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, env=os.environ | env, text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split(), done.stderr


def packs():
    return br.SectionalWeibull().fit(br.datasets.circuit_packs(), chains=2, seed=1)


def refuse(*_):
    raise ImportError("moved in this release")


FIRST_FITS_IN_THREADS = """
import threading
from concurrent.futures import ThreadPoolExecutor
import bayesrel as br

together = threading.Barrier(4)

def fit(_):
    together.wait()
    return float(br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1).posterior["q"].sum())

with ThreadPoolExecutor(4) as pool:
    print(*pool.map(fit, range(4)))
"""


@pytest.mark.parametrize("cached", [True, False])
def test_first_fits_from_several_threads(cached, packs_fit, tmp_path):
    totals, log = fresh(FIRST_FITS_IN_THREADS, BAYESREL_CACHE=str(cache.folder() if cached else tmp_path))
    assert totals == [str(float(packs_fit.posterior["q"].sum()))] * 4
    assert "slower" not in log


DENIED = """
import ctypes, sys
PR_SET_MDWE, REFUSE_EXEC_GAIN = 65, 1
if ctypes.CDLL(None).prctl(PR_SET_MDWE, REFUSE_EXEC_GAIN, 0, 0, 0):
    sys.exit(print("unsupported"))
import bayesrel as br
print(br.SectionalPoisson().fit(br.datasets.circuit_packs(), chains=1, seed=1).values["q"].mean())
"""


@pytest.mark.skipif(sys.platform != "linux", reason="executable memory is denied by a call to Linux")
def test_where_executable_memory_is_denied():
    (found,), log = fresh(DENIED)
    if found == "unsupported":
        pytest.skip("this kernel cannot deny executable memory")
    q = br.SectionalPoisson().fit(br.datasets.circuit_packs(), seed=1).values["q"]
    assert float(found) == pytest.approx(q.mean(), abs=q.std() / 5)  # four Monte Carlo errors, at 400 effective draws
    assert "denies executable memory" in log


@pytest.mark.parametrize("name", ZOO)
def test_numpy_stands_in_where_pytensor_fails_too(name, monkeypatch, caplog):
    model, data = ZOO[name].model, ZOO[name].data()
    problem = model.bind(data, model.basis(data))
    expected = find_modes(kernel.Kernel(problem))[0]
    monkeypatch.setattr(kernel, "program_for", refuse)
    monkeypatch.setattr(kernel, "_compiled_by_pytensor", refuse)
    found = find_modes(kernel.Kernel(problem))[0]
    assert "Computing with NumPy" in caplog.text
    assert found.converged and found.log_mass - found.height == pytest.approx(
        expected.log_mass - expected.height, abs=0.02
    )
    assert problem.log_density(found.centre) == pytest.approx(problem.log_density(expected.centre), abs=1e-6)


def test_the_machine_code_does_not_count_on_llvm_to_find_libm():
    from llvmlite import binding

    machine.address("density")
    for name in ("exp", "expm1", "log", "log1p", "pow", "erfc"):
        assert binding.address_of_symbol(machine.LIBM_PREFIX + name) == machine._libm_address(name) != 0


def test_any_error_from_a_changed_pytensor_falls_back(monkeypatch, caplog, packs_fit):
    import pytensor

    problem = packs_fit.model.bind(packs_fit.data, packs_fit.basis)
    monkeypatch.setattr(kernel, "program_for", refuse)
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        assert kernel.Kernel(problem).tape is None
        assert "moved in this release" in caplog.text
        caplog.clear()
        monkeypatch.setenv("BAYESREL_ROUTE", "pytensor")
        assert kernel.Kernel(problem).tape is None and not caplog.records
    monkeypatch.setenv("BAYESREL_ROUTE", "quick")
    with pytest.raises(ImportError):
        kernel.Kernel(problem)


def test_an_untested_nutpie_is_used_only_through_its_public_interface(monkeypatch, caplog):
    quick = packs()
    monkeypatch.setattr(nuts, "installed_versions", lambda: {"nutpie": "0.99.0"})
    monkeypatch.setenv("BAYESREL_ROUTE", "quick")
    assert packs().posterior.identical(quick.posterior) and not caplog.records
    monkeypatch.setattr(nuts, "_run_native", lambda _: pytest.fail("the private interface was used"))
    for route, said in (("public", 0), ("auto", 1), ("auto", 1)):
        monkeypatch.setenv("BAYESREL_ROUTE", route)
        assert np.median(packs().posterior["q"]) == pytest.approx(0.0489, abs=0.005)
        assert caplog.text.count("has not been tested with nutpie 0.99.0") == said


def test_a_misspelt_route(monkeypatch):
    monkeypatch.setenv("BAYESREL_ROUTE", "fast")
    with pytest.raises(br.DataError, match="BAYESREL_ROUTE is 'fast'.*auto, quick, public, pytensor, numpy"):
        packs()


def test_a_first_fit_inside_a_pymc_model_leaves_that_model_alone(monkeypatch, tmp_path, caplog):
    import pymc as pm

    monkeypatch.setattr(cache, "_in_memory", {})
    monkeypatch.setenv("BAYESREL_CACHE", str(tmp_path))
    with pm.Model() as own:
        pm.Potential("penalty", -(pm.Normal("x") ** 2))
        packs()
    assert set(own.named_vars) == {"x", "penalty"} and not caplog.records
