"""Whether a plan survives without the assumption that its fit's data cannot check."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from bayesrel.inference.cross_check import CrossCheck
from bayesrel.inference.quantities import estimate
from bayesrel.laws.arrays import Floats

if TYPE_CHECKING:
    from bayesrel.decision.length import LengthPlan


@dataclass(frozen=True, eq=False, kw_only=True)
class PlanCheck:
    """A plan under the wider model of `fit.cross_check`. All else is None where that model could not be reached.

    Attributes
    ----------
    survives : bool
        Whether the recommendation is still the best, or nearly tied with it, and still within any cap on the escapes.
    escapes : array
        Their draws, after the recommended length.
    plan
        The wider model's own plan, or None if no length meets the cap.
    extra_cost : float
        What the recommendation then costs for each unit built, beyond that plan.
    p_within_cap, cap_holds
        With `max_escapes`: the chance that the escapes are under it, and whether that reaches `escape_probability`.
    """

    check: CrossCheck
    survives: bool | None = None
    escapes: Floats | None = None
    plan: Any = None
    extra_cost: float | None = None
    p_within_cap: float | None = None
    cap_holds: bool | None = None

    def to_dict(self, *of_plan: str) -> dict[str, Any]:
        """With these attributes of the wider model's plan."""
        own = {name: getattr(self, name) for name in ("survives", "extra_cost", "p_within_cap", "cap_holds")}
        own["escapes"] = None if self.escapes is None else estimate(self.escapes)._asdict()
        return self.check.to_dict() | own | {name: self.plan and getattr(self.plan, name) for name in of_plan}


def cross_check_of(fit: object) -> CrossCheck | None:
    """A fit need not have one."""
    return getattr(fit, "cross_check", None)


def check_length(plan: LengthPlan, make_plan: Callable[..., LengthPlan]) -> PlanCheck | None:
    check = cross_check_of(plan.fit)
    if check is None or check.fit is None:
        return check and PlanCheck(check=check)
    cap, probability, longest = plan.max_escapes, plan.escape_probability, float(plan.cost["hours"][-1])
    escapes, at_longest = np.maximum(
        check.fit.values["q"] - check.fit.fallout_draws(np.array([plan.best_hours, longest])).T, 0
    )
    capped: dict[str, Any] = {}
    if cap is not None:
        capped = {
            "p_within_cap": float(np.mean(escapes <= cap)),
            "cap_holds": bool(np.quantile(escapes, probability) <= cap),
        }
        if np.quantile(at_longest, probability) > cap:
            return PlanCheck(check=check, survives=False, escapes=escapes, **capped)
    wider = make_plan(check.fit, plan.costs, longest, plan.retest, cap, probability, plan.best_hours)
    survives = plan.best_hours in (wider.best_hours, *wider.near_ties)
    return PlanCheck(check=check, survives=survives, escapes=escapes, plan=wider, extra_cost=wider.saving, **capped)
