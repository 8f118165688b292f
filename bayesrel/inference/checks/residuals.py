"""Life data on the scale of cumulative hazard, where a right model makes failures come at the rate of one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.inference.fit import Fit
from bayesrel.laws.arrays import Floats
from bayesrel.models.life_rows import log_time
from bayesrel.models.problem import Values

SPREAD = 4  # points that stand for the unknown failure times within an interval
MAX_GROUPS, PHASES = 8, {1: ("",), 2: ("early", "late"), 3: ("early", "midway", "late")}


@dataclass(frozen=True)
class Residuals:
    entry: Floats  # (draw, point)
    exit: Floats
    units: Floats  # (point,)
    failed: Any
    batch: Any
    temp_c: Floats | None

    @classmethod
    def of(cls, fit: Fit, values: Values, data: LifeData, batch: Any) -> Residuals:
        rows = data.rows
        population = fit.model.population(values, rows, batch)
        times = (rows["trunc_lower"], rows["lower"], np.where(data.failed, rows["upper"], rows["lower"]))
        entry, lower, upper = (np.minimum(-population.log_survival(log_time(t)), 1e6) for t in times)
        repeats = np.where(data.failed & (rows["lower"] < rows["upper"]).to_numpy(), SPREAD, 1)
        row = np.repeat(np.arange(len(rows)), repeats)
        quantile = (np.arange(len(row)) - (np.cumsum(repeats) - repeats)[row] + 0.5) / repeats[row]
        # Placing each point at the mean of its part of the interval keeps the expected count unbiased.
        gap = (upper - lower)[:, row]
        left = [1 + edge * np.expm1(-gap) for edge in (quantile - 0.5 / repeats[row], quantile + 0.5 / repeats[row])]
        a, b = (u - u * np.log(np.maximum(u, 1e-300)) for u in left)
        within = np.where(gap > 1e-5, (a - b) / np.maximum(left[0] - left[1], 1e-300), quantile * gap)
        temp_c = rows["temp_c"].to_numpy(dtype=float)[row] if "temp_c" in fit.model.use_conditions else None
        units = (rows["count"].to_numpy() / repeats)[row]
        return cls(entry[:, row], lower[:, row] + within, units, data.failed[row], batch[row], temp_c)

    def exposure(self) -> Floats:
        """(draw, point): the failures expected of each point."""
        return (self.exit - self.entry) * self.units

    def by_cell(self) -> tuple[Floats, Floats, list[str]]:
        """Failures seen and expected, (draw, cell), for phases of life at each temperature; and the cells' names."""
        temps = np.zeros(len(self.units)) if self.temp_c is None else self.temp_c
        levels = np.unique(temps)
        seen, expected, names = [], [], []
        for group in np.array_split(levels, min(len(levels), MAX_GROUPS)):
            own = (temps >= group[0]) & (temps <= group[-1])
            entry, exit, units = self.entry[:, own], self.exit[:, own], self.units[own]
            failures = units * self.failed[own]
            phases = PHASES[int(np.clip(failures.sum() // 5, 1, 3))]
            # Cut where the expected count reaches equal parts, so that the cuts do not chase the failures.
            grid = np.quantile(exit[0], np.linspace(0, 1, 12))
            grid = np.sort(np.concatenate([grid, grid[-1] * np.linspace(0, 1, 12)]))
            reached = (np.minimum(exit[0], grid[:, None]) - np.minimum(entry[0], grid[:, None])) @ units
            inner = np.interp(reached[-1] * np.array([0.2, 0.7] if len(phases) == 3 else [0.5]), reached, grid)
            cuts = [-1.0, *inner[: len(phases) - 1], np.inf]
            for phase, low, high in zip(phases, cuts, cuts[1:], strict=False):
                seen.append(((exit > low) & (exit <= high)) @ failures)
                expected.append((np.clip(exit, low, high) - np.clip(entry, low, high)) @ units)
                where = (
                    "" if self.temp_c is None else f" at {' to '.join(f'{t:g}' for t in np.unique(group[[0, -1]]))} °C"
                )
                names.append(f"{phase} in the test{where}".strip())
        return np.array(seen).T, np.array(expected).T, names
