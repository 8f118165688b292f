"""The spread of log life, sigma, whose prior engineers may prefer to put on the shape, 1/sigma."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from bayesrel.errors import DataError
from bayesrel.laws.arrays import Tensor
from bayesrel.models.covariates import Target
from bayesrel.models.declaration import Declaration
from bayesrel.models.parameters import Dim
from bayesrel.models.priors import POSITIVE, Prior
from bayesrel.models.terms import Levels, Product, Term

PLANT_SD = 0.3  # of ln sigma
LOG_RATIO_SD = 0.7  # two levels' shapes are within a factor of about three, nine times in ten


def sigma(
    m: Declaration, default: Prior, parts: Dim, *, has_shape: bool = True, stake: str = "", prefix: str = ""
) -> Tensor:
    """`default` is log-normal about 1, and so serves the shape as well. `prefix` starts the names of both."""
    name, shape = f"{prefix}sigma", f"{prefix}shape"
    if has_shape and m.has_prior(shape):
        if m.has_prior(name):
            raise DataError(f"{shape} is 1/{name}, so give priors on one of them, not on both.")
        return m.report(name, 1 / m.parameter(shape, default, POSITIVE, parts, stake=stake, plant_sd=PLANT_SD), parts)
    found = m.parameter(name, default, POSITIVE, parts, stake=stake, plant_sd=PLANT_SD)
    if has_shape:
        m.report(shape, 1 / found, parts)
    return found


def fixed_sigma(m: Declaration, value: float, parts: Dim) -> Tensor:
    return m.parameter("sigma", Prior.fixed(value), POSITIVE, parts, hidden=True)


def on_sigma(parts: Dim) -> Target:
    return Target("sigma, the spread of log life", parts, None, LOG_RATIO_SD, LOG_RATIO_SD, "log_sigma_ratio")


def by_level(m: Declaration, base: Tensor, terms: Iterable[Term], *, has_shape: bool = True) -> Product:
    """sigma for each row, with the sigma and the shape of each level reported."""
    found = Product(base, tuple(terms))
    for term in found.terms:
        assert isinstance(term, Levels)
        parameter = m.parameters[term.coefficient.name]
        column, own = parameter.name.removeprefix("log_sigma_ratio_"), base[..., None] * np.exp(term.coefficient)
        m.report(f"sigma_{column}", own, parameter.dims)
        if has_shape:
            m.report(f"shape_{column}", 1 / own, parameter.dims)
    return found
