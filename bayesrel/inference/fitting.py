"""Sample, check, and wrap the result as a fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import xarray as xr

from bayesrel.data.base import Data
from bayesrel.errors import BayesrelWarning, emit
from bayesrel.inference.checks.stresses import taken_as_numbers
from bayesrel.inference.fit import Fit
from bayesrel.inference.progress import Progress
from bayesrel.inference.quantities import SAMPLE, estimate, scalars
from bayesrel.inference.samplers.posterior import Draws, sample_posterior
from bayesrel.inference.settings import Sampling
from bayesrel.models.base import F, Model
from bayesrel.models.parameters import Basis
from bayesrel.version import installed_versions


def fit(model: Model[F], source: Any, sampling: Sampling, progress: bool | None, reference: Any) -> F:
    data = model.read(source)
    found = fit_quietly(model, data, model.basis(data, reference), sampling, progress)
    emit(found.warnings)
    return found


def fit_quietly(model: Model[F], data: Data, basis: Basis, sampling: Sampling, progress: bool | None = False) -> F:
    """A fit that keeps its warnings without raising them."""
    with Progress(progress) as report:
        draws = sample_posterior(model, data, basis, sampling, report)
        report("Checking the fit")
        return checked_fit(model, draws, sampling)


def checked_fit(
    model: Model[F], draws: Draws, sampling: Sampling, notes: Sequence[BayesrelWarning] = (), **more: Any
) -> F:
    m = draws.problem.declaration
    assert m.data is not None
    coords = {dim: draws.posterior[dim] for dim in SAMPLE}
    found = model.fit_class(
        model=model.settled(m.data),
        data=m.data,
        basis=model.basis_of(m),
        sampling=sampling,
        posterior=draws.posterior,
        sample_stats=xr.Dataset({name: (SAMPLE, value) for name, value in draws.statistics.items()}, coords),
        versions=dict(installed_versions()),
        **more,
    )
    vars(found)["declaration"] = m  # as its cached property, to save declaring the model again
    figures: dict[str, float] = {}
    warnings = (*notes, *taken_as_numbers(model, m.data), *found.run_checks(draws, figures), *m.data.warnings)
    return replace(found, warnings=warnings, checks=figures, steps=(step(found, m.data.batch_names),))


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
