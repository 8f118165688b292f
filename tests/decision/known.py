"""Fits whose posterior is a few known points, so that every decision can be worked out by hand."""

import dataclasses

import numpy as np
import xarray as xr


def with_draws(fit, **values):
    """`fit` with these draws, in one chain, in place of its posterior."""
    columns = np.broadcast_arrays(*(np.atleast_1d(np.asarray(value, dtype=float)) for value in values.values()))
    variables = {name: (("chain", "draw"), column[None]) for name, column in zip(values, columns, strict=True)}
    return dataclasses.replace(fit, posterior=xr.Dataset(variables, {"chain": [0], "draw": range(len(columns[0]))}))


def burn_in(risk_set_fit, q, mean_life=20.0):
    """Weak units that fail at a constant rate: F(t) = q·(1 - exp(-t / mean_life))."""
    return with_draws(risk_set_fit, q=q, intercept=np.log(mean_life), sigma=1, scale=mean_life)
