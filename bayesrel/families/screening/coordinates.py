"""Stable coordinates for a screen: a log hazard is sampled where its failures are, so slopes hardly move it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bayesrel.families.screening.ageing import usual_log_decay
from bayesrel.families.screening.failures import SectionFailures
from bayesrel.families.screening.hazard import SectionHazard
from bayesrel.laws.arrays import Floats, Tensor
from bayesrel.models.coordinates import Coordinates, Stretches, conditional, walk_scores
from bayesrel.models.declaration import Declaration
from bayesrel.models.layout import Layout
from bayesrel.models.terms import GroupEffect

HALF = 0.5  # of a failure, added to a count so that its log is finite


class ScreeningCoordinates(Coordinates):
    def __init__(self, m: Declaration, layout: Layout) -> None:
        super().__init__(m, layout)
        observation, self.hazard = m.observations[0]
        assert isinstance(observation, SectionFailures) and m.basis.reference is not None
        self.table, self.sections = observation.data.sections, self.hazard.sections(observation.data.sections)
        failures = observation.failures(self.sections)
        weight = (failures.defect == np.arange(observation.n_defects)[:, None]) * failures.units
        by_defect = weight.sum(axis=1)
        self.centred = layout.unbounded[layout.index["level"]] & (by_defect > 0)
        share = weight / np.maximum(by_defect, 1)[:, None]
        self.centre = share @ self.sections.design[failures.row]
        self.centre_log_hours = share @ np.log(self.sections.hours[failures.row])
        self.defect_share = by_defect / max(by_defect.sum(), 1)
        at_risk = self.table["units"].to_numpy() * (self.sections.hours > 0)
        self.level_guess = np.log((by_defect + HALF) / (at_risk.sum() + 1))
        self.failed = observation.data.section_failures().astype(float)
        self.exposure = at_risk * np.exp(
            -np.exp(usual_log_decay(m.basis.reference.length_hours)) * self.sections.age_hours
        )

    def starts(self, place: Callable[[Floats], Stretches]) -> list[Floats]:
        return [self.layout.coordinates({"level": self.level_guess})]

    def apply(self, moved: Stretches) -> tuple[Stretches, Tensor]:
        central = moved["level"]
        hazard: SectionHazard = self.at(self.hazard, moved | {"level": 0 * central})
        section, age, unit, sigma = hazard.split(self.centre)
        shift = hazard.by_unit.typical(unit)
        offset = hazard.by_section.typical(section) + hazard.ageing.typical(age) + shift
        offset = offset + self.centre_log_hours / hazard.sigma.typical(sigma)
        placed, log_jacobian = moved | {"level": np.where(self.centred, central - offset, central)}, 0.0
        excess = ((central - self.level_guess) * self.defect_share).sum(axis=-1)[..., None]
        for k, group in enumerate(reversed(hazard.by_unit.groups)):
            # Two groups would each claim the same excess of failures, so only the finest is pulled by them.
            placed[group.scores], more = self._scores(hazard, group, moved[group.scores], excess, shift, pulled=k == 0)
            log_jacobian = log_jacobian + more
        return placed, log_jacobian

    def _scores(
        self, hazard: SectionHazard, group: GroupEffect, u: Tensor, excess: Tensor, shift: Tensor, *, pulled: bool
    ) -> tuple[Tensor, Tensor]:
        """A level with n failures, where e were expected, says that its effect is ln(n/e), with a precision of n."""
        level, size = group.codes(self.table), len(group.labels) + 1
        failed, exposed = np.bincount(level, self.failed, size), np.bincount(level, self.exposure, size)
        expected = exposed * (failed.sum() + HALF) / max(exposed.sum(), 1e-9)
        pulls = [(1.0, failed * np.log((failed + HALF) / (expected + HALF))), (-excess, failed)]
        fixed, design = hazard.by_unit.without_groups(hazard.split(self.sections.design)[2])
        if fixed.terms:  # what a level's covariates account for is not its own effect
            mean = (level == np.arange(size)[:, None]) * self.failed @ design / np.maximum(failed, 1)[:, None]
            pulls.append((-1.0, failed * ((fixed.value(mean) - shift[..., None, :]) * self.defect_share).sum(axis=-1)))
        if group.is_walk:
            return walk_scores(u, group.sd, failed, pulls)
        return conditional(u, group.sd, failed, sum(scalar * vector for scalar, vector in pulls) if pulled else 0.0)
