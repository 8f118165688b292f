"""Designs to simulate from, and small aids for the tests."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayesrel as br

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
SHARED = ROOT.parent / "shared"
PACKS = {"level": -4.4, "stress_effect": 0.067, "decay": 0.45, "sigma": 0.73}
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


def screen(seed, name="a", units=717, sections=10, **changes):
    """A simulated batch like the circuit packs."""
    return br.SectionalWeibull().simulate(screen_design(units, [name], sections), PACKS | changes, seed)


def covers(draws, truth, probability=0.999):
    low, high = np.quantile(np.asarray(draws), [(1 - probability) / 2, (1 + probability) / 2], axis=(0, 1))
    return bool(np.all((low <= truth) & (truth <= high)))
