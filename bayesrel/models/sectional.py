"""The two screening models."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from bayesrel.data.profile import Profile
from bayesrel.data.screening import ScreeningData
from bayesrel.errors import DataError
from bayesrel.laws.acceleration import ZERO_C
from bayesrel.laws.arrays import Floats
from bayesrel.laws.sections import STRESS_EFFECTS, Hazard, log_cumulative_hazard, stress_covariates
from bayesrel.models.base import Basis, Model
from bayesrel.models.priors import Prior
from bayesrel.models.problem import Problem, Values
from bayesrel.validation import check_choice, check_number


@dataclass(frozen=True, kw_only=True, repr=False)
class Sectional(Model):
    """ln H_k(t) = level + stress_effect·x_k - decay·age_k [+ ramp_effect·ramp_k] + shape·ln t, in section k."""

    POOLINGS = ("complete", "batch", "drift")
    DATA_KIND = "screening"
    USES_TIMES: ClassVar[bool]

    stress: str = "squared"
    exposure: str = "dwell"
    ambient_temp_c: float = 25.0

    def __post_init__(self) -> None:
        check_choice("stress", self.stress, STRESS_EFFECTS)
        check_choice("exposure", self.exposure, ("dwell", "section"))
        ambient = check_number("ambient_temp_c", self.ambient_temp_c, -ZERO_C, strict=True)
        object.__setattr__(self, "ambient_temp_c", ambient)
        super().__post_init__()

    @property
    def poisson(self) -> bool:
        """Whether counts are Poisson, which is the paper's approximation."""
        return False

    def default_priors(self, data: Any = None, reference: Profile | None = None) -> dict[str, Prior | str]:
        priors: dict[str, Prior | str] = {"level": Prior("Normal", mu=-5, sigma=3)}
        for name in STRESS_EFFECTS[self.stress]:
            priors[name] = Prior("Normal", mu=0, sigma=1 if self.stress == "arrhenius" else 0.1)
        priors["ramp_effect"] = Prior("Normal", mu=0, sigma=1)
        priors["decay"] = (
            "LogNormal(mu=ln(3 / the profile's hours), sigma=0.8)"
            if reference is None
            else Prior("LogNormal", mu=math.log(3 / reference.length_hours), sigma=0.8)
        )
        if self.USES_TIMES:
            priors["sigma"] = Prior("LogNormal", mu=0, sigma=0.5)
        if self.pooling != "complete":
            priors[f"{self.pooling}_sd"] = Prior("HalfNormal", sigma=0.5 if self.pooling == "batch" else 0.25)
        return priors

    def read(self, source: Any, batch: str | None = None, **options: Any) -> ScreeningData:
        from bayesrel.data.read import as_data

        return as_data(source, ScreeningData, batch, **options)

    def basis(self, data: Any, reference: Any = None) -> Basis:
        is_file = (
            isinstance(reference, str | os.PathLike) and reference not in data.batch_names and os.path.isfile(reference)
        )
        if is_file or isinstance(reference, ScreeningData | pd.DataFrame):
            profile = self.read(reference).profile()
        else:
            profile = reference if isinstance(reference, Profile) else data.profile(reference)
        if data.sections["section"].max() == 1 and "decay" not in self.priors:
            raise DataError(
                f"{data.source} has one section, which cannot show how fast the hazard falls with age. Split the "
                'test into sections, give a prior with priors={"decay": ...}, or fit the times with RiskSet.'
            )
        return self._resolved(data, profile.continued(0))

    def bind(self, data: Any, basis: Basis, panels: int | None = 1) -> Problem:
        from bayesrel.models.sectional_problem import SectionalProblem

        return SectionalProblem(self, data, basis, panels)

    def slope_names(self, ramps: bool) -> list[str]:
        return [*STRESS_EFFECTS[self.stress], *["ramp_effect"] * ramps, "decay"]

    def design(self, sections: pd.DataFrame | Profile, ramps: bool) -> tuple[Floats, Floats]:
        """The covariates of each section, in the order of `slope_names`, and the hours for which it is exposed."""
        end, dwell, temp_c, ramp = (
            np.asarray(getattr(sections, c), dtype=float) for c in ("end_hours", "dwell_hours", "temp_c", "ramp")
        )
        age = np.append(0.0, end[:-1])
        if isinstance(sections, pd.DataFrame):
            age[sections["section"].to_numpy() == 1] = 0
        columns = [*stress_covariates(self.stress, temp_c, self.ambient_temp_c), *[ramp] * ramps, -age]
        return np.column_stack(columns), dwell if self.exposure == "dwell" else (end - age) * (dwell > 0)

    def hazard(self, values: Values) -> Hazard:
        """The coefficients of each draw, before any batch effect."""

        def by_defect(name: str) -> Floats:
            return np.reshape(values[name], (len(values[name]), -1))

        slopes = np.stack([by_defect(name) for name in self.slope_names("ramp_effect" in values)], axis=-1)
        level = by_defect("level")
        return Hazard(level, slopes, 1 / by_defect("sigma") if self.USES_TIMES else np.ones_like(level))

    def section_hazards(self, values: Values, sections: pd.DataFrame | Profile) -> Floats:
        """(draw, defect, section): the whole hazard of each section, before any batch effect."""
        covariates, hours = self.design(sections, "ramp_effect" in values)
        with np.errstate(divide="ignore"):  # a section that is not watched has no hazard
            log_hazard = log_cumulative_hazard(self.hazard(values), covariates, np.log(hours))
        return np.exp(np.minimum(log_hazard, 500))

    def fitted_hazards(self, values: Values, data: ScreeningData) -> Floats:
        """(draw, defect, row of `data.sections`), each batch with its own effect."""
        hazards = self.section_hazards(values, data.sections)
        if "batch_effect" not in values:
            return hazards
        return hazards * np.exp(values["batch_effect"][:, None, data.batch_codes(data.sections)])

    def least_squares(self, data: Any) -> pd.DataFrame:
        """The paper's exploratory line: ln(-ln r_k) on stress and age at the section's end, where units failed.

        `estimate` and `se` by coefficient, with R² in `attrs["r_squared"]`.
        """
        from bayesrel.models.least_squares import least_squares

        return least_squares(self, self.read(data))


@dataclass(frozen=True, kw_only=True, repr=False)
class SectionalWeibull(Sectional):
    """Weibull regression on the failure times within sections. Sections with only counts enter as binomials."""

    USES_TIMES = True


@dataclass(frozen=True, kw_only=True, repr=False)
class SectionalPoisson(Sectional):
    """Regression on each section's count of failures. `likelihood="binomial"` is the exact form."""

    USES_TIMES = False

    likelihood: str = "poisson"

    def __post_init__(self) -> None:
        check_choice("likelihood", self.likelihood, ("poisson", "binomial"))
        super().__post_init__()

    @property
    def poisson(self) -> bool:
        return self.likelihood == "poisson"
