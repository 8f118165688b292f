"""A fit to burn-in data."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from bayesrel.data.returns import returns_of
from bayesrel.errors import BayesrelWarning, DataError
from bayesrel.families.life import oven
from bayesrel.families.life.burn_in import BurnIn
from bayesrel.families.life.fit import LifeFit, Stresses
from bayesrel.inference.fit import axis
from bayesrel.inference.risk_fit import RiskFit
from bayesrel.laws.arrays import TINY, Floats
from bayesrel.laws.populations import Population, log_time
from bayesrel.models.priors import Prior
from bayesrel.validation import check_number

if TYPE_CHECKING:
    from bayesrel.inference.samplers.posterior import Draws

Levels = Mapping[str, float] | None
ACTIVATION_ENERGIES = ("Ea", "wear_Ea")


class RiskSetFit(RiskFit, LifeFit):
    """What `RiskSet.fit` returns.

    `reliability`, `life` and the rest describe all units, with no burn-in, at use conditions; `weak_life` and
    `acceleration_factor`, the weak ones. `fallout`, `field_failures` and `field_hazard` describe a burn-in, which is at
    the present one's conditions unless `temp_c` or `stresses` say otherwise. If the model has no `use_temp_c`, the
    field is taken to be as hot as the oven.

    Examples
    --------
    >>> fit = br.RiskSet(use_temp_c=55).fit("burn-in.csv")  # doctest: +SKIP
    >>> fit.fallout(48).median(), fit.field_failures(8760, hours=48).median()  # doctest: +SKIP
    """

    HEADLINE = ("q",)
    lengths_are_continuous = True

    # A burn-in, and the field after it.

    def burn_in(
        self, temp_c: float | None = None, warranty_hours: float | None = None, stresses: Levels = None
    ) -> BurnIn:
        """A burn-in at these conditions, as plans and forecasts take it."""
        columns = self.model.oven_columns
        levels = dict(self.model.oven) | oven.checked("stresses", stresses, [c for c in columns if c != "temp_c"])
        levels |= oven.checked("temp_c", None if temp_c is None else {"temp_c": temp_c}, columns)
        if warranty_hours is not None:
            warranty_hours = check_number("warranty_hours", warranty_hours, 0, strict=True)
        return BurnIn(
            q=self.values["q"][:, None],
            in_oven=self.process.at(self.conditions | levels),
            in_field=self.population(),
            temp_c=levels.get("temp_c"),
            stresses={column: level for column, level in levels.items() if column != "temp_c"},
            warranty_hours=warranty_hours,
            longest_hours=self._longest_hours_at(levels),
            default_max_hours=self.data.longest_time,
        )

    def fallout(self, hours: ArrayLike, temp_c: float | None = None, *, stresses: Levels = None) -> xr.DataArray:
        """The fraction that fails in a burn-in of this length."""
        found = self.burn_in(temp_c, None, stresses).fallout(axis("hours", hours, 0))
        return self.labelled(found, "fallout", hours=hours)

    def field_failures(
        self, time: ArrayLike, hours: float | None = None, temp_c: float | None = None, *, stresses: Levels = None
    ) -> xr.DataArray:
        """The fraction of shipped units that fails by `time` in the field, after a burn-in.

        Parameters
        ----------
        time : float or list of float
            Hours in the field, such as the warranty's.
        hours : float, optional
            The length of the burn-in: by default the present one's, and 0 for none.
        temp_c, stresses : optional
            The burn-in's temperature, and a mapping of further stresses to their levels in it.
        """
        found = self.burn_in(temp_c, None, stresses).failed_in_field(self._length(hours), axis("time", time, 0))
        return self.labelled(found, "field_failures", time=time)

    def field_hazard(
        self, time: ArrayLike, hours: float | None = None, temp_c: float | None = None, *, stresses: Levels = None
    ) -> xr.DataArray:
        """The failure rate of the shipped units still working at `time`. The arguments are `field_failures`'s."""
        times = axis("time", time, 0, strict=True)
        found = self.burn_in(temp_c, None, stresses).field_hazard(self._length(hours), times)
        return self.labelled(found, "field_hazard", time=time)

    def _length(self, hours: float | None) -> Floats:
        return np.array([self.present_hours if hours is None else check_number("hours", hours, 0)])

    # The life of each part.

    def weak_life(self, p: ArrayLike, temp_c: Any = None, *, stresses: Stresses = None) -> xr.DataArray:
        """The time by which a fraction `p` of the weak units fails, at use conditions or at those given."""
        return self._part_life(0, "weak_life", p, temp_c, stresses)

    def wear_out_life(self, p: ArrayLike, temp_c: Any = None, *, stresses: Stresses = None) -> xr.DataArray:
        """The time by which a fraction `p` of the sound units wears out, at use conditions or at those given."""
        if not self.model.wear_out:
            raise DataError("In this fit the sound units never fail. Fit RiskSet with wear_out=True (--wear-out).")
        return self._part_life(1, "wear_out_life", p, temp_c, stresses)

    def _part_life(self, part: int, name: str, p: ArrayLike, temp_c: Any, stresses: Stresses) -> xr.DataArray:
        lives, fractions = self._grid(axis("p", p, 0, 1, strict=True), temp_c, stresses)
        logs = lives.log_time_of(lives.location + lives.sigma * lives.distribution.quantile(fractions)[:, None])[
            ..., part
        ]
        return self._exp(logs, name, temp_c=temp_c, p=p)

    def _log_acceleration(self, temp_c: Any, stresses: Stresses = None) -> Floats:
        """Of the weak units' median life: the rest may have no MTTF."""
        at_use, there = (self.weak_life(0.5, t, stresses=s) for t, s in ((None, None), (temp_c, stresses)))
        return np.log((at_use / there).values).reshape(len(self.values["q"]), -1)

    # What a plan asks.

    @cached_property
    def present_hours(self) -> float:
        return oven.longest_time(self.data, self.model.oven)

    @property
    def longest_hours(self) -> float:
        return self._longest_hours_at(self.model.oven)

    def _longest_hours_at(self, levels: Mapping[str, float]) -> float:
        """The hours at `levels` that age no part more than some unit's test did, at the median parameters."""
        if not levels:
            return self.data.longest_time
        rows = self.data.rows
        lives = self.process_at({name: np.median(x, axis=0, keepdims=True) for name, x in self.values.items()})
        as_run: Population = lives.at(self.conditions | {column: rows[column] for column in levels}, len(rows))
        slower = lives.at(self.conditions | dict(levels)).location - as_run.location
        times = log_time(np.where(self.data.failed, rows["upper"], rows["lower"]))
        return float(f"{np.exp(np.minimum((times[:, None] + slower).max(axis=-2).min(), 690)):.10g}")

    def hours_of_batch(self, batch: str) -> float:
        data = self.data.select([batch])
        return oven.longest_time(data, self.oven_of_batch(batch))

    @property
    def changed_hours(self) -> float | None:
        """Hours in another oven, or in the field, are not those of a plan."""
        comparable = returns_of(self.data) is None and self.oven_of_batch(self.data.batch_names[-1]) == self.model.oven
        return super().changed_hours if comparable else None

    def oven_of_batch(self, batch: str) -> dict[str, float]:
        """The conditions at which most units of a fitted batch ran."""
        columns = self.model.oven_columns
        return oven.commonest(self.data.select([batch]), columns, {}) if columns else {}

    def candidate_hours(self, max_hours: float | None) -> Floats:
        return self.burn_in().candidate_hours(max_hours)

    def fallout_draws(self, hours: Floats) -> Floats:
        """(draw, hours)."""
        return self.burn_in().fallout(hours)

    def escapes_draws(self, hours: Floats) -> Floats:
        return self.burn_in().escapes(hours)

    @property
    def Ea_draws(self) -> list[Floats]:
        """Of each activation energy that is uncertain."""
        found = [self.values[name] for name in ACTIVATION_ENERGIES if name in self.values]
        return [draws for draws in found if np.ptp(draws) > 0]

    # What a forecast asks.

    def in_the_field(self) -> pd.DataFrame | None:
        """Units that passed a burn-in are not known to have shipped."""
        return None

    def field_log_survival(self, cohorts: pd.DataFrame, ages: Floats) -> Floats:
        """After each cohort's burn-in; unless the data are themselves from the field."""
        if returns_of(self.data):
            return super().field_log_survival(cohorts, ages)
        hours = cohorts["test_hours"].fillna(self.present_hours).to_numpy()
        failed = self.burn_in().failed_in_field(np.repeat(hours, ages.shape[1]), ages.ravel())
        return np.log(np.maximum(1 - failed, TINY)).reshape(-1, *ages.shape)

    # What any fit gives.

    def to_priors(self, widen: float = 2.0) -> dict[str, Prior]:
        """As for any fit. The scales are at use conditions, since the new product's oven may be another."""
        priors = super().to_priors(widen)
        for key in [key for key in priors if key.endswith("oven_intercept")]:
            at_use = key.replace("oven_", "")
            priors[at_use] = Prior.matching(self.values[at_use], widen=widen)
            del priors[key]
        return priors

    @property
    def levers(self) -> dict[str, int]:
        return {name: 1 for name, parameter in self.declaration.parameters.items() if parameter.key == "q"}

    def what_survivors_show(self) -> str:
        return "only bound q from above"

    def run_checks(self, draws: Draws, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
        from bayesrel.families.life.checks import burn_in

        yield from super().run_checks(draws, figures)
        yield from burn_in.check(self, draws, figures)
