"""A plant's fit as a record and groups of arrays, for `store`.

netCDF takes milliseconds for each variable, so the arrays of all the products lie end to end in one.
"""

from __future__ import annotations

import io
from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from bayesrel.errors import warning_from, warning_record
from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import SAMPLE
from bayesrel.inference.settings import Sampling
from bayesrel.models.priors import Prior
from bayesrel.workflows.plant_result import PlantFit

Parts = tuple[dict[str, Any], dict[str, xr.Dataset]]
PLAIN = ("alone", "logged", "left_out", "failed", "checks")
LISTS = ("joint", "outliers", "steps")


def plant_record(plant: PlantFit, parts_of: Callable[[Fit], Parts]) -> Parts:
    """Variables are numbered, since a defect's name may hold characters that netCDF does not allow."""
    names = list(map(str, plant.posterior.data_vars))
    arrays: list[np.ndarray] = []
    products = {}
    for name, fit in plant.items():
        own, groups = parts_of(fit)
        products[name] = {"record": own, "groups": {key: _described(group, arrays) for key, group in groups.items()}}
    saved = {"bytes": ("byte", np.concatenate(arrays))}
    posterior = plant.posterior.rename({name: f"parameter_{k}" for k, name in enumerate(names)})
    record = {name: dict(getattr(plant, name)) for name in PLAIN} | {
        **{name: getattr(plant, name) for name in LISTS},
        "products": products,
        "priors": {name: plant.priors[name].to_dict() for name in names},
        "sampling": asdict(plant.sampling),
        "warnings": [warning_record(warning) for warning in plant.warnings],
    }
    return {"plant": record}, {
        "posterior": posterior,
        "sample_stats": plant.sample_stats,
        "products": xr.Dataset(saved),
    }


def plant_from(saved: dict[str, Any], groups: dict[str, xr.Dataset], assemble: Callable[..., Fit]) -> PlantFit:
    record, products = saved["plant"], io.BytesIO(groups["products"]["bytes"].values.tobytes())
    fits = {
        name: assemble(own["record"], {key: _rebuilt(group, products) for key, group in own["groups"].items()})
        for name, own in record["products"].items()
    }
    plain: dict[str, Any] = {name: record[name] for name in PLAIN} | {name: tuple(record[name]) for name in LISTS}
    return PlantFit(
        fits=fits,
        priors={name: Prior.of(prior) for name, prior in record["priors"].items()},
        posterior=groups["posterior"].rename({f"parameter_{k}": name for k, name in enumerate(record["priors"])}),
        sample_stats=groups["sample_stats"],
        sampling=Sampling(**record["sampling"]),
        warnings=tuple(map(warning_from, record["warnings"])),
        **plain,
    )


def _described(group: xr.Dataset, arrays: list[np.ndarray]) -> dict[str, Any]:
    """Its labels, and each variable's dims, type and shape. The values go on the end of `arrays`, as bytes."""
    variables = {}
    for name in group.data_vars:
        variable = group.variables[name]
        values = np.ascontiguousarray(variable.values)
        variables[name] = [variable.dims, values.dtype.str, values.shape]
        arrays.append(values.ravel().view(np.uint8))
    # The chains and draws are numbered from 0, so only their numbers are kept.
    coords = {dim: len(at) if dim in SAMPLE else at.values.tolist() for dim, at in group.coords.items()}
    return {"coords": coords, "variables": variables}


def _rebuilt(described: dict[str, Any], stream: io.BytesIO) -> xr.Dataset:
    variables = {}
    for name, (dims, kind, shape) in described["variables"].items():
        content = stream.read(np.dtype(kind).itemsize * int(np.prod(shape)))
        variables[name] = dims, np.frombuffer(content, kind).reshape(shape).copy()
    return xr.Dataset(
        variables, {dim: np.arange(at) if dim in SAMPLE else at for dim, at in described["coords"].items()}
    )
