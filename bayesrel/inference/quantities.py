"""Draws as labelled arrays, as a flat list of scalars, and as a median with its interval."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from bayesrel.laws.arrays import Floats
from bayesrel.models.problem import Problem

SAMPLE = ("chain", "draw")


class Estimate(NamedTuple):
    """The median and the ends of an equal-tailed interval."""

    median: float
    lower: float
    upper: float


def estimate(draws: Any, probability: float = 0.9) -> Estimate:
    tail = (1 - probability) / 2
    values = np.asarray(draws, dtype=float)
    method: Any = "linear" if np.isfinite(values).all() else "nearest"  # infinities cannot be interpolated
    return Estimate(*np.quantile(values, [0.5, tail, 1 - tail], method=method).tolist())


def as_dataset(problem: Problem, theta: Floats) -> xr.Dataset:
    """Everything that the problem names, for `theta` (chain, draw, element)."""
    with np.errstate(over="ignore"):  # a heavy-tailed life may exceed the largest float
        named = problem.named(theta, problem.arrays)
    coords = {dim: np.arange(n) for dim, n in zip(SAMPLE, theta.shape, strict=False)} | problem.coords
    return xr.Dataset({name: (SAMPLE + dims, value) for name, (dims, value) in named.items()}, coords)


def flat_values(posterior: xr.Dataset) -> dict[str, Floats]:
    """Each variable with its chains joined end to end."""
    variables = {str(name): posterior.variables[name].values for name in posterior.data_vars}
    return {name: value.reshape(-1, *value.shape[2:]) for name, value in variables.items()}


def scalars(posterior: xr.Dataset) -> dict[str, Floats]:
    """(chain, draw) for each "name" or "name[label]"."""
    found = {}
    for name in posterior.data_vars:
        variable = posterior.variables[name]
        if variable.ndim == 2:
            found[str(name)] = variable.values
        else:
            labels = posterior.variables[variable.dims[2]].values
            found |= {f"{name}[{label}]": variable.values[..., k] for k, label in enumerate(labels)}
    return found
