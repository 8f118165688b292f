"""A fit with every group that ArviZ can use, and its collapsed rows expanded to units."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from bayesrel.errors import DataError
from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import SAMPLE, as_dataset, flat_values
from bayesrel.inference.stacks import inference_data
from bayesrel.laws.arrays import Floats
from bayesrel.models.observations import Observation
from bayesrel.models.parameters import Parameter, Values

MAX_VALUES = 20_000_000  # units times draws: 160 MB for each group that has them
BLOCK_VALUES = 1_000_000
PRIOR_DRAWS = 500


def to_arviz(fit: Fit, draws: int | None, seed: Any) -> Any:
    m, rng = fit.declaration, np.random.default_rng(seed)
    thinned = {"draw": slice(None, None, 1 if draws is None else -(-fit.sampling.draws // draws))}
    posterior, statistics = fit.posterior.isel(thinned), fit.sample_stats.isel(thinned)
    coords = {dim: posterior[dim].values for dim in SAMPLE}
    size, units = len(coords["chain"]) * len(coords["draw"]), sum(seen.data.n_units for seen, _ in m.observations)
    if size * units > MAX_VALUES:
        raise DataError(
            f"{units:,} units by {size:,} draws are more than the {MAX_VALUES:,} values that to_arviz() will hold. "
            "bayesrel.compare() gives the same leave-one-out figures at any size, and fit.idata the posterior alone. "
            "Or keep fewer draws of each chain, with draws=."
        )
    values, problem = flat_values(posterior), fit.model.bind(fit.data, fit.basis)
    prior = as_dataset(problem, problem.relabel(problem.layout.sample(PRIOR_DRAWS, rng))[None])
    varying = [name for name, value in values.items() if (value != value[:1]).any()]  # constants make ArviZ warn
    log_likelihood = {}
    observed: dict[str, tuple[str, Floats]] = {}
    for seen, process in m.observations:
        blocks = [
            np.repeat(b.log_likelihood, b.alike.astype(int), axis=1) for b in seen.distinct_units(m.at(process, values))
        ]
        outcomes = seen.outcomes()
        log_likelihood[seen.variable] = _sampled(np.concatenate(blocks, axis=1), [outcomes[seen.variable].dim], coords)
        observed |= {name: (outcome.dim, outcome.value) for name, outcome in outcomes.items()}
    log_prior = {
        name: _sampled(*_log_prior(parameter, values[name]), coords)
        for name, parameter in m.parameters.items()
        if name in varying
    }
    axes = {dim: np.arange(len(value)) for dim, value in observed.values()}
    groups = {
        "posterior": posterior[varying].copy(deep=True),
        "sample_stats": statistics.copy(),
        "log_likelihood": xr.Dataset(log_likelihood, coords),
        "log_prior": xr.Dataset(log_prior, coords),
        "observed_data": xr.Dataset(observed),
        "posterior_predictive": _predictive(fit, values, coords, units, rng),
        "prior": prior[varying],
        "prior_predictive": _predictive(
            fit, flat_values(prior), {dim: prior[dim].values for dim in SAMPLE}, units, rng
        ),
    }
    labels = axes | m.coords
    return inference_data(
        {name: g.assign_coords({d: labels[d] for d in g.dims if d in labels}) for name, g in groups.items()}
    )


def _sampled(value: Floats, dims: list[str], coords: dict[str, Any]) -> tuple[list[str], Floats]:
    return [*SAMPLE, *dims], value.reshape(len(coords["chain"]), len(coords["draw"]), *value.shape[1:])


def _log_prior(parameter: Parameter, value: Floats) -> tuple[Floats, list[str]]:
    """A prior that its parameter's bounds cut is off by a constant, which no use of it sees."""
    if parameter.is_simplex:
        return parameter.priors[0].logpdf(value.T), []
    columns = zip(parameter.priors, value.reshape(len(value), -1).T, strict=True)
    each = [0 * x if prior.is_fixed else prior.logpdf(x) for prior, x in columns]
    return np.transpose(each).reshape(value.shape), [dim.name for dim in parameter.shown_dims]


def _predictive(fit: Fit, values: Values, coords: dict[str, Any], units: int, rng: np.random.Generator) -> xr.Dataset:
    m, size, step = fit.declaration, len(coords["chain"]) * len(coords["draw"]), max(BLOCK_VALUES // units, 1)
    found = {}
    seen: Observation
    for seen, process in m.observations:
        some = ({name: value[start : start + step] for name, value in values.items()} for start in range(0, size, step))
        with np.errstate(all="ignore"):  # the priors reach lives that overflow
            blocks = [seen.draw_outcomes(m.at(process, block), rng) for block in some]
        for name, (dim, _) in blocks[0].items():
            found[name] = _sampled(np.concatenate([block[name].value for block in blocks]), [dim], coords)
    return xr.Dataset(found, coords)
