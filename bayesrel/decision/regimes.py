"""The ways to run a test that a plan chooses among: a screen has one, and a burn-in one for each temperature."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from bayesrel.decision.costs import Costs
from bayesrel.decision.protocols import BurnInFit, Regime
from bayesrel.errors import DataError
from bayesrel.inference.risk_fit import RiskFit
from bayesrel.laws.arrays import Floats
from bayesrel.validation import check_number

MAX_TEMPERATURES = 12


@dataclass(frozen=True, eq=False)
class Screen:
    """A screen as it is run. Its fit has no clock for the field, so every escape fails in warranty."""

    fit: RiskFit
    temp_c = None
    warranty_hours = None
    wears_out = False

    @property
    def stresses(self) -> dict[str, float]:
        return {}

    @property
    def longest_hours(self) -> float:
        return self.fit.longest_hours

    def candidate_hours(self, max_hours: float | None) -> Floats:
        return self.fit.candidate_hours(max_hours)

    def fallout(self, hours: Floats) -> Floats:
        return self.fit.fallout_draws(hours)

    def outcomes(self, hours: Floats) -> tuple[Floats, Floats, Floats]:
        fallout = self.fallout(hours)
        escapes = np.maximum(self.fit.values["q"][:, None] - fallout, 0)
        return fallout, escapes, escapes


class Priced(NamedTuple):
    regime: Regime
    costs: Costs  # with its own cost an hour

    def cost(self, hours: Floats, retest: bool) -> Floats:
        """(draw, hours), per unit built."""
        fallout, _, field_failures = self.regime.outcomes(hours)
        return self.costs.in_factory(hours, fallout, retest) + self.costs.in_field(field_failures)


def risk_fit(fit: object) -> RiskFit:
    if not isinstance(fit, RiskFit):
        given = f"a {type(fit.model).__name__} fit" if hasattr(fit, "model") else f"a {type(fit).__name__}"
        raise DataError(f"This needs a fit that has q, not {given}. Fit a screening model, or RiskSet for a burn-in.")
    return fit


def regime_of(
    fit: RiskFit, warranty_hours: float | None = None, temp_c: float | None = None, stresses: Any = None
) -> Regime:
    """The present test; or for a burn-in, one at these conditions."""
    if not isinstance(risk_fit(fit), BurnInFit):
        for name, value in (("warranty_hours", warranty_hours), ("temp_c", temp_c), ("stresses", stresses)):
            if value is not None:
                raise DataError(
                    f"{name} is for a burn-in, fitted by RiskSet. A screen's fit describes its own profile only, and "
                    "takes every escape to fail in warranty. Leave it out."
                )
        return Screen(fit)
    assert isinstance(fit, BurnInFit)
    regime = fit.burn_in(temp_c, warranty_hours, stresses)
    if regime.wears_out and warranty_hours is None:
        raise DataError(
            "In this fit every unit wears out in the end, so the warranty needs an end too. Give warranty_hours= "
            "(--warranty-hours): the hours that a unit runs within it."
        )
    return regime


def same_regime(fit: RiskFit, like: Regime) -> Regime:
    """Another fit's test, run as `like` is."""
    return regime_of(fit, like.warranty_hours, like.temp_c, like.stresses or None)


def priced_regimes(
    fit: RiskFit, costs: Any, warranty_hours: float | None, temp_c: Any, stresses: Any
) -> tuple[Priced, list[Priced]]:
    """The present test, and those to choose from. Among equals the first wins, so the present temperature is first."""
    present, costs = regime_of(fit, warranty_hours), Costs.of(costs)
    by_temp = _costs_by_temperature(temp_c, costs)
    order = sorted(by_temp, key=lambda temp: (temp != present.temp_c, temp))
    choices = [Priced(regime_of(fit, warranty_hours, temp, stresses), by_temp[temp]) for temp in order]
    return Priced(present, by_temp.get(present.temp_c, costs)), choices


def _costs_by_temperature(given: Any, costs: Costs) -> dict[Any, Costs]:
    if given is None:
        return {None: costs}
    if isinstance(given, Mapping) or hasattr(given, "items"):
        pairs = list(given.items())
    else:
        pairs = [(temp, None) for temp in np.ravel(np.array(given, dtype=object))]
    if not 1 <= len(pairs) <= MAX_TEMPERATURES:
        raise DataError(f"temp_c takes from 1 to {MAX_TEMPERATURES} temperatures, not {len(pairs):,}.")
    found = {}
    for temp, per_hour in pairs:
        temp = check_number("temp_c", temp)
        if temp in found:
            raise DataError(f"temp_c has {temp:g} °C twice. Give each temperature once.")
        own = costs.per_hour if per_hour is None else check_number(f"The cost an hour at {temp:g} °C", per_hour, 0)
        found[temp] = replace(costs, per_hour=own)
    return found
