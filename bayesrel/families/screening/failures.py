"""A screen's failures as an observation: the one likelihood, collapsed, unit by unit, and as PyMC's variables."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayesrel.data.screening import ScreeningData
from bayesrel.families.screening import simulation
from bayesrel.families.screening.hazard import SectionHazard, Sections
from bayesrel.laws.arrays import Flags, Floats, Integers, Tensor, join, log1mexp, logsumexp
from bayesrel.laws.sections import fraction_failed
from bayesrel.models.collapse import collapse
from bayesrel.models.observations import BLOCK, Collapsed, Custom, Observation, Outcome, Standard, Units

SURVIVED = -1  # in place of a defect type
MAX_OBSERVED_FAILURES = 50_000


class Failures(NamedTuple):
    """The rows of `data.failures` as a model sees them."""

    row: Integers  # in `data.sections`
    defect: Integers
    units: Floats
    hours: Floats
    exact: Flags  # whether the failure came at `hours`, or only by then

    def take(self, at: Integers | Flags) -> Failures:
        return Failures(self.row[at], self.defect[at], self.units[at], self.hours[at], self.exact[at])


@dataclass(frozen=True, eq=False)
class SectionFailures(Observation):
    """Each section's survivors are censored at the end of its exposure, and its failures are timed or counted.

    The Poisson form, the paper's approximation, counts every unit as exposed for the whole section, failed or not.
    """

    data: ScreeningData
    uses_times: bool
    poisson: bool = False

    @cached_property
    def n_defects(self) -> int:
        return max(len(self.data.defects), 1)

    def failures(self, sections: Sections) -> Failures:
        """A time of 0 is a failure by the smallest positive time, and no time a failure by the section's end."""
        table, row = self.data.failures, self.data.failure_rows()
        hours = table["hours"].to_numpy(dtype=float) if self.uses_times else np.full(len(row), np.nan)
        defect = np.searchsorted(self.data.defects, table["defect"].to_numpy(dtype=str))
        exact = hours > 0
        by = np.minimum(sections.hours[row], np.where(hours == 0, hours[exact].min(initial=np.inf), np.inf))
        return Failures(row, defect, table["count"].to_numpy(dtype=float), np.where(exact, hours, by), exact)

    def log_likelihood(self, hazard: SectionHazard, panels: int | None) -> Collapsed:
        sections = hazard.sections(self.data.sections)
        failures, watched = self.failures(sections), np.flatnonzero(sections.hours > 0)
        units = self.data.sections["units"].to_numpy()
        survivors = units if self.poisson else units - self.data.section_failures()
        censored = Failures(
            watched, np.full(len(watched), SURVIVED), survivors[watched], sections.hours[watched], watched < 0
        )
        is_timed = failures.exact | self.poisson

        def collapsed(*parts: Failures) -> tuple[Floats, Floats, Floats, Floats, bool]:
            row, defect, count, hours, _ = map(np.concatenate, zip(*parts, strict=True))
            table, weight, approximate = collapse(
                np.column_stack([defect, sections.design[row], np.log(hours)]), count, panels
            )
            failed = (table[:, :1] == np.arange(self.n_defects)) * weight[:, None]
            return table[:, 1:-1], table[:, -1], weight, failed, approximate

        design, log_hours, weight, failed, approximate = collapsed(censored, failures.take(is_timed))
        exposed = weight * ~failed.any(axis=1) if self.poisson else weight
        total = (failed * hazard.log_rate(design, log_hours)).sum(axis=(-2, -1))
        total = total - (exposed * hazard.total(design, log_hours)).sum(axis=-1)
        if not is_timed.all():
            design, log_hours, _, failed, also = collapsed(failures.take(~is_timed))
            total = total + (failed * hazard.log_failed_by(design, log_hours)).sum(axis=(-2, -1))
            approximate |= also
        return Collapsed(total, approximate)

    def _batches(self) -> Iterator[tuple[Integers, Integers]]:
        """Each batch's rows of the sections, and of the failures."""
        sections, failures = (self.data.batch_codes(table) for table in (self.data.sections, self.data.failures))
        for k in range(len(self.data.batches)):
            yield np.flatnonzero(sections == k), np.flatnonzero(failures == k)

    def distinct_units(self, hazard: SectionHazard) -> Iterator[Units]:
        sections, leaving = hazard.sections(self.data.sections), self.data.leaving()
        failures = self.failures(sections)
        for rows, own in self._batches():
            whole = hazard.whole(Sections(*(column[rows] for column in sections))).sum(axis=-1)
            through, left = np.cumsum(whole, axis=1), leaving[rows] > 0
            yield Units(leaving[rows][left], -through[:, left], -through[:, left])
            for start in range(0, len(own), BLOCK):
                row, defect, count, hours, exact = failures.take(own[start : start + BLOCK])
                before, at = (through - whole)[:, row - rows[0]], (slice(None), np.arange(len(row)), defect)
                timed = hazard.log_failed_at(sections.design[row], np.log(hours))[at] - before
                found = np.where(exact, timed, hazard.log_failed_by(sections.design[row], np.log(hours))[at] - before)
                yield Units(count, found, timed if self.poisson else found)

    def variables(self, hazard: SectionHazard) -> list[Standard | Custom] | None:
        """The failures of each section; and given those, each one's time and type."""
        data, sections = self.data, hazard.sections(self.data.sections)
        failures, watched = self.failures(sections), np.flatnonzero(sections.hours > 0)
        units, coords = data.sections["units"].to_numpy()[watched], {"section": self._section_names()[watched]}
        whole = np.exp(hazard.log_cumulative(sections.design[watched], np.log(sections.hours[watched])))
        if self.poisson:
            seen = np.zeros((len(sections.hours), self.n_defects), dtype=np.int64)
            np.add.at(seen, (failures.row, failures.defect), failures.units.astype(np.int64))
            mu = units[:, None] * whole
            if data.defects:
                return [Standard("failures", coords | {"defect": data.defects}, seen[watched], "Poisson", {"mu": mu})]
            return [Standard("failures", coords, seen[watched, 0], "Poisson", {"mu": mu[..., 0]})]
        arguments = {"n": units, "p": fraction_failed(whole.sum(axis=-1))}
        found: list[Standard | Custom] = [
            Standard("failures", coords, data.section_failures()[watched], "Binomial", arguments)
        ]
        told = failures.exact | (failures.hours < sections.hours[failures.row]) | (self.n_defects > 1)
        if failures.units[told].sum() > MAX_OBSERVED_FAILURES:
            return None
        each = failures.take(np.repeat(np.flatnonzero(told), failures.units[told].astype(int)))
        each = each.take(np.argsort(~each.exact, kind="stable"))
        return found + _times_and_types(hazard, sections, each, self.n_defects) if len(each.row) else found

    def _section_names(self) -> np.ndarray:
        table = self.data.sections
        if len(self.data.batches) == 1:
            return table["section"].to_numpy()
        return (table["batch"] + ": " + table["section"].astype(str)).to_numpy(dtype=object)

    def simulate(self, hazard: SectionHazard, rng: np.random.Generator) -> ScreeningData:
        return simulation.simulate(self.data, hazard, self.uses_times, rng)

    def outcomes(self) -> dict[str, Outcome]:
        lower, upper = map(np.concatenate, zip(*(ends for _, *ends in self._units()), strict=True))
        found = {"time": Outcome("unit", lower), "failed": Outcome("unit", np.isfinite(upper).astype(np.int8))}
        return found | {"failures": Outcome("section", self.data.section_failures())}

    def draw_outcomes(self, hazard: SectionHazard, rng: np.random.Generator) -> dict[str, Outcome]:
        sections = hazard.sections(self.data.sections)
        drawn = [
            simulation.unit_times(
                hazard, Sections(*(column[rows] for column in sections)), lower, upper, self._is_timed(rows), rng
            )
            for rows, lower, upper in self._units()
        ]
        time, failed = (np.concatenate(part, axis=1) for part in zip(*drawn, strict=True))
        counts = rng.binomial(
            self.data.sections["units"].to_numpy(), fraction_failed(hazard.whole(sections).sum(axis=-1))
        )
        return {
            "time": Outcome("unit", time),
            "failed": Outcome("unit", failed),
            "failures": Outcome("section", counts),
        }

    def _is_timed(self, rows: Integers) -> bool:
        hours = self.data.failures["hours"][np.isin(self.data.failure_rows(), rows)]
        return self.uses_times and (hours.empty or bool(hours.notna().any()))

    def _units(self) -> Iterator[tuple[Integers, Floats, Floats]]:
        """Each batch's rows, and its units' hours on test: twice over, but the second infinite for a survivor."""
        table, leaving, row = self.data.sections, self.data.leaving(), self.data.failure_rows()
        end, dwell = table["end_hours"].to_numpy(), table["dwell_hours"].to_numpy()
        into = self.data.failures["hours"].to_numpy(dtype=float) if self.uses_times else np.full(len(row), np.nan)
        failed_at, count = (
            np.where(np.isnan(into), end[row], (end - dwell)[row] + into),
            self.data.failures["count"].to_numpy(),
        )
        for rows, own in self._batches():
            left, failed = np.repeat(end[rows], leaving[rows]), np.repeat(failed_at[own], count[own])
            yield rows, np.append(left, failed), np.append(np.full(len(left), np.inf), failed)

    @property
    def kind(self) -> str:
        return "failure times" if self.uses_times and self.data.failures["hours"].notna().any() else "failure counts"

    @property
    def how_to_compare(self) -> str:
        return "fit both to the counts alone"

    def tables(self) -> list[pd.DataFrame]:
        return [self.data.sections[["section", "units", "temp_c"]], self.data.failures.drop(columns="batch")]


def _times_and_types(
    hazard: SectionHazard, sections: Sections, each: Failures, n_defects: int
) -> list[Standard | Custom]:
    """For single failures, the exactly timed ones first."""
    design, exact = sections.design[each.row], each.exact
    coords = {"failure": np.arange(len(each.row))}

    def by_type(hazard: SectionHazard, log_hours: Tensor) -> list[Tensor]:
        kinds = ((hazard.log_failed_at, exact), (hazard.log_failed_by, ~exact))
        return [log_term(design[own], log_hours[..., own]) for log_term, own in kinds if own.any()]

    def log_density(hazard: SectionHazard, hours: Tensor) -> Tensor:
        in_section = log1mexp(-hazard.total(design, np.log(sections.hours[each.row])))
        return join(*map(logsumexp, by_type(hazard, np.log(hours)))) - in_section

    def draw(hazard: SectionHazard, rng: np.random.Generator) -> Floats:
        log_whole = hazard.log_cumulative(design, np.log(sections.hours[each.row]))[0]
        drawn = sections.hours[each.row] * np.exp(simulation.log_shares(log_whole, hazard.shape(design)[0], rng))
        return np.where(exact, drawn, each.hours)

    found: list[Standard | Custom] = []
    if (exact | (each.hours < sections.hours[each.row])).any():
        found.append(Custom("failure_hours", coords, each.hours, log_density, draw))
    if n_defects > 1:
        log_hours = np.log(each.hours)
        weights = np.where(
            exact[:, None], hazard.log_failed_at(design, log_hours), hazard.log_failed_by(design, log_hours)
        )
        found.append(Standard("failure_defect", coords, each.defect, "Categorical", {"logit_p": weights}))
    return found
