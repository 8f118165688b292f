"""The failure rate, the shape and the acceleration factor that a life fit implies, draw by draw."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesrel.errors import DataError
from bayesrel.ort.checks import positive
from bayesrel.ort.uncertain import Draws
from bayesrel.validation import check_number

_HOURS_A_DAY = 24.0


class Source:
    """A life fit, read for a field lifetime of `life_days`."""

    def __init__(self, fit: Any, life_days: float, use_per_day: float | None, test_per_day: float | None) -> None:
        if not hasattr(fit, "reliability") or not hasattr(fit, "model"):
            raise DataError(
                f"An ORT plan needs a life fit, not a {type(fit).__name__}. Fit Lifetime or Arrhenius to life data."
            )
        self.fit, self.life_days = fit, life_days
        self.per_day = {"use_per_day": use_per_day, "test_per_day": test_per_day}
        self.is_mixed = "mechanism" in fit.posterior.dims

    def shape(self) -> Draws:
        kind = self.fit.model.distribution
        if self.is_mixed or "q" in self.fit.posterior or kind not in ("weibull", "exponential"):
            what = (
                "several mechanisms"
                if self.is_mixed
                else "a risk set"
                if "q" in self.fit.posterior
                else f"a {kind} life"
            )
            raise DataError(
                f"A fit of {what} has no single Weibull shape, which an ORT plan needs. Fit one Weibull to the "
                "mechanism that the test provokes, or give shape yourself."
            )
        if kind == "exponential":
            return self._draws(np.ones(self.fit.posterior.sizes["chain"] * self.fit.posterior.sizes["draw"]))
        return self._draws(self.fit.posterior["shape"])

    def failure_rate(self) -> Draws:
        return self._draws(1 - self.fit.reliability(self.life_days * self._daily("use_per_day")))

    def factor(self, test_temp_c: float | None) -> Draws:
        """Field days for each day on test."""
        if self.is_mixed:
            raise DataError(
                "Each mechanism of this fit has its own acceleration factor. Fit the one that the test provokes, "
                "or give acceleration_factor yourself."
            )
        duty = self._daily("test_per_day") / self._daily("use_per_day")
        if "temp_c" in self.fit.model.use_conditions:
            if test_temp_c is None:
                raise DataError("Give test_temp_c, the temperature of the ORT, or give acceleration_factor yourself.")
            return self._draws(duty * self.fit.acceleration_factor(check_number("test_temp_c", test_temp_c)))
        if test_temp_c is not None or self.per_day["test_per_day"] is None:
            raise DataError(
                "This fit has no activation energy, so it cannot say what a test temperature does. Give "
                "acceleration_factor, or only test_per_day for a test that just uses the product more."
            )
        return self._draws(np.full(self.fit.posterior.sizes["chain"] * self.fit.posterior.sizes["draw"], duty))

    def _daily(self, name: str) -> float:
        unit, given = self.fit.data.time_unit, self.per_day[name]
        if given is None and unit != "hours":
            place = "in the field" if name == "use_per_day" else "on test"
            raise DataError(f"The fit's times are in {unit}, so give {name}: the {unit} that a day brings {place}.")
        if unit == "hours" and given is not None:
            check_number(f"{name}, in hours,", given, 0, _HOURS_A_DAY)
        return _HOURS_A_DAY if given is None else positive(name, given)

    def _draws(self, values: Any) -> Draws:
        return Draws(values, self.fit.warnings)
