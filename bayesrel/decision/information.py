"""What more screening data are worth."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from bayesrel.decision.costs import Costs
from bayesrel.decision.length import Temperatures, candidates, check_units
from bayesrel.decision.regimes import priced_regimes, regime_of
from bayesrel.errors import emit_grave
from bayesrel.inference.risk_fit import RiskFit
from bayesrel.validation import check_number

REPEATS, BLOCK = 2000, 250


def evsi(
    fit: RiskFit,
    costs: Costs,
    units: int,
    hours: float | None = None,
    *,
    max_hours: float | None = None,
    retest: bool = False,
    seed: Any = 0,
    warranty_hours: float | None = None,
    temp_c: Temperatures = None,
    stresses: Mapping[str, float] | None = None,
    sample_temp_c: float | None = None,
) -> float:
    """The expected saving per unit built from screening `units` more for `hours`, before choosing the length.

    The cost of that screening is not subtracted. The units' failures are counted by section, and under pooling they
    come from the batch being decided.

    Parameters
    ----------
    fit, costs, max_hours, retest, warranty_hours, temp_c, stresses
        The choice to be made, as for `plan_test_length`.
    units : int
        How many more to test.
    hours : float, optional
        For how long: by default as long as the present test.
    sample_temp_c : float, optional
        For a burn-in, the temperature at which they run: by default the present one. Another tells of Ea.
    seed : int
        For their simulated failures.

    Examples
    --------
    >>> br.evsi(fit, costs, 5000, warranty_hours=8760, sample_temp_c=100)  # doctest: +SKIP
    """
    units, choices = check_units("units", units), priced_regimes(fit, costs, warranty_hours, temp_c, stresses)[1]
    lengths, sample = candidates(fit, choices, max_hours), regime_of(fit, warranty_hours, sample_temp_c)
    hours = fit.present_hours if hours is None else check_number("hours", hours, 0, strict=True)
    emit_grave(fit.warnings)
    ends = sample.candidate_hours(max(hours, fit.present_hours))
    ends = np.append(ends[ends < hours], hours)
    chance = np.diff(sample.fallout(ends), append=1).clip(1e-300)
    cost = np.concatenate([choice.cost(lengths, retest) for choice in choices], axis=1)
    regret = cost - cost.min(axis=1, keepdims=True)
    today, rng, gained, at_stake = regret.mean(axis=0).argmin(), np.random.default_rng(seed), 0.0, 0.0
    log_chance = np.log(chance).T
    for truths in np.array_split(np.resize(rng.permutation(len(chance)), REPEATS), REPEATS // BLOCK):
        log_weight = rng.multinomial(units, chance[truths] / chance[truths].sum(axis=1, keepdims=True)) @ log_chance
        weight = np.exp(log_weight - log_weight.max(axis=1, keepdims=True))
        after = weight @ regret / weight.sum(axis=1, keepdims=True)
        gained += (after[:, today] - after.min(axis=1)).sum()
        at_stake += after[:, today].sum()
    # The mean of `at_stake` is the EVPI. Taking the share of it that is gained cancels noise, and cannot pass it.
    return float(regret[:, today].mean() * gained / at_stake) if at_stake else 0.0
