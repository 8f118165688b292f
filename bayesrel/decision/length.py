"""The test length with the lowest expected cost."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesrel import later
from bayesrel.decision.costs import Costs, returned
from bayesrel.decision.cross_check import PlanCheck, check_length
from bayesrel.decision.protocols import RiskFit
from bayesrel.decision.survivors import CONFIDENCE, cautious
from bayesrel.errors import BayesrelWarning, DataError, emit_grave
from bayesrel.inference.quantities import SAMPLE, bound, estimate
from bayesrel.laws.arrays import Floats
from bayesrel.validation import check_count, check_number, check_size

TIE = 0.005  # of the cost that a test can change
MAX_UNITS = 1e9  # SciPy's binomial tails count in 32 bits


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LengthPlan:
    """Money is per unit built. Where `epidemic` is true the numbers come from the prior, and recommend nothing."""

    fit: RiskFit
    costs: Costs
    retest: bool
    max_escapes: float | None
    escape_probability: float
    cost: xr.DataArray  # (chain, draw, hours)
    allowed: xr.DataArray  # (hours,): within the cap on escapes
    best_hours: float
    optimal_hours: xr.DataArray  # (chain, draw): the cheapest length if that draw were the truth
    evpi: float
    present_hours: float
    savings: xr.DataArray  # (chain, draw): the present length's cost less the best one's
    escapes: xr.DataArray  # (chain, draw), at the best length
    warranty_range: tuple[float, float]  # over which `best_hours` stays the best, to within `warranty_tolerance`
    warranty_tolerance: float  # a share of the cost: 0, but on a burn-in's fine grid, where any change moves the best
    near_ties: tuple[float, ...]  # other lengths that cost about the same

    @property
    def warnings(self) -> tuple[BayesrelWarning, ...]:
        return self.fit.warnings

    @property
    def epidemic(self) -> bool:
        return self.fit.epidemic

    @property
    def expected_cost(self) -> xr.DataArray:
        return self.cost.mean(SAMPLE, keep_attrs=True).rename("expected_cost")

    @property
    def best_cost(self) -> float:
        return float(self.expected_cost.sel(hours=self.best_hours))

    @property
    def p_optimal(self) -> xr.DataArray:
        return (self.optimal_hours == self.cost["hours"]).mean(SAMPLE).rename("p_optimal")

    @property
    def saving(self) -> float:
        return float(self.savings.mean())

    @property
    def p_loss(self) -> float:
        """The chance that the best length in fact costs more than the present one."""
        return float((self.savings < 0).mean())

    @property
    def extrapolated(self) -> bool:
        return is_extrapolation(self.fit, self.best_hours)

    @property
    def demonstrated_escapes(self) -> float | None:
        """If no unit failed: the bound on the escapes at the best length, with 90% confidence. Quote no better."""
        if not self.fit.only_survivors:
            return None
        shown = cautious(self.fit)
        return bound(shown.values["q"] - shown.fallout_draws(np.array([self.best_hours]))[:, 0], CONFIDENCE)

    @property
    def at_limit(self) -> bool:
        return bool(self.best_hours == self.cost["hours"].values[-1])

    @cached_property
    def cross_check(self) -> PlanCheck | None:
        """For a screen under exponential ageing: this plan under open ageing."""
        return check_length(self, make_plan)

    def to_frame(self) -> pd.DataFrame:
        """By length: the expected cost, its 90% band, the chance of being the best, and whether it is allowed."""
        lower, upper = np.quantile(self.cost.values, [0.05, 0.95], axis=(0, 1))
        columns = {"expected_cost": self.expected_cost.values, "lower": lower, "upper": upper}
        columns |= {"p_optimal": self.p_optimal.values, "allowed": self.allowed.values}
        return pd.DataFrame(columns, pd.Index(self.cost["hours"].values, name="hours"))

    def to_dict(self) -> dict[str, Any]:
        names = ["best_hours", "epidemic", "best_cost", "present_hours", "saving", "p_loss", "evpi", "warranty_range"]
        names += [
            "warranty_tolerance",
            "extrapolated",
            "at_limit",
            "demonstrated_escapes",
            "near_ties",
            "retest",
            "max_escapes",
            "escape_probability",
        ]
        draws = {"q": self.fit.values["q"], "escapes": self.escapes, "optimal_hours": self.optimal_hours}
        draws["saving_interval"] = self.savings
        by_length = self.to_frame().rename(columns={"lower": "cost_lower", "upper": "cost_upper"})
        return (
            {name: getattr(self, name) for name in names}
            | {name: estimate(x)._asdict() for name, x in draws.items()}
            | {"costs": asdict(self.costs), "time_unit": self.fit.data.time_unit}
            | by_length.reset_index().to_dict("list")
            | {"cross_check": self.cross_check and self.cross_check.to_dict("best_hours")}
        )

    def __repr__(self) -> str:
        return later.presenters.as_text(self)

    def _repr_html_(self) -> str:
        return later.presenters.as_html(self)


def plan_test_length(
    fit: RiskFit,
    costs: Costs,
    max_hours: float | None = None,
    *,
    retest: bool = False,
    max_escapes: float | None = None,
    escape_probability: float = 0.9,
    present_hours: float | None = None,
) -> LengthPlan:
    """Cost every candidate length, 0 included, for a screening or `RiskSet` fit.

    `retest` charges a second run for each repaired unit. `max_escapes` allows only lengths whose escapes are below
    that fraction with `escape_probability`. The saving is against `present_hours`, by default the fitted test's.
    """
    plan = make_plan(fit, costs, max_hours, retest, max_escapes, escape_probability, present_hours)
    emit_grave(fit.warnings)
    return plan


def make_plan(
    fit: RiskFit,
    costs: Costs,
    max_hours: float | None = None,
    retest: bool = False,
    max_escapes: float | None = None,
    escape_probability: float = 0.9,
    present_hours: float | None = None,
) -> LengthPlan:
    hours, costs = candidates(fit, max_hours), Costs.of(costs)
    present = fit.present_hours if present_hours is None else check_number("present_hours", present_hours, 0)
    check_size("Give a shorter max_hours, or fit with fewer draws.", draws=len(fit.values["q"]), lengths=len(hours))
    q, fallout = fit.values["q"][:, None], fit.fallout_draws(hours)
    cost, escapes = costs.total(hours, fallout, q, retest), np.maximum(q - fallout, 0)
    allowed = _within_cap(hours, escapes, max_escapes, escape_probability)
    if fit.only_survivors and max_escapes is not None:  # a promise on escapes must hold without the prior's help
        shown = fit.quotable
        allowed &= _within_cap(
            hours, shown.values["q"][:, None] - shown.fallout_draws(hours), max_escapes, escape_probability
        )
    open_cost = np.where(allowed, cost, np.inf)
    best = int(open_cost.mean(axis=0).argmin())
    excess = cost - cost[:, [best]]
    avoidable = cost[:, best].mean() - costs.warranty * costs.other_field_failures
    tied = allowed & (excess.mean(axis=0) <= np.maximum(TIE * avoidable, 2 * excess.std(axis=0) / len(cost) ** 0.5))
    present_cost = costs.total(present, fit.fallout_draws(np.array([present])), q, retest)[:, 0]
    other, tolerance = costs.other_field_failures, TIE if fit.lengths_are_continuous else 0.0
    factory, field = costs.in_factory(hours, fallout, retest), returned(escapes, other) - other
    return LengthPlan(
        fit=fit,
        costs=costs,
        retest=retest,
        max_escapes=max_escapes,
        escape_probability=escape_probability,
        cost=fit.labelled(cost, "cost", hours=hours),
        allowed=xr.DataArray(allowed, {"hours": hours}, name="allowed"),
        best_hours=float(hours[best]),
        optimal_hours=fit.labelled(hours[open_cost.argmin(axis=1)], "optimal_hours"),
        evpi=float((cost[:, best] - open_cost.min(axis=1)).mean()),
        present_hours=present,
        savings=fit.labelled(np.where(present == hours[best], 0.0, present_cost - cost[:, best]), "savings"),
        escapes=fit.labelled(escapes[:, best], "escapes"),
        warranty_range=_warranty_range(factory.mean(axis=0), field.mean(axis=0), best, allowed, tolerance),
        warranty_tolerance=tolerance,
        near_ties=tuple(hours[tied & (hours != hours[best])].tolist()),
    )


def risk_fit(fit: object) -> RiskFit:
    if not isinstance(fit, RiskFit):
        given = f"a {type(fit.model).__name__} fit" if hasattr(fit, "model") else f"a {type(fit).__name__}"
        raise DataError(f"This needs a fit that has q, not {given}. Fit a screening model, or RiskSet for a burn-in.")
    return fit


def check_units(name: str, value: Any, low: int = 0) -> int:
    return check_count(name, value, low, MAX_UNITS)


def is_extrapolation(fit: RiskFit, hours: float) -> bool:
    return hours > fit.longest_hours * (1 + 1e-9)


def candidates(fit: RiskFit, max_hours: float | None) -> Floats:
    limit = None if max_hours is None else check_number("max_hours", max_hours, 0, strict=True)
    return risk_fit(fit).candidate_hours(limit)


def _within_cap(hours: Floats, escapes: Floats, cap: float | None, probability: float) -> Any:
    check_number("escape_probability", probability, 0, 1, strict=True)
    if cap is None:
        return np.ones(len(hours), dtype=bool)
    bound = np.quantile(escapes, probability, axis=0)
    allowed = bound <= check_number("max_escapes", cap, 0, 1, strict=True)
    if not allowed.any():
        raise DataError(
            f"No length up to {hours[-1]:g} h holds the escapes under {cap:g} with probability {probability:g}: the "
            f"longest holds them under {bound[-1]:.2g}. Raise max_hours or max_escapes."
        )
    return allowed


def _warranty_range(factory: Floats, field: Floats, best: int, allowed: Any, tolerance: float) -> tuple[float, float]:
    """Expected cost is a line in the warranty cost, so the best length's reign ends where another line crosses."""
    dearer = (factory * (1 + tolerance) - factory[best])[allowed]
    safer = (field[best] - field * (1 + tolerance))[allowed]
    crossing = dearer / np.where(safer == 0, 1, safer)
    return float(crossing[safer < 0].max(initial=0)), float(crossing[safer > 0].min(initial=np.inf))
