"""Whether a plan survives without the assumption that its fit's data cannot check."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from bayesrel.inference.cross_check import CrossCheck
from bayesrel.inference.quantities import estimate
from bayesrel.laws.arrays import Floats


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
