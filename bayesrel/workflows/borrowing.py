"""A fitted product's posterior as a new product's priors."""

from __future__ import annotations

import numpy as np

from bayesrel.errors import emit_grave
from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import scalars
from bayesrel.models.base import split_label
from bayesrel.models.priors import Prior

# Under pooling a new product starts out like one more batch.
NEXT_EFFECTS = {"level": "next_effect", "intercept": "next_effect", "Ea": "next_Ea_effect"}


def to_priors(fit: Fit, widen: float) -> dict[str, Prior]:
    emit_grave(fit.warnings)
    priors = {}
    for key, draws in scalars(fit.posterior).items():
        name = split_label(key)[0]
        if name == "share":
            shares = fit.values[name]
            mean = shares.mean(axis=0)
            size = (mean * (1 - mean)).sum() / (widen**2 * shares.var(axis=0).sum()) - 1
            priors[name] = Prior("Dirichlet", a=mean * max(size, len(mean)))
        elif name in fit.priors:
            old = fit.priors.get(key, fit.priors[name])
            domain = old.kind_of_domain(fit.model.domain(name))
            if NEXT_EFFECTS.get(name) in fit.values and "q_typical" not in fit.values and np.isinf(domain[0]):
                draws = draws.ravel() + fit.values[NEXT_EFFECTS[name]]
            priors[key] = old if old.is_fixed else Prior.matching(draws, domain, widen)
    return priors
