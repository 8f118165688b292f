"""Sample, check, and wrap the result as a fit."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import xarray as xr

from bayesrel.data.base import Data
from bayesrel.errors import emit
from bayesrel.inference.checks import run_checks
from bayesrel.inference.fit import Fit
from bayesrel.inference.kinds import fit_class
from bayesrel.inference.progress import Progress
from bayesrel.inference.quantities import SAMPLE, estimate, scalars
from bayesrel.inference.samplers.posterior import sample_posterior
from bayesrel.inference.settings import Sampling
from bayesrel.models.base import Basis, Model
from bayesrel.version import installed_versions


def fit(model: Model, source: Any, sampling: Sampling, progress: bool | None, reference: Any) -> Fit:
    data = model.read(source)
    found = fit_quietly(model, data, model.basis(data, reference), sampling, progress)
    emit(found.warnings)
    return found


def fit_quietly(model: Model, data: Data, basis: Basis, sampling: Sampling, progress: bool | None = False) -> Any:
    """A fit that keeps its warnings without raising them."""
    with Progress(progress) as report:
        draws = sample_posterior(model, data, basis, sampling, report)
        report("Checking the fit")
        coords = {dim: draws.posterior[dim] for dim in SAMPLE}
        found = fit_class(model)(
            model=model,
            data=data,
            basis=basis,
            sampling=sampling,
            posterior=draws.posterior,
            sample_stats=xr.Dataset({name: (SAMPLE, value) for name, value in draws.statistics.items()}, coords),
            versions=dict(installed_versions()),
        )
        warnings, checks = run_checks(found, draws)
    return replace(found, warnings=(*warnings, *data.warnings), checks=checks, steps=(step(found, data.batch_names),))


def step(found: Fit, batches: list[str], surprise: bool = False) -> dict[str, Any]:
    """The entry in a fit's history for the arrival of `batches`."""
    draws = scalars(found.posterior)
    return {
        "batches": batches,
        "units": found.data.n_units,
        "failures": found.data.n_failures,
        "estimates": {name: estimate(draws[name])._asdict() for name in found.headline},
        "surprise": surprise,
    }
