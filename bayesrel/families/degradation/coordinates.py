"""Coordinates in which a degradation model's posterior is close to normal.

The data fix how far the paths have come, and life at the threshold follows from that through the power. So each cell
of units under the same conditions is taken as one rough normal observation of its log life, for the power at hand.
"""

from __future__ import annotations

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from bayesrel.families.degradation import pilot
from bayesrel.families.degradation.paths import Paths, RelativePaths
from bayesrel.families.degradation.readouts import Readouts
from bayesrel.laws.arrays import TINY, Floats, Tensor, dot
from bayesrel.laws.populations import log_time
from bayesrel.models.coordinates import Coordinates, Stretches, conditional
from bayesrel.models.declaration import Declaration
from bayesrel.models.layout import Layout
from bayesrel.models.terms import Levels, Slope

ONE_SD = [NormalDist().cdf(-1), 0.5, NormalDist().cdf(1)]
USUAL_RATE_SD, USUAL_NOISE = 0.3, 0.05  # the second as a share of the distance to the threshold


class PathCoordinates(Coordinates):
    def __init__(self, m: Declaration, layout: Layout) -> None:
        super().__init__(m, layout)
        observation, paths = m.observations[0]
        assert isinstance(observation, Readouts)
        self.paths: Paths = paths
        data = observation.data
        design = paths.design(data.readouts, len(data.readouts))
        self.design, cell = np.unique(design, axis=0, return_inverse=True)
        self.cell = cell.ravel()
        self.rough = pilot.fit(data, data.unit_codes if data.repeated else self.cell, type(paths), observation.start)
        self.first = paths.level(pilot.first_values(data))
        self.scale = abs(float(np.ravel(m.at(paths.distance, {"start": paths.value(self.rough.start)}))[0]))
        self.noise = self.rough.noise if self.rough.noise > 0 else USUAL_NOISE * self.scale
        self._summarise(observation)

    def _summarise(self, observation: Readouts) -> None:
        """Each cell's log change at its central log time, its units, and that log's information for a noise of 1."""
        data, cell, power = observation.data, self.cell, self.rough.power
        time, level = data.readouts["time"].to_numpy(), self.paths.level(data.readouts["value"].to_numpy())
        shape, change = (time / data.longest_time) ** power, level - self.rough.start
        if observation.start is None and data.repeated:
            first = np.unique(data.unit_codes, return_index=True)[1][data.unit_codes]
            shape, change = shape - shape[first], level - level[first]
        weight = shape * shape if not isinstance(self.paths, RelativePaths) else 1.0 * (time > 0)
        total = np.bincount(cell, weight) + TINY
        self.units = np.bincount(cell, data.units_by_row)
        self.log_time = np.bincount(cell, weight * log_time(time)) / total
        if isinstance(self.paths, RelativePaths):
            self.log_change = np.bincount(cell, np.log(np.where(time > 0, np.abs(change), 1.0))) / total
            self.information = total
        else:
            rate = np.hypot(np.bincount(cell, shape * change) / total, self.noise / np.sqrt(total))
            self.log_change = np.log(rate) + power * (self.log_time - np.log(data.longest_time))
            self.information = (rate * np.sqrt(total)) ** 2

    def _is_open(self, name: str) -> Tensor:
        """Whether each element is free to take any value, as a change of variables needs."""
        return self.layout.unbounded[self.layout.index[name]].reshape(self.layout.parameters[name].shape)

    def apply(self, moved: Stretches) -> tuple[Stretches, Tensor]:
        placed, log_jacobian = dict(moved), 0.0
        if "start" in moved and self._is_open("start"):
            placed["start"] = self.rough.start + self.noise * moved["start"]
        # The data tell what a stress does to the rate, which is the power times what it does to life.
        stretch = self.rough.power / moved["power"]
        for term, own in self.paths.location.each(self.design):
            if isinstance(term, Slope | Levels):
                name = term.coefficient.name
                told = self._is_open(name) & bool(np.ptp(own, axis=0).any())
                factor = stretch[(..., *[None] * told.ndim)]
                placed[name] = np.where(told, moved[name] * factor, moved[name])
                log_jacobian = log_jacobian + told.sum() * np.log(stretch)
        paths = self.at(self.paths, placed | {"intercept": 0 * moved["intercept"]})
        seen, precision = self._log_lives(paths)
        placed["intercept"], more = self._intercept(paths, seen, precision, moved["intercept"])
        log_jacobian = log_jacobian + more
        for k, (group, own) in enumerate(
            (t, own) for t, own in paths.location.each(self.design) if t in paths.location.groups
        ):
            member = 1.0 * (own[:, 0] == np.arange(len(group.labels) + 1)[:, None])
            pull = dot(member, precision * (seen - placed["intercept"])) if k == 0 else 0.0
            placed[group.scores], more = conditional(moved[group.scores], group.sd, dot(member, precision), pull)
            log_jacobian = log_jacobian + more
        return placed, log_jacobian

    def _log_lives(self, paths: Paths) -> tuple[Tensor, Tensor]:
        """(..., cell): each cell's guess at the intercept, and the precision of that."""
        power, (fixed, design) = paths.power[..., None], paths.location.without_groups(self.design)
        progress = self.log_change - np.log(np.abs(paths.distance))[..., None]
        variance = paths.noise[..., None] ** 2 / self.information
        if paths.rate_sd is not None:
            variance = variance + paths.rate_sd[..., None] ** 2 / self.units
        has_drift = self.log_time != 0
        return self.log_time - progress / power - fixed.value(design)[..., 0], has_drift * power * power / variance

    def _intercept(self, paths: Paths, seen: Tensor, precision: Tensor, u: Tensor) -> tuple[Tensor, Tensor]:
        """From a standard score: the prior's and the cells' normal guesses, weighed by precision."""
        if not self._is_open("intercept").all():
            return u, 0.0
        low, middle, high = self.layout.priors[self.layout.index["intercept"][0]].quantile(ONE_SD)
        total = precision.sum(axis=-1)
        guess, variance = (precision * seen).sum(axis=-1) / total, 1 / total
        for group in paths.location.groups:
            variance = variance + group.sd**2 / len(group.labels)
        share = 1 / (1 + variance / ((high - low) / 2) ** 2)  # of the data, in the posterior's precision
        sd = np.sqrt(share * variance)
        return (middle + share * (guess - middle))[..., None] + sd[..., None] * u, np.log(sd)

    def starts(self, place: Callable[[Floats], Stretches]) -> list[Floats]:
        guess: dict[str, Tensor] = {"power": self.rough.power, "rate_sd": USUAL_RATE_SD, "noise": self.rough.noise}
        guess["start_sd"] = max(self.first.std(), self.noise / 2)
        guess["intercept"] = 0.0 if self._is_open("intercept").all() else np.nan
        if "start" in self.layout.index:
            guess["start"] = 0.0 if self._is_open("start") else self.paths.value(self.rough.start)
        return [self.layout.coordinates(guess)]
