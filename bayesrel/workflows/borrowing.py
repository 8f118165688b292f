"""A fitted product's posterior as a new product's priors."""

from __future__ import annotations

import numpy as np

from bayesrel.errors import PriorWarning, emit, emit_grave
from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import scalars
from bayesrel.laws.arrays import Floats
from bayesrel.models.priors import Prior


def to_priors(fit: Fit, widen: float) -> dict[str, Prior]:
    emit_grave(fit.warnings)
    if fit.chosen:
        unused = ", ".join(f"{name}={level!r}" for name, level in fit.chosen.items())
        emit([PriorWarning(f"These priors are for the model's reference levels and a new batch, not for {unused}.")])
    m, priors = fit.declaration, {}
    for parameter in m.parameters.values():
        if parameter.is_simplex:
            shares = fit.values[parameter.key]
            mean = shares.mean(axis=0)
            size = (mean * (1 - mean)).sum() / (widen**2 * shares.var(axis=0).sum()) - 1
            priors[parameter.key] = Prior("Dirichlet", a=mean * max(size, len(mean)))
        elif not parameter.hidden:
            # A new product starts out like one more batch, or one more level of a group.
            shift = sum((fit.values[name] for name in m.shifts.get(parameter.key, ())), np.zeros(1))
            each = scalars(fit.posterior[[parameter.key]]).items()
            for (key, draws), old in zip(each, parameter.priors, strict=True):
                domain, draws = old.kind_of_domain(parameter.support), draws.ravel()
                if parameter.log_scale:
                    draws = draws * np.exp(shift)
                elif np.isinf(domain[0]):
                    draws = draws + shift
                if old.is_fixed:
                    priors[key] = old
                elif old.dist == "Gamma" and old.kwargs["alpha"] < 1:
                    priors[key] = _near_zero(draws, widen, old.kwargs["alpha"])
                else:
                    priors[key] = Prior.matching(draws, domain, widen)
    return priors


def _near_zero(draws: Floats, widen: float, least_alpha: float) -> Prior:
    """A Gamma, for draws that may reach down to 0: a log-normal as wide as their logs has an absurd upper tail."""
    alpha = max((draws.mean() / (widen * draws.std())) ** 2, least_alpha)
    # Where alpha cannot fall further, the width comes from the scale.
    return Prior("Gamma", alpha=alpha, beta=alpha**0.5 / (widen * draws.std()))
