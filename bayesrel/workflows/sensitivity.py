"""How far the answers depend on the priors, found by fitting again under others."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.decision.costs import Costs
from bayesrel.decision.length import make_plan
from bayesrel.errors import ConvergenceWarning, emit_grave
from bayesrel.inference.fit import Fit
from bayesrel.inference.fitting import fit_quietly
from bayesrel.inference.progress import Progress
from bayesrel.inference.quantities import estimate, scalars
from bayesrel.inference.tables import Table, noted
from bayesrel.models.parameters import FrozenMap, split_label
from bayesrel.models.priors import POSITIVE, REAL, Domain, Prior

CHANGES = {"lower": (1, -1), "higher": (1, 1), "wider": (2, 0)}  # (width, shift in standard deviations)


def prior_sensitivity(
    fit: Fit, costs: Costs | None = None, max_hours: float | None = None, *, progress: bool | None = None
) -> Table:
    """Fit again with each prior in turn moved down and up by one standard deviation, and made twice as wide.

    Each row has the medians of q and the escapes, or of Ea and the B10 life. With `costs` it has `best_hours`, and
    `regret`: what the original recommendation would waste per unit if that prior were the right one.

    Parameters
    ----------
    fit
        A screening or life fit.
    costs, max_hours : optional
        As for `plan_test_length`.
    progress : bool, optional
        By default on for a terminal or a notebook.

    Examples
    --------
    >>> br.prior_sensitivity(fit, costs)[["q", "best_hours", "regret"]]  # doctest: +SKIP
    """
    fit.require_own_draws("fitted again under other priors")
    chosen = None if costs is None else make_plan(fit, costs, max_hours).best_hours
    emit_grave(fit.warnings)

    def row(other: Fit) -> dict[str, Any]:
        draws = scalars(other.posterior)
        found = {name: estimate(draws[name]).median for name in other.headline}
        name, more = other.second_answer()
        found[name] = estimate(more).median
        if costs is not None and not fit.epidemic:
            plan = make_plan(other, costs, max_hours, present_hours=chosen)
            found |= {"best_hours": plan.best_hours, "regret": max(plan.saving, 0.0)}
        return found | {"converged": not any(isinstance(w, ConvergenceWarning) for w in other.warnings)}

    rows = {("", "as fitted"): row(fit) | {"prior": ""}}
    with Progress(progress) as report:
        for key, change, prior in _alternatives(fit):
            report(f"Fitting with a {change} prior on {key}")
            basis = replace(fit.basis, priors=FrozenMap({**fit.basis.priors, key: prior}))
            rows[key, change] = row(fit_quietly(fit.model, fit.data, basis, fit.sampling).at(fit.chosen)) | {
                "prior": str(prior)
            }
    table = pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=["parameter", "change"]))
    return noted(table, "Medians under each changed prior, the others left as they were.", fit.warnings)


def _alternatives(fit: Fit) -> Iterator[tuple[str, str, Prior]]:
    for key, prior in fit.priors.items():
        if prior.dist == "Dirichlet":
            yield key, "wider", Prior("Dirichlet", a=np.array(prior.kwargs["a"]) / 2)
        elif not prior.is_fixed:
            for change, (widen, shift) in CHANGES.items():
                yield key, change, _changed(prior, fit.model.domain(split_label(key)[0]), widen, shift)


def _changed(prior: Prior, domain: Domain, widen: float, shift: float) -> Prior:
    kind = prior.kind_of_domain(domain)
    if (prior.dist, kind) in (("Normal", REAL), ("LogNormal", POSITIVE)):
        mu, sigma = prior.kwargs["mu"], prior.kwargs["sigma"]
        return Prior(prior.dist, mu=round(mu + shift * sigma, 12), sigma=widen * sigma)
    return Prior.matching(prior.quantile((np.arange(1000) + 0.5) / 1000, domain), kind, widen, shift)
