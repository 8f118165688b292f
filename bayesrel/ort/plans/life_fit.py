"""The failure rate, the shape and the acceleration factor that a life fit implies, draw by draw."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.errors import BayesrelWarning, DataError, DataWarning, PriorWarning
from bayesrel.laws.arrays import Floats
from bayesrel.models.priors import POSITIVE
from bayesrel.ort.basics import rounds
from bayesrel.ort.basics.checks import positive
from bayesrel.ort.basics.numerics import chunks
from bayesrel.ort.basics.uncertain import Draws, Uncertain
from bayesrel.ort.plans.fits import FitOfLife, Lives, Stresses
from bayesrel.validation import check_number, unknown

if TYPE_CHECKING:
    import pandas as pd

_HOURS_A_DAY = 24.0
TEMPERATURE = "temp_c"
EARLY = (0.01, 0.1)  # fractions failed


@dataclass(frozen=True)
class StressEffect:
    """At its `test` level in place of its `use` level, this stress alone makes life `factor` times as short."""

    stress: str
    use: float
    test: float
    factor: Uncertain


class DemonstratedRate(Draws):
    """Draws whose quantiles are the confidence bounds of a life test without failures."""


class Source:
    """A life fit, read for a field lifetime of `life_days`."""

    def __init__(self, fit: FitOfLife, life_days: float, use_per_day: float | None, test_per_day: float | None) -> None:
        if not isinstance(fit, FitOfLife):
            raise DataError(
                f"An ORT plan needs a life fit, not a {type(fit).__name__}. Fit Lifetime or Arrhenius to life data."
            )
        self.fit, self.life_days = fit, life_days
        self.use_per_day, self.test_per_day = use_per_day, test_per_day
        self.use = dict(fit.model.use_conditions)
        self.size = fit.posterior.sizes["chain"] * fit.posterior.sizes["draw"]

    def _populations(self) -> str | None:
        """What the fit has in place of one life law for all units."""
        if "mechanism" in self.fit.posterior.dims:
            return "several mechanisms"
        return "a risk set" if "q" in self.fit.posterior else None

    def shape(self) -> Draws:
        law = getattr(self.fit.model, "distribution", None)
        if not getattr(self.fit.data, "HAS_FAILURES", True):  # the protocol of a fit asks no such thing
            return self._shape_of_the_early_lives()
        if self._populations() is None:
            if law == "exponential":
                return self._draws(np.ones(self.size))
            if law == "weibull":
                return self._draws(self._prior_shape() if self._has_no_failure() else self.fit.posterior["shape"])
        what = self._populations() or (f"a {law} life" if law else "this kind")
        raise DataError(
            f"A fit of {what} has no single Weibull shape, which an ORT plan needs. Fit one Weibull to the "
            "mechanism that the test provokes, or give shape yourself."
        )

    def _shape_of_the_early_lives(self) -> Draws:
        """Lives that come of measurements follow no Weibull, so one is drawn through those that an ORT can see."""
        fit: Any = self.fit
        first, second = (fit.life(p).values.ravel() for p in EARLY)
        with np.errstate(divide="ignore", invalid="ignore"):
            shape = np.log(np.log1p(-EARLY[1]) / np.log1p(-EARLY[0])) / np.log(second / first)
        if not np.all(np.isfinite(shape) & (shape > 0)):
            raise DataError(
                "In this fit some units start beyond the threshold, so it has no shape. Give shape yourself."
            )
        doubt = DataWarning(
            f"This fit's lives are no Weibull's. The ORT takes the one through its B1 and B10, of shape "
            f"{np.median(shape):.2g}, which overstates the failures far before B1 and after B10."
        )
        return Draws(shape, (*fit.warnings, doubt))

    def _has_no_failure(self) -> bool:
        return isinstance(self.fit.data, Lives) and self.fit.data.n_failures == 0

    def _prior_shape(self) -> ArrayLike:
        """Without failures the prior on the scale tilts the posterior towards steep shapes, which flatter a bound."""
        priors, chances = getattr(self.fit, "priors", {}), self._even_chances(seed=1)
        if "shape" in priors:
            return priors["shape"].quantile(chances, POSITIVE)
        if "sigma" in priors:
            return 1 / priors["sigma"].quantile(chances, POSITIVE)
        raise DataError("No unit failed, so this fit says nothing of the Weibull shape. Give shape yourself.")

    def _even_chances(self, seed: int) -> Floats:
        """One for each draw, evenly spread from 0 to 1 and shuffled."""
        return (np.random.default_rng(seed).permutation(self.size) + 0.5) / self.size

    def failure_rate(self, shape: Uncertain) -> Draws:
        life = self.life_days * self._daily("use_per_day", self.use_per_day, "in the field")
        if isinstance(self.fit.data, Lives) and self._has_no_failure():
            return self._demonstrated(self.fit.data.rows, life, shape)
        return self._draws(1 - self.fit.reliability(life))

    def _demonstrated(self, rows: pd.DataFrame, life: float, shape: Uncertain) -> DemonstratedRate:
        """With no failures the fit's scale is its prior's, which puts most draws at absurdly long lives.

        In its place the prior is flat in the number of failures that the life test was expected to give. That number
        is then exponential, and for a known shape and acceleration the quantiles are the chi-square bounds.
        """
        if self._populations() or not isinstance(shape, float | Draws):
            raise DataError(
                "No unit failed, so this fit's failure rate is its prior's. Give failure_rate yourself, or fit one "
                "Weibull and leave shape to the fit or give it as a number."
            )
        if isinstance(shape, Draws) and shape.values.size != self.size:
            raise DataError(f"Draws are paired by position, but shape has {shape.values.size} and the fit {self.size}.")
        shapes = shape.values if isinstance(shape, Draws) else shape
        tested = np.zeros(self.size)  # the life test's hazard, over that of one unit in one field lifetime
        for levels, group in rows.groupby(list(self.use)) if self.use else [((), rows)]:
            pace = self._acceleration(dict(zip(self.use, levels, strict=True))) / life
            for part in chunks(len(group), self.size):
                end, entry, count = (group[name].to_numpy()[part, None] for name in ("lower", "trunc_lower", "count"))
                watched = rounds.severity(pace * end, shapes) - rounds.severity(pace * entry, shapes)
                tested += (count * watched).sum(axis=0)
        with np.errstate(divide="ignore"):
            rates = rounds.failing_at(rounds.hazard_of(self._even_chances(seed=0)) / tested)
        message = (
            "No unit failed in the life test, so the ORT takes as the failure rate only what that test demonstrates: "
            f"under {100 * np.quantile(rates, 0.9):.3g}% with 90% confidence. Any shape or acceleration taken from "
            "the fit is its prior's, not the data's."
        )
        return DemonstratedRate(rates, (*self.fit.warnings, PriorWarning(message)))

    def pace(self, test_temp_c: float | None, stresses: Stresses | None) -> tuple[Draws, tuple[StressEffect, ...]]:
        """Field days for each day on test, and what each stress adds to that."""
        if "mechanism" in self.fit.posterior.dims:
            raise DataError(
                "Each mechanism of this fit has its own acceleration factor. Fit the one that the test provokes, "
                "or give acceleration_factor yourself."
            )
        on_test = self._daily("test_per_day", self.test_per_day, "on test")
        duty = on_test / self._daily("use_per_day", self.use_per_day, "in the field")
        given = self._test_levels(test_temp_c, stresses)
        levels = self.use | given
        effects = tuple(
            StressEffect(name, use, levels[name], Draws(self._acceleration({name: levels[name]})))
            for name, use in self.use.items()
        )
        doubts = [_assumed(name, use) for name, use in self.use.items() if name not in given]
        return Draws(duty * self._acceleration(levels), (*self.fit.warnings, *doubts)), effects

    def _test_levels(self, test_temp_c: float | None, stresses: Stresses | None) -> dict[str, float]:
        if not isinstance(stresses, Mapping | None):
            raise DataError(f'test_stresses maps names to levels, as in {{"volts": 35}}, not {stresses!r}.')
        others = [name for name in self.use if name != TEMPERATURE]
        levels = dict(stresses or {})
        for name in levels:
            if name not in others:
                raise unknown("stress in test_stresses", name, others)
        if TEMPERATURE in self.use:
            if test_temp_c is None:
                raise DataError("Give test_temp_c, the temperature of the ORT, or give acceleration_factor yourself.")
            return levels | {TEMPERATURE: check_number("test_temp_c", test_temp_c)}
        if test_temp_c is not None or (not levels and self.test_per_day is None):
            by_stress = f"test_stresses for {', '.join(others)}, or " if others else ""
            raise DataError(
                f"This fit has no activation energy, so it cannot say what a test temperature does. Give {by_stress}"
                "acceleration_factor, or only test_per_day for a test that just uses the product more."
            )
        return levels

    def _acceleration(self, levels: Stresses) -> Floats:
        """By draw, with any stress that is not named at its use level."""
        changed = {name: level for name, level in levels.items() if level != self.use[name]}
        if not changed:
            return np.ones(self.size)
        temp_c = changed.pop(TEMPERATURE, self.use.get(TEMPERATURE))
        return Draws(self.fit.acceleration_factor(temp_c, stresses=changed)).values

    def _daily(self, name: str, given: float | None, place: str) -> float:
        unit = self.fit.data.time_unit
        if given is None:
            if unit != "hours":
                raise DataError(f"The fit's times are in {unit}, so give {name}: the {unit} that a day brings {place}.")
            return _HOURS_A_DAY
        if unit == "hours":
            check_number(f"{name}, in hours,", given, 0, _HOURS_A_DAY)
        return positive(name, given)

    def _draws(self, values: ArrayLike) -> Draws:
        return Draws(values, self.fit.warnings)


def _assumed(stress: str, use: float) -> BayesrelWarning:
    return DataWarning(
        f"The fit depends on {stress}, but its level on test was not given, so the test is taken to run at the use "
        f"level of {use}. At any other level the acceleration, and every figure here, is wrong. Give {stress} in "
        "test_stresses, even if it is the use level."
    )
