"""Degradation data as an observation. A unit, with all its readouts, is what is left out or simulated afresh."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bayesrel.data.degradation import DegradationData
from bayesrel.families.degradation import rates
from bayesrel.families.degradation.grid import PADDING, Grid
from bayesrel.families.degradation.paths import Paths
from bayesrel.laws.arrays import Floats, Tensor
from bayesrel.models.collapse import RESOLUTIONS
from bayesrel.models.observations import Collapsed, Custom, Observation, Outcome, Standard, Units, simulated


@dataclass(frozen=True, eq=False)
class Readouts(Observation):
    data: DegradationData
    start: float | None  # if it is known

    variable = "last_value"

    @cached_property
    def grid(self) -> Grid:
        return Grid.of(self.data, from_time_0=self.start is None)

    def log_likelihood(self, paths: Paths, panels: int | None) -> Collapsed:
        by_unit = paths.log_likelihood(self.grid, self.grid.value, panels)
        return Collapsed(by_unit.sum(axis=-1), approximate=paths.needs_quadrature)

    def distinct_units(self, paths: Paths) -> Iterator[Units]:
        for some in self.grid.blocks(len(paths.power), rates.RULES[None][1]):
            found = paths.log_likelihood(some, some.value, None)
            yield Units(np.ones(len(some)), found, found)

    def variables(self, paths: Paths) -> list[Standard | Custom]:
        """`value` has every readout. A unit's are not independent, so its first carries their joint density."""
        grid, rows = self.grid, self.grid.row[self.grid.seen]
        position = np.maximum(np.cumsum(grid.seen).reshape(grid.seen.shape) - 1, 0)
        unit, readout = np.nonzero(grid.seen)

        def log_density(paths: Paths, value: Tensor) -> Tensor:
            by_unit = paths.log_likelihood(grid, np.where(grid.seen, value[..., position], PADDING), RESOLUTIONS[-2])
            return by_unit[..., unit] * (readout == 0)

        def draw(paths: Paths, rng: np.random.Generator) -> Floats:
            return self._draw(paths, rng)[0, rows]

        return [Custom("value", {"readout": rows}, grid.value[grid.seen], log_density, draw)]

    def _draw(self, paths: Paths, rng: np.random.Generator) -> Floats:
        """(draw, row), for new units."""
        grid = self.grid
        values = np.full((len(paths.power), len(self.data.readouts)), self.start, dtype=float)
        values[:, grid.row[grid.seen]] = paths.draw_values(grid, paths.new_scores(len(grid), rng), rng)[:, grid.seen]
        return values

    def simulate(self, paths: Paths, rng: np.random.Generator) -> DegradationData:
        return simulated(self.data, readouts=self.data.readouts.assign(value=self._draw(paths, rng)[0]))

    def outcomes(self) -> dict[str, Outcome]:
        return self._outcomes(self.data.readouts["value"].to_numpy())

    def draw_outcomes(self, paths: Paths, rng: np.random.Generator) -> dict[str, Outcome]:
        return self._outcomes(self._draw(paths, rng))

    def _outcomes(self, values: Floats) -> dict[str, Outcome]:
        last = np.diff(self.data.unit_codes, append=-1) != 0
        return {"last_value": Outcome("unit", values[..., last]), "value": Outcome("readout", values)}

    @property
    def kind(self) -> str:
        has_start = self.start is None and (self.data.readouts["time"] == 0).any()
        return "all the readouts" if has_start else "the readouts after time 0"

    @property
    def how_to_compare(self) -> str:
        return "give both the same start, or leave out the readouts at time 0"

    def tables(self) -> list[pd.DataFrame]:
        return [self.data.readouts.drop(columns="batch")]
