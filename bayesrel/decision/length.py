"""The test length with the lowest expected cost."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesrel import later
from bayesrel.decision.costs import Costs, returned
from bayesrel.decision.cross_check import PlanCheck
from bayesrel.decision.partial_information import partial_evpi
from bayesrel.decision.protocols import BurnInFit, Regime
from bayesrel.decision.regimes import Priced, priced_regimes, risk_fit, same_regime
from bayesrel.decision.survivors import CONFIDENCE, cautious
from bayesrel.errors import BayesrelWarning, DataError, emit_grave
from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import SAMPLE, bound, estimate
from bayesrel.inference.risk_fit import RiskFit
from bayesrel.laws.arrays import Floats
from bayesrel.validation import check_count, check_number, check_size

TIE = 0.005  # of the cost that a test can change
MAX_UNITS = 1e9  # SciPy's binomial tails count in 32 bits
Temperatures = float | Sequence[float] | Mapping[float, float | None] | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LengthPlan:
    """Money is per unit built. Where `epidemic` is true the numbers come from the prior, and recommend nothing.

    Where a burn-in's temperature was chosen too, `costs`, `cost` and what follows from them are at the chosen one, and
    `by_temperature()` and `cost_by_temperature` have the others.

    Attributes
    ----------
    best_hours : float
        The length with the lowest expected cost: the one to act on.
    saving, p_loss : float
        The expected saving against `present_hours`, and the chance that it is a loss.
    optimal_hours, escapes, savings : DataArray
        By draw: the cheapest length; and the escapes and the saving at `best_hours`.
    evpi : float
        What perfect knowledge would save. No data can be worth more.

    Examples
    --------
    >>> fit = br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1)
    >>> costs = br.Costs(setup=5, per_hour=2, repair=100, warranty=1500)
    >>> br.plan_test_length(fit, costs).best_hours
    6.32
    """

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
    regime: Regime  # how the recommended test is run
    present_regime: Regime
    choices: tuple[Priced, ...]  # one for each temperature
    field_failures: xr.DataArray  # (chain, draw): the fraction that fails in warranty, at the best length
    evpi_Ea: float | None  # the part of `evpi` that knowing the activation energies alone would save
    cost_by_temperature: xr.DataArray | None  # (temp_c, hours), expected
    allowed_by_temperature: xr.DataArray | None

    @property
    def best_temp_c(self) -> float | None:
        """None with no test, or where the fit has no temperature to choose."""
        return self.regime.temp_c if self.best_hours else None

    @property
    def warranty_hours(self) -> float | None:
        return self.regime.warranty_hours

    @property
    def Ea_share(self) -> float | None:
        """Of the EVPI. None where no activation energy is uncertain."""
        return None if self.evpi_Ea is None else min(self.evpi_Ea / self.evpi, 1.0) if self.evpi else 0.0

    @property
    def keeps_present(self) -> bool:
        return is_same_test(self.regime, self.best_hours, self.present_regime, self.present_hours)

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
        return is_extrapolation(self.regime, self.best_hours)

    @property
    def demonstrated_escapes(self) -> float | None:
        """If no unit failed: the bound on the escapes at the best length, with 90% confidence. Quote no better."""
        if not self.fit.only_survivors:
            return None
        regime = same_regime(cautious(self.fit), self.regime)
        return bound(regime.outcomes(np.array([self.best_hours]))[1], CONFIDENCE)

    @property
    def at_limit(self) -> bool:
        return bool(self.best_hours == self.cost["hours"].values[-1])

    @cached_property
    def cross_check(self) -> PlanCheck | None:
        """For a screen under exponential ageing: this plan under open ageing."""
        return _checked(self)

    def to_frame(self) -> pd.DataFrame:
        """By length: the expected cost, its 90% band, the chance of being the best, and whether it is allowed."""
        lower, upper = np.quantile(self.cost.values, [0.05, 0.95], axis=(0, 1))
        columns = {"expected_cost": self.expected_cost.values, "lower": lower, "upper": upper}
        columns |= {"p_optimal": self.p_optimal.values, "allowed": self.allowed.values}
        return pd.DataFrame(columns, pd.Index(self.cost["hours"].values, name="hours"))

    def by_temperature(self) -> pd.DataFrame:
        """Each temperature's cost an hour, its best allowed length, and that length's expected cost."""
        if self.cost_by_temperature is None:
            raise DataError("This plan has no temperature in it. Fit RiskSet with use_temp_c= (--use-temp).")
        cost: pd.DataFrame = self.cost_by_temperature.where(self.allowed_by_temperature).to_pandas()
        per_hour = pd.Series({choice.regime.temp_c: choice.costs.per_hour for choice in self.choices})
        best = cost.dropna(how="all").idxmin(axis=1)
        columns = {"per_hour": per_hour, "best_hours": best, "expected_cost": cost.min(axis=1)}
        return pd.DataFrame(columns, cost.index)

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
            | (self._burn_in_record() if isinstance(self.fit, BurnInFit) else {})
        )

    def _burn_in_record(self) -> dict[str, Any]:
        names = ["best_temp_c", "warranty_hours", "evpi_Ea", "Ea_share"]
        by_temp = None if self.cost_by_temperature is None else self.by_temperature().reset_index().to_dict("records")
        return {name: getattr(self, name) for name in names} | {
            "present_temp_c": self.present_regime.temp_c,
            "stresses": self.regime.stresses,
            "oven_hours": self.regime.temp_c is None,
            "field_failures": estimate(self.field_failures)._asdict(),
            "by_temperature": by_temp,
        }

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
    warranty_hours: float | None = None,
    temp_c: Temperatures = None,
    stresses: Mapping[str, float] | None = None,
) -> LengthPlan:
    """Cost every candidate length, 0 included, for a screening or `RiskSet` fit.

    Parameters
    ----------
    fit, costs
        The fit; and `Costs`, a mapping or a file.
    max_hours : float, optional
        The longest length to consider: by default 3 times a screen's, or the longest time that a burn-in saw.
    retest : bool
        Whether to charge a second run for each repaired unit.
    max_escapes, escape_probability : float, optional
        Allow only lengths whose escapes are below this fraction with this probability.
    present_hours : float, optional
        The length against which the saving is counted: by default the fitted test's.
    warranty_hours : float, optional
        For a burn-in: the hours that a unit runs at use conditions within its warranty. Without it, every escape is
        taken to fail in warranty. A fit with wear-out needs it.
    temp_c : float, list or mapping, optional
        For a burn-in: its temperature, by default the present one. Of several the plan chooses one. A mapping gives
        each its own cost an hour, in place of `costs.per_hour`.
    stresses : mapping, optional
        For a burn-in: the levels of further stresses in the oven, by default the present ones.

    Examples
    --------
    >>> plan = br.plan_test_length(fit, costs, warranty_hours=8760, temp_c={125: 0.01, 140: 0.02})  # doctest: +SKIP
    >>> plan.best_hours, plan.best_temp_c  # doctest: +SKIP
    """
    options = (max_hours, retest, max_escapes, escape_probability, present_hours, warranty_hours, temp_c, stresses)
    plan = make_plan(fit, costs, *options)
    emit_grave(fit.warnings)
    return plan


def make_plan(
    fit: Fit,
    costs: Costs,
    max_hours: float | None = None,
    retest: bool = False,
    max_escapes: float | None = None,
    escape_probability: float = 0.9,
    present_hours: float | None = None,
    warranty_hours: float | None = None,
    temp_c: Temperatures = None,
    stresses: Mapping[str, float] | None = None,
) -> LengthPlan:
    fit = risk_fit(fit)
    now, choices = priced_regimes(fit, costs, warranty_hours, temp_c, stresses)
    hours = candidates(fit, choices, max_hours)
    present = fit.present_hours if present_hours is None else check_number("present_hours", present_hours, 0)
    # Each column is one length at one temperature.
    by_choice = [_columns(choice, hours, retest) for choice in choices]
    cost, factory, field = (np.concatenate(parts, axis=-1) for parts in zip(*by_choice, strict=True))
    allowed = _within_cap(fit, choices, hours, max_escapes, escape_probability)
    open_cost = np.where(allowed, cost, np.inf)
    column = int(open_cost.mean(axis=0).argmin())
    k, best = divmod(column, len(hours))
    own, (regime, costs) = slice(k * len(hours), (k + 1) * len(hours)), choices[k]
    excess = cost[:, own] - cost[:, [column]]
    avoidable = cost[:, column].mean() - costs.in_field(0)
    margin = np.maximum(TIE * avoidable, 2 * excess.std(axis=0) / len(cost) ** 0.5)
    tied = allowed[own] & (excess.mean(axis=0) <= margin)
    savings = now.cost(np.array([present]), retest)[:, 0] - cost[:, column]
    _, escapes, field_failures = regime.outcomes(hours[[best]])
    tolerance = TIE if fit.lengths_are_continuous else 0.0
    uncertain = fit.Ea_draws if isinstance(fit, BurnInFit) else []
    return LengthPlan(
        fit=fit,
        costs=costs,
        retest=retest,
        max_escapes=max_escapes,
        escape_probability=escape_probability,
        cost=fit.labelled(cost[:, own], "cost", hours=hours),
        allowed=xr.DataArray(allowed[own], {"hours": hours}, name="allowed"),
        best_hours=float(hours[best]),
        optimal_hours=fit.labelled(hours[open_cost.argmin(axis=1) % len(hours)], "optimal_hours"),
        evpi=float((cost[:, column] - open_cost.min(axis=1)).mean()),
        present_hours=present,
        savings=fit.labelled(np.where(is_same_test(regime, hours[best], now.regime, present), 0.0, savings), "savings"),
        escapes=fit.labelled(escapes, "escapes"),
        warranty_range=_warranty_range(factory, field, column, allowed, tolerance),
        warranty_tolerance=tolerance,
        near_ties=tuple(hours[tied & (hours != hours[best])].tolist()),
        regime=regime,
        present_regime=now.regime,
        choices=tuple(choices),
        field_failures=fit.labelled(field_failures, "field_failures"),
        evpi_Ea=partial_evpi(cost[:, allowed], uncertain) if uncertain else None,
        cost_by_temperature=_by_temperature(cost.mean(axis=0), "expected_cost", choices, hours),
        allowed_by_temperature=_by_temperature(allowed, "allowed", choices, hours),
    )


def _columns(choice: Priced, hours: Floats, retest: bool) -> list[Floats]:
    """The cost at each draw; its expected part in the factory; and the expected returns."""
    (fallout, _, failing), costs = choice.regime.outcomes(hours), choice.costs
    factory, other = costs.in_factory(hours, fallout, retest), costs.other_field_failures
    return [factory + costs.in_field(failing), factory.mean(axis=0), returned(failing.mean(axis=0), other) - other]


def _by_temperature(columns: Any, name: str, choices: Sequence[Priced], hours: Floats) -> xr.DataArray | None:
    temps = [choice.regime.temp_c for choice in choices]
    if None in temps:
        return None
    return xr.DataArray(columns.reshape(len(temps), -1), {"temp_c": temps, "hours": hours}, name=name).sortby("temp_c")


def is_same_test(one: Regime, hours: float, other: Regime, other_hours: float) -> bool:
    return bool(hours == other_hours and (not hours or (one.temp_c, one.stresses) == (other.temp_c, other.stresses)))


def check_units(name: str, value: Any, low: int = 0) -> int:
    return check_count(name, value, low, MAX_UNITS)


def is_extrapolation(regime: Regime, hours: float) -> bool:
    return hours > regime.longest_hours * (1 + 1e-9)


def candidates(fit: RiskFit, choices: Sequence[Priced], max_hours: float | None) -> Floats:
    limit = None if max_hours is None else check_number("max_hours", max_hours, 0, strict=True)
    hours = np.unique(np.concatenate([choice.regime.candidate_hours(limit) for choice in choices]))
    way_out = "Give a shorter max_hours, or fit with fewer draws."
    check_size(way_out, draws=len(fit.values["q"]), lengths=len(hours) * len(choices))
    return hours


def _within_cap(fit: RiskFit, choices: Sequence[Priced], hours: Floats, cap: float | None, probability: float) -> Any:
    check_number("escape_probability", probability, 0, 1, strict=True)
    if cap is None:
        return np.ones(len(hours) * len(choices), dtype=bool)

    def bounds(own: RiskFit) -> Floats:
        escapes = [same_regime(own, choice.regime).outcomes(hours)[1] for choice in choices]
        return np.quantile(np.concatenate(escapes, axis=1), probability, axis=0)

    # With no failures, a promise on the escapes must also hold without the prior's help.
    highest = np.maximum(bounds(fit), bounds(fit.quotable)) if fit.only_survivors else bounds(fit)
    allowed = highest <= check_number("max_escapes", cap, 0, 1, strict=True)
    if not allowed.any():
        raise DataError(
            f"No length up to {hours[-1]:g} h holds the escapes under {cap:g} with probability {probability:g}: the "
            f"longest holds them under {highest.min():.2g}. Raise max_hours or max_escapes."
        )
    return allowed


def _warranty_range(factory: Floats, field: Floats, best: int, allowed: Any, tolerance: float) -> tuple[float, float]:
    """Expected cost is a line in the warranty cost, so the best length's reign ends where another line crosses."""
    dearer = (factory * (1 + tolerance) - factory[best])[allowed]
    safer = (field[best] - field * (1 + tolerance))[allowed]
    crossing = dearer / np.where(safer == 0, 1, safer)
    return float(crossing[safer < 0].max(initial=0)), float(crossing[safer > 0].min(initial=np.inf))


def _checked(plan: LengthPlan) -> PlanCheck | None:
    check = plan.fit.cross_check
    if check is None or check.fit is None:
        return None if check is None else PlanCheck(check=check)
    cap, probability, longest = plan.max_escapes, plan.escape_probability, float(plan.cost["hours"][-1])
    escapes, at_longest = same_regime(check.fit, plan.regime).outcomes(np.array([plan.best_hours, longest]))[1].T
    capped: dict[str, Any] = {}
    if cap is not None:
        holds = bool(np.quantile(escapes, probability) <= cap)
        capped = {"p_within_cap": float(np.mean(escapes <= cap)), "cap_holds": holds}
        if np.quantile(at_longest, probability) > cap:
            return PlanCheck(check=check, survives=False, escapes=escapes, **capped)
    wider = make_plan(check.fit, plan.costs, longest, plan.retest, cap, probability, plan.best_hours)
    survives = plan.best_hours in (wider.best_hours, *wider.near_ties)
    return PlanCheck(check=check, survives=survives, escapes=escapes, plan=wider, extra_cost=wider.saving, **capped)
