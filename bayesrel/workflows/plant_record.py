"""A plant's fit as a record and groups of arrays, for `store`. Each product's own saved fit lies within, as bytes."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from bayesrel.errors import warning_from, warning_record
from bayesrel.inference.fit import Fit
from bayesrel.inference.settings import Sampling
from bayesrel.models.priors import Prior
from bayesrel.workflows.plant_result import PlantFit

PLAIN = ("alone", "logged", "left_out", "failed", "checks")
LISTS = ("joint", "outliers", "steps")


def plant_record(plant: PlantFit, to_bytes: Callable[[Fit], bytes]) -> tuple[dict[str, Any], dict[str, xr.Dataset]]:
    """Variables are numbered, since a defect's name may hold characters that netCDF does not allow."""
    names = list(map(str, plant.posterior.data_vars))
    saved = {f"fit_{k}": (f"byte_{k}", np.frombuffer(to_bytes(fit), np.uint8)) for k, fit in enumerate(plant.values())}
    posterior = plant.posterior.rename({name: f"parameter_{k}" for k, name in enumerate(names)})
    record = {name: dict(getattr(plant, name)) for name in PLAIN} | {
        **{name: getattr(plant, name) for name in LISTS},
        "products": list(plant),
        "priors": {name: plant.priors[name].to_dict() for name in names},
        "sampling": asdict(plant.sampling),
        "warnings": [warning_record(warning) for warning in plant.warnings],
    }
    return {"plant": record}, {
        "posterior": posterior,
        "sample_stats": plant.sample_stats,
        "products": xr.Dataset(saved),
    }


def plant_from(saved: dict[str, Any], groups: dict[str, xr.Dataset], from_bytes: Callable[[bytes], Fit]) -> PlantFit:
    record, products = saved["plant"], groups["products"]
    plain: dict[str, Any] = {name: record[name] for name in PLAIN} | {name: tuple(record[name]) for name in LISTS}
    return PlantFit(
        fits={name: from_bytes(products[f"fit_{k}"].values.tobytes()) for k, name in enumerate(record["products"])},
        priors={name: Prior.of(prior) for name, prior in record["priors"].items()},
        posterior=groups["posterior"].rename({f"parameter_{k}": name for k, name in enumerate(record["priors"])}),
        sample_stats=groups["sample_stats"],
        sampling=Sampling(**record["sampling"]),
        warnings=tuple(map(warning_from, record["warnings"])),
        **plain,
    )
