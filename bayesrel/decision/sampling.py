"""Screen all of the next batch, a sample of it, or none."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import bdtrc

from bayesrel import later
from bayesrel.decision.costs import Costs
from bayesrel.decision.cross_check import PlanCheck
from bayesrel.decision.length import TIE, Temperatures, candidates, check_units, is_extrapolation
from bayesrel.decision.protocols import Regime
from bayesrel.decision.regimes import Priced, priced_regimes
from bayesrel.errors import BayesrelWarning, emit_grave
from bayesrel.inference.risk_fit import RiskFit
from bayesrel.laws.arrays import Floats
from bayesrel.validation import check_number

BINS, SIZES, LENGTHS = 500, 48, 32
WORTHWHILE = 5e-4  # of the cost that a test can change: a sample that gains less is not worth its rule


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SamplingPlan:
    """Screen `sample_size` units for `hours`. If `threshold` or more fail, screen `follow_up` more.

    `action` is "none", "sample", or "all": as many as the capacity takes. Costs are expected, per unit built.

    Examples
    --------
    >>> br.plan_sampling(fit, costs, batch_size=500).action  # doctest: +SKIP
    """

    fit: RiskFit
    batch_size: int
    capacity: int | None
    action: str
    hours: float
    sample_size: int
    threshold: int | None
    follow_up: int
    p_follow_up: float
    expected_cost: float
    cost_of_all: float
    cost_of_none: float
    options: dict[str, Any]  # the costs, and the keywords of `plan_sampling`
    regime: Regime  # how the test is run

    @property
    def temp_c(self) -> float | None:
        """None with no test, or where the fit has no temperature to choose."""
        return self.regime.temp_c if self.hours else None

    @property
    def warranty_hours(self) -> float | None:
        return self.regime.warranty_hours

    @property
    def warnings(self) -> tuple[BayesrelWarning, ...]:
        return self.fit.warnings

    @property
    def epidemic(self) -> bool:
        return self.fit.epidemic

    @property
    def extrapolated(self) -> bool:
        return is_extrapolation(self.regime, self.hours)

    @cached_property
    def cross_check(self) -> PlanCheck | None:
        """For a screen under exponential ageing: this rule under open ageing. Its escapes are of the whole batch."""
        check = self.fit.cross_check
        if check is None or check.fit is None:
            return None if check is None else PlanCheck(check=check)
        wider = plan_sampling(check.fit, batch_size=self.batch_size, capacity=self.capacity, **self.options)
        costs, q = self.options["costs"], check.fit.values["q"]
        fallout = check.fit.fallout_draws(np.array([self.hours]))[:, 0]
        more = self.follow_up * bdtrc(self.threshold - 1, self.sample_size, fallout) if self.threshold else 0
        screened = (self.sample_size + more) / self.batch_size
        added = costs.total(self.hours, fallout, 0, self.options["retest"]) - costs.total(0, 0, 0)
        extra = float(wider.cost_of_none + np.mean(screened * added) - wider.expected_cost)
        survives = bool(extra <= TIE * (wider.expected_cost - costs.total(0, 0, 0)))
        return PlanCheck(check=check, survives=survives, escapes=q - screened * fallout, plan=wider, extra_cost=extra)

    def to_dict(self) -> dict[str, Any]:
        names = [f.name for f in fields(self) if f.name not in ("fit", "regime", "options")]
        names += ["extrapolated", "epidemic", "temp_c", "warranty_hours"]
        checked = self.cross_check and self.cross_check.to_dict("action", "hours", "sample_size", "threshold")
        return {name: getattr(self, name) for name in names} | {"cross_check": checked}

    def __repr__(self) -> str:
        return later.presenters.as_text(self)

    def _repr_html_(self) -> str:
        return later.presenters.as_html(self)


def plan_sampling(
    fit: RiskFit,
    costs: Costs,
    batch_size: int,
    capacity: int | None = None,
    *,
    hours: float | None = None,
    max_hours: float | None = None,
    retest: bool = False,
    warranty_hours: float | None = None,
    temp_c: Temperatures = None,
    stresses: Mapping[str, float] | None = None,
) -> SamplingPlan:
    """The sample, test length and rule for the rest with the lowest expected cost.

    Parameters
    ----------
    fit, costs, max_hours, retest, warranty_hours, temp_c, stresses
        As for `plan_test_length`.
    batch_size, capacity : int
        The units in the batch, and how many of them the chamber can take: by default all.
    hours : float, optional
        Fixes the length.

    Examples
    --------
    >>> print(br.plan_sampling(fit, costs, batch_size=2000, capacity=500))  # doctest: +SKIP
    """
    size = check_units("batch_size", batch_size, 1)
    capacity = None if capacity is None else check_units("capacity", capacity)
    choices, plans = priced_regimes(fit, costs, warranty_hours, temp_c, stresses)[1], []
    for choice in choices:
        tested = candidates(fit, [choice], max_hours)[1:]
        if hours is None:
            cheapest = tested[choice.cost(tested, retest).mean(axis=0).argmin()]
            lengths = np.union1d(_spread(tested, choice.regime), cheapest)
        else:
            lengths = np.array([check_number("hours", hours, 0, strict=True)])
        plans.append(_best_rule(fit, choice, lengths, size, capacity, retest))
    emit_grave(fit.warnings)
    cost_of_all = min(plan.cost_of_all for plan in plans)
    options = {"costs": Costs.of(costs), "hours": hours, "max_hours": max_hours, "retest": retest}
    return replace(min(plans, key=lambda plan: plan.expected_cost), cost_of_all=cost_of_all, options=options)


def _best_rule(
    fit: RiskFit, choice: Priced, lengths: Floats, size: int, capacity: int | None, retest: bool
) -> SamplingPlan:
    room = size if capacity is None else min(size, capacity)
    untested, draws = choice.cost(np.zeros(1), retest), choice.regime.fallout(lengths)
    # A sample tells only of the fallout, so draws that are alike in it can be merged.
    order, starts = np.argsort(draws, axis=0), np.unique(np.arange(BINS) * len(draws) // BINS)
    counts = np.diff(starts, append=len(draws))
    fallout, added = (
        np.add.reduceat(np.take_along_axis(x, order, axis=0), starts).T / counts
        for x in (draws, choice.cost(lengths, retest) - untested)
    )
    weight = counts / len(draws)
    none, mean_added = float(untested.mean()), added @ weight
    best = int(mean_added.argmin())
    everything = none + room / size * float(mean_added[best])
    chosen: dict[str, Any] = {"action": "none", "hours": 0.0, "sample_size": 0, "expected_cost": none}
    if everything < none:
        chosen = {"action": "all", "hours": float(lengths[best]), "sample_size": room, "expected_cost": everything}
    chosen |= {"threshold": None, "follow_up": 0, "p_follow_up": 0.0}
    to_beat = chosen["expected_cost"]
    to_beat -= WORTHWHILE * (to_beat - choice.costs.in_field(0))
    for n in np.unique(np.geomspace(1, room, SIZES).round().astype(int))[:-1].tolist() if room else ():
        threshold = _threshold(n, fallout, added * weight)
        triggered = bdtrc(threshold[:, None] - 1, n, fallout)
        cost = none + (n * mean_added + (room - n) * (added * triggered) @ weight) / size
        k = int(cost.argmin())
        if cost[k] < to_beat:
            to_beat = cost[k]
            chosen = {"action": "sample", "hours": float(lengths[k]), "sample_size": n, "expected_cost": float(cost[k])}
            chosen |= {
                "threshold": int(threshold[k]),
                "follow_up": room - n,
                "p_follow_up": float(triggered[k] @ weight),
            }
    chosen |= {"cost_of_all": everything, "cost_of_none": none, "options": {}}
    return SamplingPlan(fit=fit, batch_size=size, capacity=capacity, regime=choice.regime, **chosen)


def _spread(hours: Floats, regime: Regime) -> Floats:
    """At most about LENGTHS of `hours`, evenly spread in the weak units caught, which is what a test is run for."""
    if len(hours) <= LENGTHS:
        return hours
    escapes = regime.outcomes(np.append(0, hours))[1].mean(axis=0)
    caught = np.maximum.accumulate(escapes[0] - escapes[1:])
    remaining = np.append(np.linspace(1, 0.1, LENGTHS // 2, endpoint=False), np.geomspace(0.1, 0.001, LENGTHS // 2))
    return hours[np.searchsorted(caught, caught[-1] * (1 - remaining))]


def _threshold(n: int, fallout: Floats, weighted_added: Floats) -> Any:
    """For each length, the fewest failures in `n` after which screening the rest pays, from 1 to n + 1."""
    chance = fallout.clip(1e-300, 1 - 1e-16)
    log_fail, log_pass = np.log(chance), np.log1p(-chance)
    low, high = np.zeros(len(fallout), dtype=int), np.full(len(fallout), n + 1)
    while (high - low > 1).any():
        k = (low + high) // 2
        log_weight = k[:, None] * log_fail + (n - k[:, None]) * log_pass
        pays = (np.exp(log_weight - log_weight.max(axis=1, keepdims=True)) * weighted_added).sum(axis=1) < 0
        pays &= high - low > 1
        low, high = np.where(pays, low, k), np.where(pays, k, high)
    return high
