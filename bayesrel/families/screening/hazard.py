"""The process behind a screen: the hazard of each defect type in each section of a temperature profile."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesrel.data.profile import Profile
from bayesrel.families.screening.ageing import Ageing
from bayesrel.laws.arrays import TINY, Floats, Tensor, log1mexp
from bayesrel.laws.sections import fraction_failed
from bayesrel.models.symbols import Part
from bayesrel.models.terms import Product, Sum, Table, design_of, split

HIGHEST_LOG_HAZARD = 500  # keeps absurd draws from the priors finite


class Sections(NamedTuple):
    """Sections as the hazard sees them."""

    design: Floats  # (section, column)
    hours: Floats  # for which units are exposed; 0 where they are not watched
    end_hours: Floats
    age_hours: Floats


class Lifelong(NamedTuple):
    """(..., row, defect): the cumulative hazard of a profile, and what its cycle would add if it ran for ever."""

    within: Tensor
    beyond: Tensor

    @property
    def q(self) -> Tensor:
        return fraction_failed((self.within + self.beyond).sum(axis=-1))

    @property
    def q_defect(self) -> Tensor:
        return fraction_failed(self.within + self.beyond)

    @property
    def escapes(self) -> Tensor:
        return np.exp(-self.within.sum(axis=-1)) * fraction_failed(self.beyond.sum(axis=-1))


def section_table(source: pd.DataFrame | Profile) -> dict[str, Floats]:
    """The columns of each section of a profile, or of a table of batches, with the units' age at its start."""
    table = {c: np.asarray(getattr(source, c), dtype=float) for c in ("end_hours", "dwell_hours", "temp_c", "ramp")}
    age = np.append(0.0, table["end_hours"][:-1])
    if isinstance(source, pd.DataFrame):
        age[source["section"].to_numpy() == 1] = 0
    return table | {"age_hours": age}


def _share_run(end_hours: Floats, exposed_hours: Floats, test_hours: Floats) -> Floats:
    """How much of a section's exposure lies within a test."""
    return np.clip(1 - (end_hours - test_hours) / np.maximum(exposed_hours, TINY), 0, 1)


@dataclass(frozen=True, eq=False)
class SectionHazard(Part):
    """ln H(t) = by_section + ageing + by_unit + ln(t) / sigma, for t hours into a section's exposure."""

    by_section: Sum  # the level, and the terms that follow the profile
    ageing: Ageing
    by_unit: Sum  # the terms that a unit carries through the whole test: covariates, and its batch
    sigma: Product
    exposure: str  # "dwell" or "section"

    def sections(self, source: pd.DataFrame | Profile, conditions: Table | None = None) -> Sections:
        """Of a profile run at `conditions`; or of a table, which has its own unless they are given."""
        table, units = section_table(source), source if conditions is None else conditions
        rows, end, age, dwell = len(source), table["end_hours"], table["age_hours"], table["dwell_hours"]
        designs = design_of(table, rows, self.by_section, self.ageing), design_of(units, rows, self.by_unit, self.sigma)
        return Sections(np.hstack(designs), dwell if self.exposure == "dwell" else (end - age) * (dwell > 0), end, age)

    def split(self, design: Floats) -> list[Floats]:
        return split(design, self.by_section, self.ageing, self.by_unit, self.sigma)

    def shape(self, design: Floats) -> Tensor:
        return 1 / self.sigma.value(self.split(design)[-1])

    def log_cumulative(self, design: Floats, log_hours: Tensor) -> Tensor:
        """(..., row, defect), like the three methods that follow."""
        section, age, unit, _ = self.split(design)
        log_scale = self.by_section.value(section) + self.ageing.value(age) + self.by_unit.value(unit)
        return log_scale + self.shape(design) * log_hours[..., None]

    def log_rate(self, design: Floats, log_hours: Tensor) -> Tensor:
        """The log of the instantaneous hazard."""
        return self.log_cumulative(design, log_hours) + np.log(self.shape(design)) - log_hours[..., None]

    def log_failed_at(self, design: Floats, log_hours: Tensor) -> Tensor:
        """The log density of failing by each type at this time."""
        return self.log_rate(design, log_hours) - self.total(design, log_hours)[..., None]

    def log_failed_by(self, design: Floats, log_hours: Tensor) -> Tensor:
        """The log chance of failing by each type by this time, with each type's share that of its hazard."""
        total = self.total(design, log_hours)[..., None]
        return self.log_cumulative(design, log_hours) + log1mexp(-total) - np.log(total + TINY)

    def total(self, design: Floats, log_hours: Tensor) -> Tensor:
        """(..., row): the cumulative hazard of all types together."""
        return np.exp(self.log_cumulative(design, log_hours)).sum(axis=-1)

    def whole(self, sections: Sections) -> Floats:
        """(draw, section, defect): the hazard of each section's whole exposure."""
        with np.errstate(divide="ignore"):  # a section that is not watched has no hazard
            return np.exp(np.minimum(self.log_cumulative(sections.design, np.log(sections.hours)), HIGHEST_LOG_HAZARD))

    def lifelong(self, profile: Profile, conditions: Table, rows: int = 1, hours: Floats | None = None) -> Lifelong:
        """For units at each row of `conditions`, whose test is the profile, or else lasts each row's `hours`."""
        profile = profile if hours is None else profile.continued(hours.max())
        sections = self.sections(profile, {name: np.ravel(level)[0] for name, level in conditions.items()})
        watched = sections.hours > 0
        section, age, _, _ = self.split(sections.design[watched])
        unit, sigma = split(design_of(conditions, rows, self.by_unit, self.sigma), self.by_unit, self.sigma)
        # (..., row, section, defect), where the rows are told apart only if their shapes differ.
        log_hours = np.log(sections.hours[watched])[:, None] / self.sigma.value(sigma)[..., None, :]
        each = np.exp((self.by_section.value(section) + self.ageing.value(age))[..., None, :, :] + log_hours)
        cycle = np.flatnonzero(np.flatnonzero(watched) >= len(profile) - profile.repeating)
        later = self.ageing.later_repeats(sections.age_hours[watched][cycle], profile.period_hours)
        factor = np.exp(self.by_unit.value(unit))
        beyond = each[..., cycle, :] * later[..., None, :, :]
        if hours is None:
            return Lifelong(factor * each.sum(axis=-2), factor * beyond.sum(axis=-2))
        share = _share_run(sections.end_hours[watched], sections.hours[watched], hours[:, None])[..., None]
        run = (share > 0) * np.exp(np.log(np.maximum(share, TINY)) / self.sigma.value(sigma)[..., None, :])
        return Lifelong(
            factor * (each * run).sum(axis=-2), factor * ((each * (1 - run)).sum(axis=-2) + beyond.sum(axis=-2))
        )

    def fallout(self, profile: Profile, conditions: Table, hours: Floats) -> Floats:
        """(draw, hours): the fraction that fails in a test of each length."""
        sections = self.sections(profile.continued(hours.max(initial=0)), conditions)
        whole, end = self.whole(sections), sections.end_hours
        last = np.minimum(np.searchsorted(end, hours), len(end) - 1)
        share = _share_run(end[last], sections.hours[last], hours)
        before = np.cumsum(np.pad(whole.sum(axis=-1), ((0, 0), (1, 0))), axis=1)[:, last]
        within = (whole[:, last] * share[:, None] ** self.shape(sections.design[:1])).sum(axis=-1)
        return fraction_failed(before + within)
