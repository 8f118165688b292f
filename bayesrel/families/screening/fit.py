"""A fit to screening data."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesrel.data.parsing.calendar import MONTH_HOURS
from bayesrel.data.profile import Profile
from bayesrel.errors import BayesrelWarning, DataError
from bayesrel.families.screening.field import Surfacing, cohort_conditions, with_effects
from bayesrel.inference.cross_check import CrossCheck, cross_check
from bayesrel.inference.fit import axis
from bayesrel.inference.risk_fit import RiskFit
from bayesrel.laws.arrays import Floats
from bayesrel.laws.sections import fraction_failed
from bayesrel.validation import check_size

if TYPE_CHECKING:
    from bayesrel.data.screening import ScreeningData
    from bayesrel.inference.samplers.posterior import Draws

LONGEST_BY_DEFAULT = 3  # times the present test


class ScreeningFit(RiskFit):
    """What a screening model's `fit` returns. Under pooling, q, the escapes and the fallout are the next batch's.

    Examples
    --------
    >>> fit = br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1)
    >>> round(float(fit.fallout(7.93).median()), 3)
    0.047
    """

    HEADLINE = ("q",)
    HARMFUL_SIGN = 1
    lengths_are_continuous = False
    data: ScreeningData

    @property
    def profile(self) -> Profile:
        """The reference profile, which defines q and the plan."""
        assert self.basis.reference is not None
        return self.basis.reference

    @property
    def present_hours(self) -> float:
        return self.profile.length_hours

    @property
    def longest_hours(self) -> float:
        """The longest that any unit has been tested."""
        return _hours_tested(self.data)

    def hours_of_batch(self, batch: str) -> float:
        return _hours_tested(self.data.select([batch]))

    def candidate_hours(self, max_hours: float | None) -> Floats:
        """0 and every section's end."""
        limit = LONGEST_BY_DEFAULT * self.present_hours if max_hours is None else max_hours
        ends = np.array([0, *self.profile.continued(limit).end_hours])
        if ends[1] > limit:
            raise DataError(f"max_hours={limit:g} is less than the first section, which ends at {ends[1]:g} h.")
        return ends[ends <= limit * (1 + 1e-9)]

    @property
    def p_epidemic(self) -> float:
        """The chance that the hazard does not fall with age, under a prior that is even-handed about it."""
        return self.checks["p_epidemic"]

    @cached_property
    def cross_check(self) -> CrossCheck | None:
        """This fit under open ageing, by reweighting its draws. None if it is open already, or an epidemic."""
        assumption = self.declaration.process.ageing.ASSUMES
        return None if assumption is None or self.epidemic else cross_check(self, assumption, "escapes")

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"cross_check": self.cross_check and self.cross_check.to_dict("q", "escapes")}

    def fallout_draws(self, hours: Floats) -> Floats:
        """(draw, hours)."""
        profile = self.profile.continued(hours.max(initial=0))
        lengths = max(len(profile), len(hours))
        check_size("Ask for a shorter test, or fit with fewer draws.", draws=len(self.values["q"]), lengths=lengths)
        return self.process.fallout(self.profile, self.conditions, hours)

    def escapes_draws(self, hours: Floats) -> Floats:
        return np.maximum(self.values["q"][:, None] - self.fallout_draws(hours), 0)

    def section_chances(self, draws: int) -> Floats:
        """(draw, row of `data.sections`): the chance that a unit which enters a fitted section fails in it."""
        hazard = self.process_at(self.thinned(draws))
        return fraction_failed(hazard.whole(hazard.sections(self.data.sections)).sum(axis=-1))

    def fallout(self, hours: Any = None) -> xr.DataArray:
        """The fraction that fails in a test of this length: by default, at each section's end."""
        hours = self.profile.end_hours if hours is None else hours
        return self.labelled(self.fallout_draws(axis("hours", hours, 0)), "fallout", hours=hours)

    def escapes(self, hours: Any = None) -> xr.DataArray:
        """The fraction of units that are weak and pass a test of this length: by default, the present one."""
        hours = self.present_hours if hours is None else hours
        return self.labelled(self.escapes_draws(axis("hours", hours, 0)), "escapes", hours=hours)

    def in_the_field(self) -> pd.DataFrame | None:
        """Units that passed a screen are not known to have shipped."""
        return None

    def field_log_survival(self, cohorts: pd.DataFrame, ages: Floats) -> Floats:
        """(draw, cohort, age), for ages in hours. Without returns in the fit, when escapes surface is the prior's."""
        rows = cohort_conditions(cohorts, self.data, self.profile, self.model.laws, self.conditions)
        if "batch" in self.chosen:
            rows["batch"] = rows["batch"].replace("", self.chosen["batch"])
        hazard = self.process
        if "cohort_effect" in self.values:
            hazard = with_effects(hazard, self.values["cohort_effect"], self.posterior["cohort"].values.tolist())
        escapes = hazard.lifelong(self.profile, rows, len(rows), rows["test_hours"].to_numpy()).escapes
        surfacing = Surfacing.of(self.values, self.model.priors)
        found = surfacing.log_survival(np.repeat(escapes, ages.shape[1], axis=-1), ages.ravel() / MONTH_HOURS)
        return found.reshape(-1, *ages.shape)

    @property
    def levers(self) -> dict[str, int]:
        return {"level": 1}

    def run_checks(self, draws: Draws, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
        from bayesrel.families.screening import checks

        return checks.run(self, draws, figures)

    def surprise_of(self, batch: ScreeningData, steps_ahead: int) -> Iterator[BayesrelWarning]:
        from bayesrel.families.screening.checks.counts import surprises

        return surprises(self, batch, steps_ahead)


def _hours_tested(data: ScreeningData) -> float:
    return float(data.sections["end_hours"][data.sections["units"] > 0].max())
