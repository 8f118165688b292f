"""The process behind degradation data: each unit's path, the noise about it, and the life that it implies.

    level = start + start_sd·w + distance·(t/scale)^power·e^(rate_sd·z)

The level is the measurement or its log, `distance` runs from the typical start to the threshold, and z and w are a
unit's own standard normal scores. Arrays end in (unit,) or (unit, readout), and anything before that is draws.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from bayesrel.families.degradation import rates
from bayesrel.families.degradation.grid import PADDING, Grid
from bayesrel.laws.arrays import Floats, Tensor
from bayesrel.laws.crossing import Crossing
from bayesrel.laws.distributions import DISTRIBUTIONS
from bayesrel.laws.populations import Competing, Population
from bayesrel.models.symbols import Part
from bayesrel.models.terms import Sum, Table, design_of

LOG_ROOT_2_PI = math.log(2 * math.pi) / 2
NO_INFORMATION = 1e-30  # keeps the rate's standard error finite for a unit that was read only at time 0
LARGEST_LOG = 300.0  # a prior reaches paths that overflow


class Scores(NamedTuple):
    """(draw, unit): how each unit differs from the typical one."""

    rate: Floats
    start: Floats


@dataclass(frozen=True, eq=False)
class Paths(Part):
    """A spread is None where the model has none: destructive tests have neither, and a known start has no spread."""

    WORDS: ClassVar[str]  # to finish "The path is that of ..."
    NEEDS_KNOWN_START: ClassVar[bool] = False
    NOISE_IS_A_SHARE: ClassVar[bool] = False  # and so has no unit

    location: Sum  # the log life of a typical unit
    start: Tensor
    distance: Tensor
    power: Tensor
    noise: Tensor
    rate_sd: Tensor
    start_sd: Tensor
    distance_by_start: float  # what a unit's distance gains for each unit by which it starts higher

    @property
    def needs_quadrature(self) -> bool:
        return self.rate_sd is not None and not self.NEEDS_KNOWN_START

    # The scale on which the path runs.

    @staticmethod
    def level(value: Tensor) -> Tensor:
        return value

    @staticmethod
    def value(level: Tensor) -> Tensor:
        return level

    # What each kind of noise gives.

    @abstractmethod
    def log_likelihood(self, grid: Grid, value: Tensor, panels: int | None) -> Tensor:
        """(..., unit): of the values in their own units, with each unit's scores integrated out."""

    @abstractmethod
    def scores_given(self, grid: Grid, rng: np.random.Generator) -> Scores:
        """One draw of each unit's scores, given its readouts, for each draw of the parameters."""

    @abstractmethod
    def residuals(self, grid: Grid, value: Floats, scores: Scores) -> Floats:
        """(draw, unit, readout): standard normal under the model, and 0 where there is no readout."""

    @abstractmethod
    def with_noise(self, start: Floats, change: Floats, noise: Floats) -> Floats:
        """The values that are read where the paths have made this change."""

    @abstractmethod
    def pace(self, grid: Grid, value: Floats) -> Floats:
        """(...,): the drift of these units together, as a multiple of a typical unit's."""

    # Paths.

    def design(self, table: Table, rows: int) -> Floats:
        return design_of(table, rows, self.location)

    def log_life(self, grid: Grid) -> Tensor:
        """(..., unit): of a typical unit under each one's conditions."""
        return self.location.value(self.design(grid.units, len(grid)))[..., 0]

    def log_progress(self, grid: Grid) -> Tensor:
        """(..., unit, readout): the log of the share of its distance that a typical unit has covered."""
        return self.power[..., None, None] * (grid.log_time - self.log_life(grid)[..., None])

    def new_scores(self, units: int, rng: np.random.Generator) -> Scores:
        return Scores(*rng.standard_normal((2, len(self.power), units)))

    def own_start(self, scores: Scores) -> Floats:
        return self.start[..., None] + _scaled(self.start_sd, scores.start)

    def own_change(self, grid: Grid, scores: Scores) -> Floats:
        """(draw, unit, readout)."""
        log_progress = self.log_progress(grid) + _scaled(self.rate_sd, scores.rate)[..., None]
        return self.distance[..., None, None] * np.exp(np.minimum(log_progress, LARGEST_LOG))

    def own_life(self, grid: Grid, scores: Scores) -> Floats:
        """(draw, unit): when each path reaches the threshold, which is 0 if it starts beyond it."""
        distance = 1 + self.distance_by_start * _scaled(self.start_sd, scores.start) / self.distance[..., None]
        with np.errstate(divide="ignore", over="ignore"):
            later = np.log(np.maximum(distance, 0)) - _scaled(self.rate_sd, scores.rate)
            return np.exp(self.log_life(grid) + later / self.power[:, None])

    def draw_values(self, grid: Grid, scores: Scores, rng: np.random.Generator) -> Floats:
        """(draw, unit, readout)."""
        change = self.own_change(grid, scores)
        noise = self.noise[:, None, None] * rng.standard_normal(change.shape)
        return np.where(grid.seen, self.with_noise(self.own_start(scores)[..., None], change, noise), PADDING)

    # Life.

    @property
    def spreads(self) -> tuple[Tensor, Tensor]:
        """Of the log rate, and of the distance as a share of it. In a destructive test the noise is between units."""
        if self.rate_sd is None:
            return None, self.noise / np.abs(self.distance)
        if self.start_sd is None or not self.distance_by_start:
            return self.rate_sd, None
        return self.rate_sd, self.start_sd * np.abs(self.distance_by_start / self.distance)

    def population(self, design: Floats) -> Population:
        (rate_sd, distance_sd), power = self.spreads, self.power[..., None, None]
        sigma = 0 * power if rate_sd is None else rate_sd[..., None, None] / power
        parts = DISTRIBUTIONS["lognormal"], self.location.value(design), sigma
        if distance_sd is None:
            return Competing(*parts)
        return Crossing(*parts, power=power, distance_sd=distance_sd[..., None, None])

    def at(self, table: Table, rows: int = 1) -> Population:
        return self.population(self.design(table, rows))


def _scaled(sd: Floats | None, scores: Floats) -> Floats:
    return 0 * scores if sd is None else sd[:, None] * scores


def _centred(grid: Grid, x: Tensor) -> tuple[Tensor, Tensor]:
    """Each unit's mean over its readouts, and the readouts less that."""
    mean = (x * grid.seen).sum(axis=-1) / np.maximum(grid.count, 1)
    return mean, (x - mean[..., None]) * grid.seen


class _Regression(NamedTuple):
    """Each unit's own readouts, regressed on a typical path. Rates are in their standard errors."""

    seen: Tensor  # the rate that fits best
    log_typical: Tensor  # the log of a typical unit's rate
    log_height: Tensor  # the log likelihood at `seen`


@dataclass(frozen=True, eq=False)
class AdditivePaths(Paths):
    """Noise of one size adds to the path."""

    WORDS = "the measurement, with noise of one size"

    def _regression(self, grid: Grid, value: Tensor) -> _Regression:
        count, power, noise = grid.count, self.power[..., None], self.noise[..., None]
        latest = max(grid.log_time.max(), 0.0)
        shape = np.exp(power[..., None] * (grid.log_time - latest))  # 0 at time 0, and so where padded
        mean_shape = shape.sum(axis=-1) / np.maximum(count, 1)
        mean, about_mean = _centred(grid, self.level(value))
        mean = mean - self.start[..., None]
        # A unit's own start takes up part of its mean, which then counts for fewer readouts.
        inflation = 1.0 if self.start_sd is None else 1 + count * (self.start_sd[..., None] / noise) ** 2
        weight = count / inflation
        information = (shape * shape).sum(axis=-1) + (weight - count) * mean_shape * mean_shape + NO_INFORMATION
        product = (shape * about_mean).sum(axis=-1) + weight * mean_shape * mean
        squares = (about_mean * about_mean).sum(axis=-1) + weight * mean * mean
        size, root = np.abs(self.distance), np.sqrt(information)
        seen = product / root * (self.distance / size)[..., None] / noise
        log_typical = np.log(size[..., None] * root / noise) + power * (latest - self.log_life(grid))
        normalising = count * (np.log(noise) + LOG_ROOT_2_PI) + np.log(inflation) / 2
        return _Regression(seen, log_typical, (seen * seen - squares / (noise * noise)) / 2 - normalising)

    def log_likelihood(self, grid: Grid, value: Tensor, panels: int | None) -> Tensor:
        seen, log_typical, log_height = self._regression(grid, value)
        if self.rate_sd is None:
            return log_height - (seen - np.exp(log_typical)) ** 2 / 2
        return log_height + rates.log_overlap(seen, log_typical, self.rate_sd[..., None], panels)

    def scores_given(self, grid: Grid, rng: np.random.Generator) -> Scores:
        scores = self.new_scores(len(grid), rng)
        if self.rate_sd is None:
            return scores
        seen, log_typical, _ = self._regression(grid, grid.value)
        rate = rates.draw_scores(seen, log_typical, self.rate_sd[:, None], rng)
        if self.start_sd is None:
            return Scores(rate, scores.start)
        total = self.residuals(grid, grid.value, Scores(rate, 0 * rate)).sum(axis=-1)
        return Scores(rate, _normal_given(total, grid.count, self.start_sd / self.noise, scores.start))

    def residuals(self, grid: Grid, value: Floats, scores: Scores) -> Floats:
        path = self.own_start(scores)[..., None] + self.own_change(grid, scores)
        return grid.seen * (self.level(value) - path) / self.noise[:, None, None]

    def with_noise(self, start: Floats, change: Floats, noise: Floats) -> Floats:
        return self.value(start + change + noise)

    def pace(self, grid: Grid, value: Floats) -> Floats:
        seen, log_typical, _ = self._regression(grid, value)
        typical = np.exp(np.clip(log_typical, -LARGEST_LOG, LARGEST_LOG / 2))
        weight = typical / (1 + (0.0 if self.rate_sd is None else self.rate_sd[:, None] * typical) ** 2)
        return (weight * seen).sum(axis=-1) / (weight * typical).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class LogPaths(AdditivePaths):
    """The log of the measurement follows the path, and noise of one size adds to that."""

    WORDS = "the log of the measurement"
    NOISE_IS_A_SHARE = True

    @staticmethod
    def level(value: Tensor) -> Tensor:
        return np.log(value)

    @staticmethod
    def value(level: Tensor) -> Tensor:
        return np.exp(np.clip(level, -LARGEST_LOG, LARGEST_LOG))

    def log_likelihood(self, grid: Grid, value: Tensor, panels: int | None) -> Tensor:
        return super().log_likelihood(grid, value, panels) - (np.log(value) * grid.seen).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class RelativePaths(Paths):
    """Noise multiplies the change from a known start, so the log of that change is a line in log time."""

    WORDS = "the measurement, with noise in proportion to its change"
    NEEDS_KNOWN_START = True
    NOISE_IS_A_SHARE = True

    def _log_share(self, grid: Grid, value: Tensor) -> Tensor:
        """Of the distance. Both ends of that are numbers here."""
        return np.log(np.where(grid.seen, (value - self.start[..., None]) / self.distance[..., None], 1.0))

    def log_likelihood(self, grid: Grid, value: Tensor, panels: int | None) -> Tensor:
        count, power, noise = grid.count, self.power[..., None], self.noise[..., None]
        (mean, y), (mean_log_time, x) = _centred(grid, self._log_share(grid, value)), _centred(grid, grid.log_time)
        within = (y * y).sum(axis=-1) - 2 * power * (x * y).sum(axis=-1) + power * power * (x * x).sum(axis=-1)
        miss = mean - power * (mean_log_time - self.log_life(grid))
        inflation = 1.0 if self.rate_sd is None else 1 + count * (self.rate_sd[..., None] / noise) ** 2
        normalising = count * (np.log(noise * np.abs(self.distance)) + mean + LOG_ROOT_2_PI) + np.log(inflation) / 2
        return -(within + count * miss * miss / inflation) / (2 * noise * noise) - normalising

    def scores_given(self, grid: Grid, rng: np.random.Generator) -> Scores:
        scores = self.new_scores(len(grid), rng)
        if self.rate_sd is None:
            return scores
        total = self.residuals(grid, grid.value, Scores(0 * scores.rate, scores.start)).sum(axis=-1)
        return Scores(_normal_given(total, grid.count, self.rate_sd / self.noise, scores.rate), scores.start)

    def residuals(self, grid: Grid, value: Floats, scores: Scores) -> Floats:
        path = self.log_progress(grid) + _scaled(self.rate_sd, scores.rate)[..., None]
        return grid.seen * (self._log_share(grid, value) - path) / self.noise[:, None, None]

    def with_noise(self, start: Floats, change: Floats, noise: Floats) -> Floats:
        return start + change * np.exp(np.minimum(noise, LARGEST_LOG))

    def pace(self, grid: Grid, value: Floats) -> Floats:
        miss = _centred(grid, self._log_share(grid, value) - self.log_progress(grid))[0]
        weight = grid.count / (1 + grid.count * (0.0 if self.rate_sd is None else self.rate_sd / self.noise) ** 2)
        return np.exp((weight * miss).sum(axis=-1) / weight.sum(axis=-1))

    @property
    def spreads(self) -> tuple[Tensor, Tensor]:
        return self.noise if self.rate_sd is None else self.rate_sd, None


def _normal_given(total: Floats, count: Floats, ratio: Floats, standard: Floats) -> Floats:
    """A score that adds ratio·score to each of `count` standard normal residuals, given their `total`."""
    precision = 1 + count * ratio[:, None] ** 2
    return ratio[:, None] * total / precision + standard / np.sqrt(precision)


FORMS: dict[str, type[Paths]] = {"additive": AdditivePaths, "log": LogPaths, "relative": RelativePaths}
