"""What a plan asks of a test, beyond what `RiskFit` gives."""

from __future__ import annotations

from typing import Any, Protocol, runtime_checkable

import pandas as pd

from bayesrel.laws.arrays import Floats


class Regime(Protocol):
    """One way to run a test, and the warranty that follows it. Methods take lengths, and give (draw, hours)."""

    @property
    def temp_c(self) -> float | None:
        """None where the fit has no temperature that could be changed."""

    @property
    def stresses(self) -> dict[str, float]:
        """The levels of any further stresses in the test."""

    @property
    def warranty_hours(self) -> float | None:
        """None for a warranty in which every escape fails."""

    @property
    def wears_out(self) -> bool:
        """Whether sound units fail too, so that the test uses up some of their life."""

    @property
    def longest_hours(self) -> float:
        """The most that any unit's test was worth, in hours of this one."""

    def candidate_hours(self, max_hours: float | None) -> Floats: ...

    def fallout(self, hours: Floats) -> Floats:
        """The fraction that fails in the test."""

    def outcomes(self, hours: Floats) -> tuple[Floats, Floats, Floats]:
        """The fallout, the fraction that is weak and passes, and the fraction that fails in warranty."""


@runtime_checkable
class BurnInFit(Protocol):
    """A fit that has a clock for the field as well as for the test."""

    @property
    def Ea_draws(self) -> list[Floats]:
        """Of each activation energy that is uncertain."""

    def burn_in(self, temp_c: float | None, warranty_hours: float | None, stresses: Any) -> Regime:
        """By default at the present conditions."""

    def oven_of_batch(self, batch: str) -> dict[str, float]: ...


@runtime_checkable
class FieldFit(Protocol):
    """A fit from which returns can be forecast."""

    def in_the_field(self) -> pd.DataFrame | None:
        """The units of its data that are still in service, with their `count` and `age`; or None if none are."""

    def field_log_survival(self, cohorts: pd.DataFrame, ages: Floats) -> Floats:
        """(draw, cohort, age), from ages (cohort, age) in the data's unit of time."""
