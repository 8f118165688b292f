"""Simulated data: from given parameters, from the priors, or from a posterior."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from bayesrel.data.base import Data
from bayesrel.errors import DataError
from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import as_dataset, flat_values
from bayesrel.models.base import Model
from bayesrel.models.declaration import Declaration
from bayesrel.models.parameters import Values
from bayesrel.models.priors import POSITIVE
from bayesrel.validation import check_count, check_number, check_size, unknown

MAX_DATASETS = 100_000


@dataclass(frozen=True, eq=False)
class Predictive:
    """`datasets[k]` was simulated from draw k of `parameters`. Each can be fitted."""

    parameters: xr.Dataset
    datasets: list[Any]

    @property
    def failures(self) -> xr.DataArray:
        """The number of failures in each data set."""
        return xr.DataArray([data.n_failures for data in self.datasets], dims="draw", name="failures")

    def __repr__(self) -> str:
        if not self.datasets[0].HAS_FAILURES:
            return f"{len(self.datasets)} simulated data sets"
        low, middle, high = np.quantile(self.failures, [0.05, 0.5, 0.95], method="nearest")
        return f"{len(self.datasets)} simulated data sets, with {middle} failures (90%: {low} to {high})"


def _simulated(m: Declaration, values: Values, rng: np.random.Generator) -> Data:
    found = {seen.attachment: seen.simulate(m.at(process, values), rng) for seen, process in m.observations}
    return found.pop(None).attaching({str(name): data for name, data in found.items()})


def _predictive(m: Declaration, parameters: xr.Dataset, rng: np.random.Generator) -> Predictive:
    values, size = flat_values(parameters), parameters.sizes["draw"]
    draws = ({name: value[k : k + 1] for name, value in values.items()} for k in range(size))
    datasets = [_simulated(m, next(draws), rng)]
    cells = sum(getattr(datasets[0], name).size for name in datasets[0].TABLES)
    check_size("Ask for fewer draws.", draws=size, cells_in_each_data_set=cells)
    datasets += [_simulated(m, draw, rng) for draw in draws]
    return Predictive(parameters.isel(chain=0, drop=True), datasets)


def prior_predictive(model: Model, design: Data, draws: int, seed: Any) -> Predictive:
    rng, problem = np.random.default_rng(seed), model.bind(design, model.basis(design))
    theta = problem.relabel(problem.layout.sample(check_count("draws", draws, 1, MAX_DATASETS), rng))
    return _predictive(problem.declaration, as_dataset(problem, theta[None]), rng)


def posterior_predictive(fit: Fit, draws: int, seed: Any) -> Predictive:
    rng, posterior = np.random.default_rng(seed), fit.posterior
    draws = check_count("draws", draws, 1, MAX_DATASETS)
    picked = np.resize(rng.permutation(fit.sampling.chains * fit.sampling.draws), draws)
    variables = {name: (posterior[name].dims, value[picked][None]) for name, value in fit.values.items()}
    return _predictive(fit.declaration, xr.Dataset(variables, posterior.drop_vars(["chain", "draw"]).coords), rng)


def simulate(model: Model, design: Data, parameters: Mapping[str, Any], seed: Any) -> Data:
    rng, problem = np.random.default_rng(seed), model.bind(design, model.basis(design))
    layout = problem.layout
    theta = layout.sample(1, rng)  # keeps fixed values, and draws the batch effects
    names = {p.key: name for name, p in layout.parameters.items() if not p.hidden}
    for name in parameters:
        if name not in names:
            raise unknown(f"parameter of {type(model).__name__}", name, names)
    for name, own in names.items():
        at = layout.index[own]
        if name not in parameters:
            if layout.free[at].any():
                raise DataError(f"simulate() needs a value for {name}. The parameters are: {', '.join(names)}.")
            continue
        parameter = layout.parameters[own]
        support = POSITIVE if parameter.is_simplex else parameter.support  # shares may be given as weights
        given = [
            check_number(name, x, *support, strict=not parameter.is_spread) for x in np.ravel(parameters[name]).tolist()
        ]
        if len(given) not in (1, len(at)):
            raise DataError(f"{name} needs {len(at)} value{'s' * (len(at) > 1)}, not {len(given)}.")
        theta[0, at] = given
    return _predictive(problem.declaration, as_dataset(problem, theta[None]), rng).datasets[0]
