"""Designs to simulate from, and small aids for the tests."""

import json
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesrel as br

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
SHARED = ROOT.parent / "shared"
PACKS = {"level": -4.4, "stress_effect": 0.067, "decay": 0.45, "sigma": 0.73}
PATHS = {"intercept": 12.5, "Ea": 0.7, "power": 0.7, "noise": 0.15}
MECHANISMS = {"intercept": np.log([40_000, 250_000]), "Ea": [-0.15, 0.8], "sigma": [1 / 2, 1 / 3]}


def reference(name):
    """Right answers, computed without PyMC."""
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def data_file(name):
    """A file that a reference answer names. Published data that may not be copied are read from beside the project."""
    for path in (CASES / Path(name).name, ROOT / "bayesrel/data/shipped" / Path(name).name, SHARED / name):
        if path.exists():
            return path
    pytest.skip(f"{name} is outside data, and there is no shared folder beside the project")


def quietly(function, *args, **kwargs):
    """Call with the warnings about data and priors let by; they stay in the result. Bad sampling is still an error."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", br.BayesrelWarning)
        warnings.simplefilter("error", br.ConvergenceWarning)
        return function(*args, **kwargs)


def said(result, kind):
    return " ".join(str(warning) for warning in result.warnings if isinstance(warning, kind))


def screen_design(units=717, batches=("a",), sections=10):
    """The circuit packs' profile, with no failures yet."""
    table = br.datasets.circuit_packs().sections[["end_hours", "dwell_hours", "temp_c"]][:sections]
    tables = [table.assign(batch=str(name), units=units, failures=0) for name in batches]
    return br.read_screening(pd.concat(tables, ignore_index=True))


def life_design(temps=(100, 125, 150), units=30, hours=3000.0, batches=("a",), modes=()):
    """Units that all run for `hours`. `modes` makes simulated failures record their mechanism."""
    rows = [(str(b), hours, 0, units, t, "") for b in batches for t in temps]
    rows += [(str(batches[-1]), hours, 1, 1, temps[0], mode) for mode in modes]
    table = pd.DataFrame(rows, columns=["batch", "hours", "event", "count", "temp_c", "mode"])
    return br.read_life(table if modes else table.drop(columns="mode"))


def chart(units=2000, months=8):
    """A Nevada chart with no returns yet."""
    names = pd.period_range("2025-01", periods=months + 1, freq="M").astype(str)
    cells = {name: [0 if row < k else None for row in range(months)] for k, name in enumerate(names) if k}
    return br.read_returns(pd.DataFrame({"month": names[:-1], "shipped": units, **cells}))


def readouts(units=5, *, repeated=True, hours=(0, 250, 500, 1000, 2000), batch="a"):
    """`units` at each of three temperatures, read at these times; or as many new specimens at each."""
    rows = [
        (batch, f"{t}-{k}", t, h, float(h > 0 or not repeated))
        for t in (100, 125, 150)
        for k in range(units)
        for h in hours
    ]
    table = pd.DataFrame(rows, columns=["batch", "unit", "temp_c", "hours", "value"])
    return br.read_degradation(table if repeated else table.drop(columns="unit"))


def with_values(fit, **values):
    """The fit with these parameters in every draw, as a classical tool would have them."""
    return replace(
        fit, posterior=fit.posterior.assign({name: 0 * fit.posterior[name] + x for name, x in values.items()})
    )


def assert_matches(fit, expected, names):
    """The 5%, 50% and 95% points, each within a tenth of the width between the outer two."""
    for name in names:
        points = [expected[name][key] for key in ("q05", "q50", "q95")]
        assert np.quantile(fit.values[name], [0.05, 0.5, 0.95]) == pytest.approx(points, abs=0.1 * np.ptp(points)), name


def screen(seed, name="a", units=717, sections=10, **changes):
    """A simulated batch like the circuit packs."""
    return br.SectionalWeibull().simulate(screen_design(units, [name], sections), PACKS | changes, seed)


def covers(draws, truth, probability=0.999):
    low, high = np.quantile(np.asarray(draws), [(1 - probability) / 2, (1 + probability) / 2], axis=(0, 1))
    return bool(np.all((low <= truth) & (truth <= high)))
