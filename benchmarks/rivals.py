"""Side by side with hand-written PyMC, JAGS and SurPyval: python benchmarks/rivals.py

Needs `jags` on the path and the `benchmarks` extra. Error is the largest miss of the reference's 5% and 95%
points, in posterior standard deviations.
"""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import packs
from processes import run_python, timed

REFERENCE = json.loads((Path(__file__).parents[1] / "tests/reference/posteriors.json").read_text())
NAMES = ("level", "stress_effect", "decay", "sigma")
JAGS_MODEL = """model {
  level ~ dnorm(-5, 1 / 9)
  stress_effect ~ dnorm(0, 100)
  decay ~ dlnorm(-0.972, 1 / 0.64)
  sigma ~ dlnorm(0, 4)
  for (k in 1:length(x)) {
    rate[k] <- exp(level + stress_effect * x[k] - decay * age[k])
    none[k] ~ dpois(survivors[k] * rate[k] * pow(dwell[k], 1 / sigma))
  }
  for (i in 1:length(time)) { time[i] ~ dweib(1 / sigma, rate[section[i]]) }
}"""


@cache
def circuit_pack_data() -> Any:
    import bayesrel as br

    return br.datasets.circuit_packs()


def ours(seed: int = 1, draws: int = 1000) -> Any:
    """Each rival returns (parameter, chain, draw), in the order of NAMES."""
    import bayesrel as br

    found = br.SectionalWeibull().fit(circuit_pack_data(), seed=seed, draws=draws).posterior
    return np.array([found[name].values for name in NAMES])


def by_nutpie(model: Any) -> Any:
    import nutpie

    compiled = nutpie.compile_pymc_model(model)
    found = nutpie.sample(compiled, draws=1000, chains=4, cores=2, seed=1, progress_bar=False).posterior
    return np.array([found[name].values for name in NAMES])


def collapsed() -> Any:
    """The fair rival: named variables, one term for each section's survivors, and nutpie."""
    import pymc as pm

    with pm.Model() as model:
        level, stress_effect = pm.Normal("level", -5, 3), pm.Normal("stress_effect", 0, 0.1)
        decay, sigma = pm.LogNormal("decay", -0.972, 0.8), pm.LogNormal("sigma", 0, 0.5)
        log_rate = level + stress_effect * packs.X - decay * packs.AGE
        pm.Weibull("hours", 1 / sigma, pm.math.exp(-sigma * log_rate[packs.SECTION]), observed=packs.TIMES)
        whole = pm.math.exp(log_rate + np.log(packs.DWELL) / sigma)
        pm.Potential("survivors", -((packs.UNITS - packs.FAILURES) * whole).sum())
        beyond = whole[-2:].sum() / pm.math.expm1(decay * (packs.END[-1] - packs.END[-3]))
        pm.Deterministic("q", -pm.math.expm1(-whole.sum() - beyond))
    return by_nutpie(model)


def exported() -> Any:
    import bayesrel as br

    return by_nutpie(br.SectionalWeibull().to_pymc(circuit_pack_data()))


PROCESSES = {"ours": ours, "collapsed": collapsed, "exported": exported}


def jags(seed: int, draws: int) -> Any:
    """Two chains in each of two processes, as bayesrel too has both cores."""
    data = {"x": packs.X, "age": packs.AGE, "dwell": packs.DWELL, "survivors": packs.UNITS - packs.FAILURES}
    data |= {"none": 0 * packs.X, "time": packs.TIMES, "section": packs.SECTION + 1}
    with tempfile.TemporaryDirectory() as scratch:
        folder, running = Path(scratch), []
        (folder / "model").write_text(JAGS_MODEL)
        (folder / "data").write_text("".join(f"{k} <- c({', '.join(map(str, v))})\n" for k, v in data.items()))
        for half in range(2):
            lines = ['model in "model"', 'data in "data"', "compile, nchains(2)"]
            for chain in (1, 2):
                start = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {4 * seed + 2 * half + chain}\n'
                (folder / f"start{half}{chain}").write_text(start)
                lines.append(f'parameters in "start{half}{chain}", chain({chain})')
            lines += ["initialize", "update 500", *(f"monitor {name}" for name in NAMES), f"update {draws}"]
            (folder / f"run{half}").write_text("\n".join([*lines, f"coda *, stem(half{half})", "exit", ""]))
            running.append(subprocess.Popen(["jags", f"run{half}"], cwd=folder, stdout=subprocess.DEVNULL))
        if any([process.wait() for process in running]):  # noqa: C419 (wait for both)
            sys.exit("JAGS failed.")
        chains = [np.loadtxt(path, usecols=1).reshape(len(NAMES), -1) for path in sorted(folder.glob("*chain*.txt"))]
    return np.stack(chains, axis=1)


def error(quantiles: Any, file: str, name: str) -> float:
    truth = next(entry for entry in REFERENCE if entry["file"] == f"data/{file}.csv")["posterior"][name]
    return float(np.abs(quantiles - np.array([truth["q05"], truth["q95"]])).max() / truth["sd"])


def circuit_packs(folder: Path) -> None:
    from bayesrel.inference.diagnostics import diagnose

    def show(name: str, seconds: float, draws: Any) -> Any:
        q = packs.fallout(*draws)[..., -1]
        effective = diagnose(np.array([q, *draws])).ess_bulk
        rates = np.array([effective[0], effective.min()]) / seconds
        miss = error(np.quantile(q, [0.05, 0.95]), "circuit-packs", "q")
        print(f"{name:30}{seconds:8.2f} s{rates[0]:8.0f}{rates[1]:8.0f}   error in q {miss:.2f}", flush=True)
        return rates

    print("Time, and effective draws a second: of q, and of the slowest parameter")
    rates = {}
    for name in PROCESSES:
        caches = folder / name
        env = {"BAYESREL_CACHE": caches, "NUMBA_CACHE_DIR": caches, "PYTENSOR_FLAGS": f"base_compiledir={caches}"}
        process = partial(run_python, __file__, name, folder / "draws.npy", **env)
        show(f"{name}, cold process", process().seconds, np.load(folder / "draws.npy"))
        seconds, _ = timed(lambda _, process=process: process())
        rates[name] = show(f"{name}, warm process", seconds, np.load(folder / "draws.npy"))
        print(f"  ours is {np.round(rates['ours'] / rates[name], 1)} times that")
    for draws in (1000, 5000):
        repeated = show(f"ours, repeated, 4 × {draws}", *timed(partial(ours, draws=draws)))
        rival = show(f"JAGS, 4 × {draws}", *timed(partial(jags, draws=draws)))
        print(f"  times JAGS: {np.round(repeated / rival, 1)}")


def motorettes() -> None:
    import surpyval as sp

    import bayesrel as br

    entry = next(entry for entry in REFERENCE if entry["file"] == "data/motorettes.csv")
    model, data = br.Arrhenius(**entry["settings"], priors=entry["priors"]), br.datasets.motorettes()
    rows = data.rows
    x = np.log(br.arrhenius_factor(1, rows["temp_c"].to_numpy(), 130))[:, None]
    priors = {"alpha": (sp.LogNormal, [10, 10]), "beta": (sp.LogNormal, [0, 1]), "coef_0": (sp.Normal, [0.7, 0.5])}

    def theirs(**options: Any) -> Any:
        chosen = {name: family.from_params(values) for name, (family, values) in priors.items()}
        fit = sp.WeibullAFT.fit_bayes(
            rows["lower"].to_numpy(), x, 1 - data.failed, rows["count"].to_numpy(), priors=chosen, **options
        )
        return fit.param_cri("coef_0", alpha_ci=0.1)

    for name, action in {
        "ours": lambda seed: np.quantile(model.fit(data, seed=seed).posterior["Ea"], [0.05, 0.95]),
        "SurPyval, Laplace": lambda seed: theirs(),
        "SurPyval, importance": lambda seed: theirs(importance=True),
        "SurPyval, grid": lambda seed: theirs(method="grid"),
    }.items():
        seconds, quantiles = timed(action)
        print(f"motorettes: {name:22}{seconds:6.2f} s   error in Ea {error(quantiles, 'motorettes', 'Ea'):.2f}")


if __name__ == "__main__":
    if sys.argv[1:]:
        np.save(sys.argv[2], PROCESSES[sys.argv[1]]())
    else:
        with tempfile.TemporaryDirectory() as scratch:
            circuit_packs(Path(scratch))
        motorettes()
