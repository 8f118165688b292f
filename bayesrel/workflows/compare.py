"""Compare fits to the same data by how well each predicts a unit that it has not seen."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.errors import BayesrelWarning, ConvergenceWarning, DataError, emit
from bayesrel.inference.fit import Fit
from bayesrel.inference.stacks import leave_out_weights
from bayesrel.inference.tables import Table, noted
from bayesrel.laws.arrays import Floats, logsumexp

MAX_PARETO_K = 0.7


def compare(*fits: Any) -> Table:
    """Leave-one-unit-out cross-validation, best first. Give fits, a list of them, or a mapping of names to them.

    `elpd_diff` is how far each falls behind the best, and `dse` its standard error. `unreliable` counts the units
    whose Pareto k is above 0.7.

    Examples
    --------
    >>> br.compare({"weibull": fit, "lognormal": other_fit})  # doctest: +SKIP
    """
    named = _named(fits[0] if len(fits) == 1 and not isinstance(fits[0], Fit) else fits)
    _check_comparable(named)
    found = {name: _leave_one_out(fit) for name, fit in named.items()}
    count = next(iter(found.values()))[0]

    def se(pointwise: Floats) -> float:
        n = count.sum()
        return float(np.sqrt(n / max(n - 1, 1) * count @ (pointwise - count @ pointwise / n) ** 2))

    best = max((elpd for _, elpd, _, _ in found.values()), key=lambda elpd: count @ elpd)
    rows = [
        (
            count @ elpd,
            se(elpd),
            count @ (within - elpd),
            count @ (best - elpd),
            se(best - elpd),
            int(count @ (k > MAX_PARETO_K)),
        )
        for _, elpd, within, k in found.values()
    ]
    columns = ["elpd_loo", "se", "p_loo", "elpd_diff", "dse", "unreliable"]
    table = pd.DataFrame(rows, pd.Index(list(named), name="fit"), columns).sort_values("elpd_diff", kind="stable")
    doubts: list[BayesrelWarning] = [
        ConvergenceWarning(
            f"{name}: leaving out a unit changes the fit too much to approximate for {n} of them, so its elpd_loo is "
            "optimistic. Do not rest a choice on a small difference."
        )
        for name, n in table["unreliable"].items()
        if n
    ]
    emit(doubts)
    doubts += [type(warning)(f"{name}: {warning}") for name, fit in named.items() for warning in fit.warnings]
    return noted(table, "Higher elpd_loo is better. An elpd_diff under 4, or under twice dse, settles nothing.", doubts)


def _named(fits: Any) -> dict[str, Fit]:
    listed = list(fits.values() if isinstance(fits, Mapping) else fits)
    if len(listed) < 2 or not all(isinstance(fit, Fit) for fit in listed):
        raise DataError("compare() needs two or more fits.")
    if isinstance(fits, Mapping):
        return dict(fits)
    titles = [fit.model.title(brief=True) for fit in listed]
    return {
        t if titles.count(t) == 1 else f"{k + 1}: {t}": fit
        for k, (t, fit) in enumerate(zip(titles, listed, strict=True))
    }


def _check_comparable(named: dict[str, Fit]) -> None:
    (first, one), *others = named.items()
    for name, other in others:
        different = DataError(f"{first} and {name} were fitted to different data, or to its rows in another order.")
        ours, theirs = ([seen for seen, _ in fit.declaration.observations] for fit in (one, other))
        if [type(seen.data) for seen in ours] != [type(seen.data) for seen in theirs]:
            raise different
        for a, b in zip(ours, theirs, strict=True):
            if a.kind != b.kind:
                raise DataError(
                    f"{first} is a likelihood of {a.kind}, and {name} of {b.kind}. They are not the same "
                    f"observations, and cannot be compared: {a.how_to_compare}."
                )
            for x, y in zip(a.tables(), b.tables(), strict=True):
                shared = x.columns.intersection(y.columns)
                if not x[shared].equals(y[shared]):
                    raise different


def _leave_one_out(fit: Fit) -> Floats:
    """For each distinct unit: its count, its log predictive density when left out and when not, and its k."""
    m, blocks = fit.declaration, []
    units = (block for seen, process in m.observations for block in seen.distinct_units(m.at(process, fit.values)))
    for count, log_likelihood, log_factor in units:
        varies = np.ptp(log_factor, axis=0) > 1e-9
        weights, k = np.full(log_factor.T.shape, -np.log(len(log_factor))), np.zeros(len(count))
        if varies.any():
            weights[varies], k[varies] = leave_out_weights(np.ascontiguousarray(log_factor.T[varies]))
        within = logsumexp(log_likelihood.T) - np.log(len(log_likelihood))
        blocks.append([count, logsumexp(weights + log_likelihood.T), within, k])
    return np.concatenate(blocks, axis=1)
