"""A fit from draws that were sampled elsewhere."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from bayesrel.data.base import Data
from bayesrel.errors import DataError, DataWarning, emit
from bayesrel.inference.fitting import checked_fit
from bayesrel.inference.quantities import SAMPLE
from bayesrel.inference.samplers.posterior import Draws
from bayesrel.inference.settings import Sampling
from bayesrel.laws.arrays import Floats
from bayesrel.models.base import F, Model
from bayesrel.models.parameters import Parameter, with_label

NOTE = (
    "These draws were sampled elsewhere, so this fit cannot be updated or refitted. Its data, priors and checks are "
    "those of {model}, and leave out whatever was added to that model or changed in it."
)


def from_draws(model: Model[F], idata: Any, data: Data, reference: Any) -> F:
    posterior, statistics = _group(idata, "posterior"), _group(idata, "sample_stats")
    if posterior is None:
        posterior = idata
    if not isinstance(posterior, xr.Dataset) or not set(SAMPLE) <= set(posterior.dims):
        raise DataError("from_draws() needs what pm.sample returns, or a posterior with the dims chain and draw.")
    problem = model.bind(data, model.basis(data, reference))
    shape, layout = tuple(posterior.sizes[dim] for dim in SAMPLE), problem.layout
    theta = np.empty((*shape, len(layout.priors)))
    for name, parameter in layout.parameters.items():
        theta[..., layout.index[name]] = _draws_of(parameter, posterior)
    diverging = np.zeros(shape, dtype=bool)
    if statistics is not None and "diverging" in statistics:
        diverging = statistics["diverging"].sel({dim: posterior[dim] for dim in SAMPLE}).transpose(*SAMPLE).values
    draws = Draws(problem, theta, {"diverging": diverging.astype(bool)}, modes=1)
    note = DataWarning(NOTE.format(model=type(model).__name__))
    fit = checked_fit(model, draws, Sampling(shape[1], shape[0], 0, None), [note], sampled_elsewhere=True)
    emit(fit.warnings)
    return fit


def _group(idata: Any, name: str) -> xr.Dataset | None:
    group = None if isinstance(idata, xr.Dataset) else getattr(idata, name, None)
    return group.to_dataset() if isinstance(group, xr.DataTree) else group


def _draws_of(parameter: Parameter, posterior: xr.Dataset) -> Floats:
    """(chain, draw, element)."""
    name = parameter.name
    if name not in posterior:
        if (fixed := parameter.fixed_value) is not None:
            return np.ravel(fixed)
        raise DataError(
            f"The draws have no variable {name}, which is a parameter of this model. Sample the model that to_pymc "
            "gives for the same data, and keep every variable."
        )
    variable = posterior[name]
    dims = {dim.name: dim.labels for dim in parameter.shown_dims}
    try:
        values = variable.sel(dims).transpose(*SAMPLE, *dims).values
    except (KeyError, ValueError):
        needed = ", ".join([*SAMPLE, *(f"{dim} {labels}" for dim, labels in dims.items())])
        raise DataError(
            f"The draws of {name} have the dims {', '.join(map(str, variable.dims))}, and these data need "
            f"{needed}. Give the data that were sampled."
        ) from None
    flat = values.reshape(*values.shape[:2], -1)
    low, high = parameter.support
    if (outside := ~((flat >= low) & (flat <= high) & np.isfinite(flat))).any():
        element = with_label(name, parameter.elements[np.argwhere(outside)[0, -1]])
        raise DataError(f"Some draws of {element} are not finite numbers from {low:g} to {high:g}.")
    return flat
