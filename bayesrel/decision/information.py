"""What more screening data are worth."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesrel.decision.costs import Costs
from bayesrel.decision.length import candidates, check_units, make_plan
from bayesrel.decision.protocols import RiskFit
from bayesrel.errors import emit_grave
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
) -> float:
    """The expected saving per unit built from screening `units` more for `hours`, before choosing the length.

    `hours` defaults to the present test's. The cost of that screening is not subtracted. The units' failures are
    counted by section, and under pooling they come from the batch being decided.
    """
    units, plan = check_units("units", units), make_plan(fit, costs, max_hours, retest)
    hours = fit.present_hours if hours is None else check_number("hours", hours, 0, strict=True)
    emit_grave(fit.warnings)
    ends = candidates(fit, max(hours, fit.present_hours))
    ends = np.append(ends[ends < hours], hours)
    chance = np.diff(fit.fallout_draws(ends), append=1).clip(1e-300)
    cost = plan.cost.values.reshape(len(chance), -1)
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
    return float(plan.evpi * gained / at_stake) if at_stake else 0.0
