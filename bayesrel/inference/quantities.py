"""Draws as labelled arrays, as a flat list of scalars, and as a median with its interval."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bayesrel.laws.arrays import Floats
from bayesrel.models.declaration import Declaration
from bayesrel.models.parameters import Values, with_label
from bayesrel.models.problem import Problem

if TYPE_CHECKING:
    import xarray as xr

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


def bound(draws: Any, probability: float) -> float:
    """The value that the quantity is below with this probability."""
    values = np.asarray(draws, dtype=float)
    method: Any = "hazen" if np.isfinite(values).all() else "nearest"  # exact for draws that are evenly spread
    return float(np.quantile(values, probability, method=method))


def as_dataset(problem: Problem, theta: Floats) -> xr.Dataset:
    """Everything that the problem names, for `theta` (chain, draw, element)."""
    return reported(problem.declaration, problem.layout.values(theta), theta.shape[:2])


def reported(m: Declaration, values: Values, shape: tuple[int, ...]) -> xr.Dataset:
    """Everything that the declaration names, from values whose leading axes are `shape`, (chain, draw)."""
    import xarray as xr  # here, since an ORT needs `estimate` and is quicker without it

    with np.errstate(over="ignore"):  # a heavy-tailed life may exceed the largest float
        found = m.reported(values)
    variables = {}
    for name, value in found.items():
        dims = m.quantities[name].shown_dims
        whole = np.broadcast_to(value, (*shape, *map(len, dims)))
        variables[name] = (*SAMPLE, *(dim.name for dim in dims)), np.array(whole, order="C")
    return xr.Dataset(variables, {dim: np.arange(n) for dim, n in zip(SAMPLE, shape, strict=True)} | m.coords)


def flat_values(posterior: xr.Dataset) -> dict[str, Floats]:
    """Each variable with its chains joined end to end."""
    variables = {str(name): posterior.variables[name].values for name in posterior.data_vars}
    return {name: value.reshape(-1, *value.shape[2:]) for name, value in variables.items()}


def scalars(posterior: xr.Dataset) -> dict[str, Floats]:
    """(chain, draw) for each "name" or "name[label]"."""
    found: dict[str, Floats] = {}
    for name in posterior.data_vars:
        variable = posterior.variables[name]
        elements = itertools.product(*(posterior.variables[dim].values for dim in variable.dims[2:]))
        flat = variable.values.reshape(*variable.shape[:2], -1)
        found |= {with_label(str(name), labels): flat[..., k] for k, labels in enumerate(elements)}
    return found
