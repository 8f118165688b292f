"""The two screening models, after Joyce, Gaffney, Wilson and Kher: their priors, likelihood and reported quantities.

A batch passes through the sections of a temperature profile. In section k, at t hours into its exposure, each type of
defect has the cumulative hazard

    ln H(t) = level + stress_effect·x_k [+ ramp_effect·ramp_k] - decay·age_k + covariates + batch effect + ln(t) / sigma

A unit that fails at t counts with the density of that time, one that was only counted with 1 - exp(-H), and a survivor
with exp(-H). q is the fraction that would fail if the profile's cycle went on for ever. Field returns, where
there are any, multiply this likelihood by that of `field.py`.
"""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from bayesrel.data.profile import Profile
from bayesrel.data.returns import ATTACHMENT, returns_of
from bayesrel.data.screening import ScreeningData
from bayesrel.errors import DataError
from bayesrel.families.screening.ageing import Ageing, ExponentialAgeing, usual_log_decay
from bayesrel.families.screening.coordinates import ScreeningCoordinates
from bayesrel.families.screening.failures import SectionFailures
from bayesrel.families.screening.field import Surfacing
from bayesrel.families.screening.fit import ScreeningFit
from bayesrel.families.screening.hazard import SectionHazard
from bayesrel.families.screening.least_squares import least_squares
from bayesrel.families.screening.open_ageing import OpenAgeing
from bayesrel.families.screening.returns import observe_returns
from bayesrel.laws.acceleration import ZERO_C
from bayesrel.laws.arrays import Floats, Tensor
from bayesrel.laws.sections import STRESS_EFFECTS, stress_covariates
from bayesrel.models import pooling, spread
from bayesrel.models.base import Model
from bayesrel.models.covariates import Target
from bayesrel.models.declaration import Declaration
from bayesrel.models.layout import Layout
from bayesrel.models.parameters import Dim, FromData
from bayesrel.models.priors import half_normal, log_normal, normal
from bayesrel.models.terms import Slope, Sum, Table, Term
from bayesrel.validation import check_choice, check_number

AGEING: dict[str, type[Ageing]] = {"exponential": ExponentialAgeing, "open": OpenAgeing}


@dataclass(frozen=True, kw_only=True, repr=False)
class Sectional(Model[ScreeningFit]):
    POOLINGS = ("complete", "batch", "drift")
    DATA = ScreeningData
    JOINS_RETURNS = True
    USES_TIMES: ClassVar[bool]

    stress: str = "squared"
    exposure: str = "dwell"
    ambient_temp_c: float = 25.0
    ageing: str = "exponential"

    def define(self, m: Declaration) -> SectionHazard:
        data: Any = m.data
        reference: Any = m.basis.reference
        defect = m.dim("defect", data.defects if data else [])

        level = m.parameter("level", normal(-5, 3), dims=defect, plant_sd=1)
        by_section: list[Term] = []
        for k, name in enumerate(STRESS_EFFECTS[self.stress]):
            default, stake = (normal(0, 1), "Ea") if self.stress == "arrhenius" else (normal(0, 0.1), "")
            slope = m.parameter(name, default, dims=defect, stake=stake, plant_sd=0.3 * default.kwargs["sigma"])
            by_section.append(Slope(slope, lambda table, k=k: self.stress_covariates(table)[k]))  # type: ignore[misc]
        if not data or data.sections["ramp"].any() or any(reference.ramp):
            by_section.append(Slope(m.parameter("ramp_effect", normal(0, 1), dims=defect), lambda table: table["ramp"]))

        # The default is positive: it assumes a limited set of weak units, and `checks.epidemic` tests that.
        falling = FromData(
            "LogNormal(mu=ln(3 / the profile's hours), sigma=0.8)",
            lambda _: log_normal(usual_log_decay(reference.length_hours), 0.8),
        )
        decay = m.parameter(
            "decay",
            falling,
            dims=defect,
            unit="per h",
            stake="the escapes and the value of a longer test",
            plant_sd=0.5,
        )
        ageing = AGEING[self.ageing].declare(m, decay, defect)

        base = spread.sigma(m, log_normal(0, 0.5), defect) if self.USES_TIMES else spread.fixed_sigma(m, 1, defect)
        sigma = spread.by_level(m, base, self.covariate_terms(m, spread.on_sigma(defect), self.shape_columns))

        by_unit = self.covariate_terms(m, Target("the hazard", defect, "level", slope_sd=3, level_sd=1.5))
        if self.pooling == "batch":
            by_unit.append(pooling.batch_effect(m, pooling.BATCH, half_normal(0.5), "level"))
        if self.pooling == "drift":
            by_unit.append(pooling.batch_effect(m, pooling.DRIFT, half_normal(0.25), "level"))
        if data is None:  # with returns, `observe` declares these
            Surfacing.declare(m)
        return SectionHazard(
            Sum(level, tuple(by_section)), ageing, Sum(np.zeros(1), tuple(by_unit)), sigma, self.exposure
        )

    def observe(self, m: Declaration, process: SectionHazard, data: ScreeningData) -> None:
        m.observe(SectionFailures(data, self.USES_TIMES, self.poisson), process)
        if returns := returns_of(data):
            observe_returns(m, self, process, data, returns)

        defect, profile = m.dim("defect", data.defects), m.basis.reference
        assert profile is not None
        self._report_the_papers_coefficients(m, process, defect)
        if self.pooling != "complete":
            first_rows = data.sections[data.sections["section"] == 1]
            m.report("q_batch", process.lifelong(profile, first_rows, len(first_rows)).q, pooling.batches(m), unit="%")
        lifelong = process.lifelong(profile, m.conditions)
        if data.defects:
            m.report("q_defect", lifelong.q_defect[..., 0, :], defect, unit="%")
        m.report("q", lifelong.q[..., 0], unit="%")
        m.report("escapes", lifelong.escapes[..., 0], unit="%")

    def _report_the_papers_coefficients(self, m: Declaration, hazard: SectionHazard, defect: Dim) -> None:
        """Its Weibull coefficients are on log time, and its Poisson ones on the log rate."""
        sigma = hazard.sigma.base
        scale = -sigma if self.USES_TIMES else 1.0
        slopes: dict[str, Tensor] = {term.coefficient.name: term.coefficient for term in hazard.by_section.terms}  # type: ignore[attr-defined]
        m.report("intercept", scale * hazard.by_section.base, defect)
        for name, slope in slopes.items():
            m.report(f"beta_{name.removesuffix('_effect')}", scale * slope, defect)
        m.report("beta_age", -scale * hazard.ageing.decay, defect)
        if self.stress == "arrhenius":
            m.report("Ea", sigma * slopes["stress_effect"], defect, unit="eV")

    def __post_init__(self) -> None:
        check_choice("stress", self.stress, STRESS_EFFECTS)
        check_choice("exposure", self.exposure, ("dwell", "section"))
        check_choice("ageing", self.ageing, AGEING)
        ambient = check_number("ambient_temp_c", self.ambient_temp_c, -ZERO_C, strict=True)
        object.__setattr__(self, "ambient_temp_c", ambient)
        super().__post_init__()
        if self.shape_columns and not self.USES_TIMES:
            raise DataError(f"Counts have no shape for {self.shape_columns[0]} to change. Use SectionalWeibull.")

    @property
    def poisson(self) -> bool:
        """Whether counts are Poisson, which is the paper's approximation."""
        return False

    @property
    def batch_traits(self) -> list[str]:
        return list(self.laws)

    @property
    def fit_class(self) -> type[ScreeningFit]:
        return ScreeningFit

    def with_returns(self, data: ScreeningData, returns: Any) -> ScreeningData:
        from bayesrel.data.readers.returns.read import as_returns

        return data.attaching({ATTACHMENT: as_returns(returns).with_names(self.laws)})

    def coordinates(self, m: Declaration, layout: Layout) -> ScreeningCoordinates:
        return ScreeningCoordinates(m, layout)

    def classical(self) -> Self:
        """The classical decay may have either sign."""
        model = super().classical()
        return model.with_priors({"decay": normal(0, 1), **model.priors})

    def stress_covariates(self, table: Table) -> list[Floats]:
        return stress_covariates(self.stress, np.asarray(table["temp_c"], dtype=float), self.ambient_temp_c)

    def reference_for(self, data: ScreeningData, reference: Any) -> Profile:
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
        return profile.continued(0)

    def least_squares(self, data: Any) -> pd.DataFrame:
        """The paper's exploratory line: ln(-ln r_k) on stress and age at the section's end, where units failed.

        `estimate` and `se` by coefficient, with R² in `attrs["r_squared"]`.
        """
        data = self.read(data)
        names = [f"beta_{name.removesuffix('_effect')}" for name in STRESS_EFFECTS[self.stress]]
        return least_squares(data, dict(zip(names, self.stress_covariates(data.sections), strict=True)))


@dataclass(frozen=True, kw_only=True, repr=False)
class SectionalWeibull(Sectional):
    """Weibull regression on the failure times within sections. Sections with only counts enter as binomials.

    Parameters
    ----------
    stress : str
        How temperature acts: "squared" distance from ambient in 1/T, as in the paper; "hot_cold", the same with a
        coefficient for each side; or "arrhenius", which gives `Ea`.
    exposure : str
        "dwell" if units are watched only during dwells; "section" for the paper's convention.
    ambient_temp_c : float
        The temperature that is no stress.
    ageing : str
        How the hazard falls with age: "exponential", as in the paper; or "open", which adds `tail` and lets it fall
        more slowly. One screen can seldom tell them apart, and the escapes differ several times over.
    pooling : str
        "complete" takes all batches to be alike, "batch" lets each differ, and "drift" lets the process wander from
        one to the next. Under the last two, q and the plan describe the next batch.
    covariates : list of str, or mapping
        Columns that are constant within a batch, or a mapping of them to `PowerLaw`, `ExponentialLaw`, `Factor` or
        `Group`. Each `beta_<column>` adds to the log hazard.
    priors : mapping
        From a parameter's name, or "name[defect]", to a `Prior`. `print(model)` lists them. A prior on `shape` may
        take the place of that on `sigma`.

    Examples
    --------
    >>> fit = br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1)
    >>> round(float(fit.posterior["q"].median()), 3)
    0.049
    """

    USES_TIMES = True


@dataclass(frozen=True, kw_only=True, repr=False)
class SectionalPoisson(Sectional):
    """Regression on each section's count of failures.

    Parameters
    ----------
    likelihood : str
        "poisson" is the paper's form, which is biased once a section loses a tenth of its units. "binomial" is exact.
    stress, exposure, ambient_temp_c, ageing, pooling, covariates, priors
        As for `SectionalWeibull`.

    Examples
    --------
    >>> fit = br.SectionalPoisson(likelihood="binomial").fit(br.datasets.circuit_packs(), seed=1)
    >>> round(float(fit.posterior["q"].median()), 2)
    0.05
    """

    USES_TIMES = False

    likelihood: str = "poisson"

    def __post_init__(self) -> None:
        check_choice("likelihood", self.likelihood, ("poisson", "binomial"))
        super().__post_init__()

    @property
    def poisson(self) -> bool:
        return self.likelihood == "poisson"
