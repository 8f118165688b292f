"""Chains of nutpie's No-U-Turn sampler. Everything that depends on nutpie's release is here."""

from __future__ import annotations

import functools
import importlib.machinery
import importlib.util
import operator
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.inference.engine.kernel import Density
from bayesrel.inference.engine.machine import Workspace, address, may_execute
from bayesrel.inference.engine.route import PYTENSOR_LOCK, VARIABLE, Route, chosen, log, or_else
from bayesrel.version import installed_versions

# ArviZ's name for each statistic: nutpie's
STATISTICS = {
    "diverging": "diverging",
    "lp": "logp",
    "energy": "energy",
    "tree_depth": "depth",
    "n_steps": "n_steps",
    "step_size": "step_size",
    "acceptance_rate": "mean_tree_accept",
}
MAX_DEPTH = 8  # a density that is roughly standard normal needs 3
Trace = dict[str, Any]  # "z" (draw, size), and each of STATISTICS
# The private interface takes raw addresses, so a change in it may crash, or give wrong draws, without any exception.
# Add a release once the tests of the engine pass on it with BAYESREL_ROUTE=quick.
TESTED_RELEASES = ("0.16.8", "0.16.9", "0.16.10", "0.16.11")
CHAINS_AT_ONCE = 16


@dataclass(frozen=True)
class Chain:
    """A chain on a density that is roughly standard normal."""

    density: Density
    size: int
    seed: int
    tune: int
    draws: int
    target_accept: float

    def start(self, seed: int) -> Any:
        return np.random.default_rng(seed).uniform(-1, 1, self.size)


def run(chains: Sequence[Chain]) -> list[Trace]:
    if all(isinstance(chain.density, Workspace) for chain in chains) and _may_use_internals():
        with or_else("Sampling through Python"):
            groups = (chains[k : k + CHAINS_AT_ONCE] for k in range(0, len(chains), CHAINS_AT_ONCE))
            return [trace for group in groups for trace in _run_native(group)]
    return [_run_public(chain) for chain in chains]


def _may_use_internals() -> bool:
    route, release = chosen(), installed_versions()["nutpie"]
    if route is Route.AUTO and release not in TESTED_RELEASES:
        _say_untested(release)
        return False
    return route in (Route.AUTO, Route.QUICK)


@functools.cache
def _say_untested(release: str) -> None:
    log.warning(
        "Sampling through Python, which is slower, since the quick route has not been tested with nutpie %s. For "
        "speed, upgrade bayesrel or install nutpie==%s. To silence this, set %s=%s.",
        *(release, TESTED_RELEASES[-1], VARIABLE, Route.PUBLIC),
    )


@functools.cache
def _library() -> Any:
    """nutpie's compiled half. Importing the package itself would import ArviZ, which takes seconds."""
    name = "nutpie._lib"
    with PYTENSOR_LOCK:
        if name not in sys.modules:
            package: Any = importlib.util.find_spec("nutpie")
            spec: Any = importlib.machinery.PathFinder.find_spec(name, package.submodule_search_locations)
            module = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            sys.modules[name] = module
        return importlib.import_module(name)  # waits, if the user's own thread is still importing it


def _starter(chain: Chain) -> Any:
    lib, n = _library(), chain.size
    memory: Any = chain.density
    density = lib.LogpFunc(address("density"), memory.table.ctypes.data, memory)
    copy = lib.ExpandFunc(n, n, address("copy"), 0, None)
    variables = lib.PyVariable.new_variables(["z"], ["float64"], [[n]], {"k": n}, {"z": ["k"]})
    model = lib.PyMcModel(density, copy, variables, n, {"k": n}, {}, chain.start, None)
    settings = lib.PyNutsSettings.Diag(chain.seed)
    wanted = {"num_tune": chain.tune, "num_draws": chain.draws, "num_chains": 1, "target_accept": chain.target_accept}
    wanted["maxdepth"] = MAX_DEPTH
    callback: tuple[Any, ...] = ()
    if hasattr(settings, "update"):  # nutpie 0.16.9 and later
        settings.update(wanted)
        callback = (None, 500)
    else:
        for name, value in wanted.items():
            setattr(settings, name, value)
    arguments = (settings, 1, model, lib.ProgressType.none(), *callback, lib.PyStorage.arrow())
    return functools.partial(lib.PySampler.from_pymc, *arguments)


def _run_native(chains: Sequence[Chain]) -> list[Trace]:
    import pyarrow as pa

    running: list[Any] = []
    traces = []
    try:
        # A sampler for each chain, because each needs a workspace of its own. No bytecode runs between starting one
        # and listing it, so Ctrl-C cannot leave it running unlisted, which crashes the interpreter as it exits.
        running.extend(map(operator.call, map(_starter, chains)))
        for chain in chains:
            running[0].wait(None)
            (draws,), (statistics,) = running.pop(0).take_results().get_arrow_trace()
            table = pa.record_batch(statistics)
            trace = {ours: table[theirs].to_numpy(zero_copy_only=False) for ours, theirs in STATISTICS.items()}
            trace["z"] = pa.record_batch(draws)["z"].flatten().to_numpy().reshape(-1, chain.size)
            traces.append({name: values[chain.tune :] for name, values in trace.items()})
    finally:
        for sampler in running:
            sampler.abort()
    return traces


def _run_public(chain: Chain) -> Trace:
    if not may_execute():
        # nutpie imports ArviZ, which does without Numba if it is absent, but not if importing it raises an OSError.
        sys.modules.setdefault("numba", None)  # type: ignore[arg-type]
    with PYTENSOR_LOCK:
        import nutpie
        from nutpie.compiled_pyfunc import from_pyfunc

    model = from_pyfunc(
        chain.size,
        lambda: chain.density,
        lambda *_: lambda z: {"z": np.array(z)},
        [np.dtype("float64")],
        [(chain.size,)],
        ["z"],
        make_initial_point_fn=chain.start,
    )
    settings = {"tune": chain.tune, "draws": chain.draws, "seed": chain.seed, "target_accept": chain.target_accept}
    # Left to block, nutpie answers Ctrl-C with a short trace as if all were well.
    sampler = nutpie.sample(model, chains=1, progress_bar=False, blocking=False, maxdepth=MAX_DEPTH, **settings)
    try:
        found = sampler.wait()
    except KeyboardInterrupt:
        sampler.cancel()
        raise
    trace = {ours: found.sample_stats[theirs].to_numpy()[0] for ours, theirs in STATISTICS.items()}
    return trace | {"z": found.posterior["z"].to_numpy()[0]}
