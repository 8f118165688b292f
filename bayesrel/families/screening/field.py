"""A screen's escapes in the field (Joyce's equation 12). The fraction of a cohort that is still out at age t is

    S(t) = exp(-background_rate·t) · (1 - weak·(1 - exp(-t / surfacing_months)))

`weak` is the escapes of the test that the cohort had, with any `early_fraction` that no screen would catch.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.base import level_text
from bayesrel.data.profile import Profile
from bayesrel.data.screening import ScreeningData
from bayesrel.errors import DataError
from bayesrel.families.screening.hazard import SectionHazard
from bayesrel.laws.arrays import Floats, Integers, Tensor, join
from bayesrel.models.covariates import Covariate, levels_of
from bayesrel.models.declaration import Declaration
from bayesrel.models.parameters import Dim, FromData
from bayesrel.models.priors import POSITIVE, Prior, log_normal, normal
from bayesrel.models.symbols import Part
from bayesrel.models.terms import GroupEffect

DEFAULTS = {"background_rate": log_normal(np.log(0.01), 1.5), "surfacing_months": log_normal(np.log(3), 0.7)}
MONTHS_A_YEAR = 12
BELOW_ONE = 1 - 1e-12  # keeps the log of survival finite where absurd draws make every unit weak


@dataclass(frozen=True, eq=False)
class Surfacing(Part):
    """How units come back, given their escapes."""

    background_rate: Tensor  # (...), a year
    surfacing_months: Tensor
    early_fraction: Tensor

    @classmethod
    def declare(cls, m: Declaration) -> Surfacing:
        rate = m.parameter("background_rate", DEFAULTS["background_rate"], POSITIVE, unit="per year")
        months = m.parameter("surfacing_months", DEFAULTS["surfacing_months"], POSITIVE, unit="months")
        early: Tensor = np.zeros(())
        if m.data is None or m.has_prior("early_fraction"):
            absent = FromData("0, unless it is given a prior", lambda _: Prior("Beta", alpha=1, beta=99))
            early = m.parameter("early_fraction", absent, (0, 1), unit="%")
        return cls(rate, months, early)

    @classmethod
    def of(cls, values: Mapping[str, Floats], priors: Mapping[str, Prior]) -> Surfacing:
        """At a fit's draws. What it has not fitted comes from the priors."""
        rng, known = np.random.default_rng(0), {"early_fraction": Prior.fixed(0), **DEFAULTS, **priors}
        return cls(
            *(
                values[name] if name in values else known[name].sample(len(values["q"]), rng, bounds)
                for name, bounds in (
                    ("background_rate", POSITIVE),
                    ("surfacing_months", POSITIVE),
                    ("early_fraction", (0, 1)),
                )
            )
        )

    def log_survival(self, escapes: Tensor, months: Floats) -> Tensor:
        """(..., row), like `escapes`."""
        weak = escapes + (1 - escapes) * self.early_fraction[..., None]
        surfaced = -np.expm1(-months / self.surfacing_months[..., None])
        return np.log1p(-weak * surfaced * BELOW_ONE) - self.background_rate[..., None] * (months / MONTHS_A_YEAR)


@dataclass(frozen=True, eq=False)
class FieldLife(Part):
    """The process behind returns. A group is units with the same test, batch and covariates."""

    escapes: Tensor  # (..., group)
    surfacing: Surfacing

    def log_survival(self, group: Integers, months: Floats) -> Tensor:
        return self.surfacing.log_survival(self.escapes[..., group], months)


def cohort_conditions(
    rows: pd.DataFrame, screen: ScreeningData, profile: Profile, laws: Mapping[str, Covariate], use: Mapping[str, Any]
) -> pd.DataFrame:
    """For each row of shipments: its `batch`, its `test_hours` and its covariates.

    What a row does not say comes from the screened batch that it names, and otherwise is as for q.
    """
    batch = rows["screened"].where(rows["screened"] != "", rows["batch"])
    tested = screen.sections[screen.sections["units"] > 0].groupby("batch").last()
    hours = rows["test_hours"].fillna(batch.map(tested["end_hours"])).fillna(profile.length_hours)
    found = pd.DataFrame({"batch": batch, "test_hours": hours.astype(float)})
    for column, law in laws.items():
        own = rows[column].replace("", np.nan) if column in rows else pd.Series(np.nan, rows.index)
        levels = own.astype(object).where(own.notna(), batch.map(tested[column]))
        levels = levels.where(levels.notna(), use.get(column, ""))
        if law.is_categorical:
            levels = levels.map(level_text)
            if not law.is_group and (strange := set(levels) - set(levels_of(screen.covariate(column)))):
                raise DataError(
                    f"The returns have the {column} {min(strange)!r}, which the screen has not seen, so their escapes "
                    "cannot be tied to it. Correct the name, or leave those cohorts out."
                )
        elif own.notna().any() and own.dtype.kind not in "iuf":
            raise DataError(f"The returns have text for {column}, and its law needs numbers. Correct them.")
        found[column] = levels if law.is_categorical else levels.astype(float)
    return found


def with_cohorts(m: Declaration, hazard: SectionHazard, batches: pd.Series) -> SectionHazard:
    """Under pooling, `hazard` with an effect for each of these batches that the screen has not seen."""
    screened = _batch_effect(hazard)
    if screened is None or not (labels := [name for name in batches.unique() if name not in screened.labels]):
        return hazard
    z = m.parameter("cohort_z", normal(0, 1), dims=Dim("cohort_z_of", labels), hidden=True)
    effects = screened.sd[..., None] * z
    if screened.is_walk:  # a cohort with no place in the walk lies about as far from its mean as its ends do
        steps = len(screened.labels)
        effects = (screened.effects[..., :-1].sum(axis=-1) / steps)[..., None] + effects * np.sqrt(steps)
    return with_effects(hazard, m.report("cohort_effect", effects, m.dim("cohort", labels), latent=True), labels)


def with_effects(hazard: SectionHazard, effects: Tensor, labels: list[str]) -> SectionHazard:
    old = _batch_effect(hazard)
    assert old is not None
    new = replace(
        old, effects=join(old.effects[..., :-1], effects, old.effects[..., -1:]), labels=[*old.labels, *labels]
    )
    terms = tuple(new if term is old else term for term in hazard.by_unit.terms)
    return replace(hazard, by_unit=replace(hazard.by_unit, terms=terms))


def _batch_effect(hazard: SectionHazard) -> GroupEffect | None:
    return next((group for group in hazard.by_unit.groups if group.column == "batch"), None)
