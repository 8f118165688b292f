"""Life data on the scale of cumulative hazard, where a right model makes failures come at the rate of one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.steps import has_steps
from bayesrel.inference.fit import Fit
from bayesrel.laws.arrays import Floats
from bayesrel.laws.populations import log_time

MAX_GROUPS, PHASES = 8, {1: ("",), 2: ("early", "late"), 3: ("early", "midway", "late")}


@dataclass(frozen=True)
class Residuals:
    """A unit leaves somewhere from `lower` to `upper`. Within an interval, a right model makes that exponential."""

    entry: Floats  # (draw, row)
    lower: Floats
    upper: Floats
    units: Floats  # (row,)
    failed: Any
    temp_c: Floats | None

    @classmethod
    def of(cls, fit: Fit, draws: int, rows: pd.DataFrame) -> Residuals:
        """Rows with no batch column are of a new batch."""
        population, failed = (
            fit.process_at(fit.thinned(draws)).at(rows, len(rows)),
            np.isfinite(rows["upper"].to_numpy()),
        )
        times = (rows["trunc_lower"], rows["lower"], np.where(failed, rows["upper"], rows["lower"]))
        entry, lower, upper = (np.minimum(-population.log_survival(log_time(t)), 1e6) for t in times)
        # Under steps a unit's last temperature follows from its life, so it cannot sort the units for a test.
        by_temp = "temp_c" in fit.model.use_conditions and not has_steps(rows)
        temp_c = rows["temp_c"].to_numpy(dtype=float) if by_temp else None
        return cls(entry, lower, upper, rows["count"].to_numpy(dtype=float), failed, temp_c)

    def up_to(self, cut: float) -> tuple[Floats, Floats]:
        """(draw, row): the failures seen, and those expected, before this cumulative hazard."""
        gap = self.upper - self.lower
        into, wide = np.clip(cut - self.lower, 0, gap), gap > 1e-7
        whole = np.where(wide, -np.expm1(-gap), 1)
        left = np.where(wide, -np.expm1(-into) / whole, self.upper <= cut)
        stayed = np.minimum(self.lower, cut) + wide * (left - into * np.exp(-gap) / whole)
        return left * self.failed * self.units, (stayed - np.minimum(self.entry, cut)) * self.units

    def exposure(self) -> Floats:
        """(draw, row): the failures expected of each row."""
        return self.up_to(np.inf)[1]

    def part(self, draws: Any, rows: Any) -> Residuals:
        entry, lower, upper = (x[draws][:, rows] for x in (self.entry, self.lower, self.upper))
        return Residuals(entry, lower, upper, self.units[rows], self.failed[rows], None)

    def by_cell(self) -> tuple[Floats, Floats, list[str]]:
        """Failures seen and expected, (draw, cell), for phases of life at each temperature; and the cells' names."""
        temps = np.zeros(len(self.units)) if self.temp_c is None else self.temp_c
        levels = np.unique(temps)
        seen, expected, names = [], [], []
        for group in np.array_split(levels, min(len(levels), MAX_GROUPS)):
            rows = (temps >= group[0]) & (temps <= group[-1])
            own, first = self.part(slice(None), rows), self.part([0], rows)
            phases = PHASES[int(np.clip(own.units @ own.failed // 5, 1, 3))]
            # Cut where the expected count reaches equal parts, so that the cuts do not chase the failures.
            grid = np.quantile(first.upper, np.linspace(0, 1, 12))
            grid = np.sort(np.concatenate([grid, grid[-1] * np.linspace(0, 1, 12)]))
            reached = np.array([first.up_to(cut)[1].sum() for cut in grid])
            inner = np.interp(reached[-1] * np.array([0.2, 0.7] if len(phases) == 3 else [0.5]), reached, grid)
            totals = [np.sum(own.up_to(cut), axis=-1) for cut in (*inner[: len(phases) - 1], np.inf)]
            for phase, (failures, exposure) in zip(phases, np.diff(totals, axis=0, prepend=0), strict=True):
                seen.append(np.maximum(failures, 0))
                expected.append(exposure)
                where = (
                    "" if self.temp_c is None else f" at {' to '.join(f'{t:g}' for t in np.unique(group[[0, -1]]))} °C"
                )
                names.append(f"{phase} in the test{where}".strip())
        return np.array(seen).T, np.array(expected).T, names
