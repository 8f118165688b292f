"""Coordinates in which a life model's posterior is close to normal, whether failures are many, few or none.

Each failure is taken as a rough normal observation of its log scale. That only shapes the coordinates.
"""

from __future__ import annotations

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from bayesrel.data import steps
from bayesrel.families.life.lives import Lives, WeakLives
from bayesrel.families.life.times import LifeTimes
from bayesrel.laws.arrays import Floats, Integers, Tensor, dot, sigmoid, softplus
from bayesrel.laws.populations import log_time
from bayesrel.models.coordinates import Coordinates, Order, Stretches, conditional
from bayesrel.models.declaration import Declaration
from bayesrel.models.layout import Layout
from bayesrel.models.terms import GroupEffect, Levels, Slope, Sum, design_of

HALF = 0.5  # of a failure, added to a count so that its share is neither 0 nor 1
ONE_SD = [NormalDist().cdf(-1), 0.5, NormalDist().cdf(1)]
WALL_WIDTH = 0.25  # of the prior's spread: over this, steps shrink from the prior's scale to sigma
BANDS = 6  # into which a batch's stress levels are merged, each to stand as one observation
# The mean score of the failures in a band lies above its median by about this: between the Weibull's 0.2 to 0.4 and 0.
MEAN_OVER_MEDIAN = 0.2
RANDOM_STARTS = 8  # for each mechanism, where some causes are unknown
START_EA, START_LOG_SIGMA = (-0.2, 1.2), (-1.2, 0.4)  # the ranges in which real mechanisms lie
START_SHARES = (0.01, 0.9)
FARTHEST_START, BISECTIONS = 32, 16
SEPARATED = 0.9  # of the draws, in which two parts' shapes must be in one order to tell them apart


class LifeCoordinates(Coordinates):
    def __init__(self, m: Declaration, layout: Layout) -> None:
        super().__init__(m, layout)
        observation, lives = m.observations[0]
        assert isinstance(observation, LifeTimes)
        self.lives: Lives = lives
        self.rows, failed = observation.data.rows, observation.data.failed
        lower, upper, count = (self.rows[name].to_numpy(dtype=float) for name in ("lower", "upper", "count"))
        time = np.where(failed, (lower + upper) / 2, lower)
        self.design, self.log_time = design_of(self.rows, len(self.rows), *lives.terms), log_time(time)
        self.units, self.failures = count * (time > 0), count * failed
        # (part, row): the failures known to be each part's.
        recorded = [self.failures * (self.rows["mode"] == label).to_numpy() for label in observation.labels]
        self.own = np.array(recorded or [self.failures])
        self.anchor = next(p for p in m.parameters.values() if p.sets_scale)
        self.parts = self.anchor.dims[0]
        self.alike = self._interchangeable()
        self._centre()

    def _centre(self) -> None:
        self.counted = self.own.sum(axis=1)
        anywhere = self.failures if self.failures.any() else self.units
        weight = np.where(self.counted[:, None] > 0, self.own, anywhere)
        weight = weight / weight.sum(axis=1, keepdims=True)
        self.centre, self.centre_log_time = weight @ self.design, weight @ self.log_time
        # Failures that are few among those at risk lie in the left tail, a known number of sigmas below the scale.
        known = np.where(self.counted > 0, self.counted, self.failures.sum())
        at_risk = self.units.sum() if self.lives.competing else known
        self.centre_score = self.lives.distribution.quantile((known / 2 + HALF) / (at_risk + 1))
        layout, at = self.layout, self.layout.index[self.anchor.name]
        quantiles = np.array([layout.priors[i].quantile(ONE_SD, self.anchor.support) for i in at]).T
        low, self.prior_mean, high = np.log(quantiles) if self.anchor.log_scale else quantiles
        self.prior_sd = np.where(high > low, (high - low) / 2, 1.0)
        self.framed = layout.free[at] & (layout.low[at] == self.anchor.support[0]) & ~layout.has_high[at]
        # With no failure to its name, a competing part's life is bounded below by a wall, and above by its prior alone.
        self.walled = (self.counted == 0) & self.lives.competing

    def apply(self, moved: Stretches) -> tuple[Stretches, Tensor]:
        name, logged = self.anchor.name, self.anchor.log_scale
        u = np.log(moved[name]) if logged else moved[name]
        lives = self.at(self.lives, moved | {name: 0 * u + (1.0 if logged else 0.0)})
        found, log_jacobian = self._log_scale(lives, u)
        if logged:
            found, log_jacobian = np.exp(found), log_jacobian + (found - u).sum(axis=-1)
        placed = moved | {name: found}
        scores, more = self._group_scores(self.at(self.lives, placed), moved)
        return placed | scores, log_jacobian + more

    def _log_scale(self, lives: Lives, u: Tensor) -> tuple[Tensor, Tensor]:
        """From a standard score to the log scale: the prior's and the failures' guesses, weighed by precision."""
        location, sigma_design, *_ = lives.split(self.centre)
        sigma, prior_sd = lives.sigma.typical(sigma_design), self.prior_sd
        seen = self.centre_log_time - sigma * self.centre_score - lives.location.typical(location)
        precision = self.counted / (sigma * sigma + self.counted * self._group_variance(lives.location, location))
        variance = 1 / (precision + 1 / prior_sd**2)
        free = variance * (precision * seen + self.prior_mean / prior_sd**2) + variance**0.5 * u
        squeeze, bend = sigma / (sigma + prior_sd), WALL_WIDTH * prior_sd
        height = (free - seen) / bend
        walled = seen + bend * (squeeze * height + (1 - squeeze) * softplus(height))
        stretch = np.where(self.walled, np.log(squeeze + (1 - squeeze) * sigmoid(height)), 0.0)
        log_jacobian = np.where(self.framed, np.log(variance) / 2 + stretch, 0.0).sum(axis=-1)
        return np.where(self.framed, np.where(self.walled, walled, free), u), log_jacobian

    def _group_variance(self, location: Sum, centre: Floats) -> Tensor:
        """What the effects of batches and groups add to the variance of the failures' guess."""
        variance = 0.0
        for term, own in location.each(centre):
            if isinstance(term, GroupEffect):
                size = 1.0 if term.covariate is None else own[:, 1]
                variance = variance + (term.sd[..., None] * size) ** 2 / len(term.labels)
        return variance

    def _group_scores(self, lives: Lives, moved: Stretches) -> tuple[Stretches, Tensor]:
        """The scores of each group's effects, given what its own failures say of them."""
        scores: Stretches = {}
        total = 0.0
        on_odds = lives.log_odds.groups if isinstance(lives, WeakLives) else []
        groups = [group for group in on_odds or lives.location.groups if group.covariate is None]
        for k, group in enumerate(reversed(groups)):
            cells = _Cells(self, group)
            if isinstance(lives, WeakLives):
                found = {group.scores: cells.on_odds(lives, moved[group.scores], pulled=k == 0)}
            else:
                slopes = [g for g in lives.location.groups if g.covariate is not None and g.column == group.column]
                found = cells.on_life(lives, slopes, moved, pulled=k == 0)
            for name, (z, log_jacobian) in found.items():
                scores[name], total = z, total + log_jacobian
        return scores, total

    def _interchangeable(self) -> list[list[int]]:
        """Groups of mechanisms that neither a recorded failure nor a prior tells apart."""
        groups: dict[object, list[int]] = {}
        by_part = [p for p in self.layout.parameters.values() if self.parts in p.dims]
        for k in np.flatnonzero(self.own.sum(axis=1) == 0):
            at = [i for p in by_part for i in self.layout.index[p.name].reshape(len(self.parts), -1)[k]]
            groups.setdefault(tuple(self.layout.priors[i] for i in at), []).append(int(k))
        return [group for group in groups.values() if len(group) > 1]

    def order(self, values: Stretches, *, final: bool) -> Order:
        """By Ea where the data can tell it. Otherwise by shape, so that early failures come first; or by scale."""
        group = list(self.alike[0])

        def is_free(name: str) -> bool:
            return name in values and bool(self.layout.free[self.layout.index[name][group[0]]])

        if is_free("Ea") and steps.levels(self.rows, "temp_c").nunique() > 1:
            return Order(self.parts, values["Ea"], "Ea")
        lives = self.at(self.lives, values)
        by_scale, by_shape = (
            Order(self.parts, lives.location.base, "scale"),
            Order(self.parts, -lives.sigma.base, "shape"),
        )
        if not (is_free("sigma") or is_free("shape")):
            return by_scale
        if self.lives.competing:  # competing parts of one shape cannot be told apart at all
            return by_shape
        if not final:
            return by_scale
        # The parts of a mixture may differ in scale alone, and an order by shape would then shuffle them.
        shapes = np.take_along_axis(by_shape.key[..., group], np.argsort(by_scale.key[..., group]), -1)
        orders = np.argsort(shapes).reshape(-1, len(group))
        return (
            by_shape if np.unique(orders, axis=0, return_counts=True)[1].max() >= SEPARATED * len(orders) else by_scale
        )

    def starts(self, place: Callable[[Floats], Stretches]) -> list[Floats]:
        if self.own.sum() < self.failures.sum():
            return self._scattered_starts(place)
        return [self.layout.coordinates(self._plain_start())]

    def _plain_start(self) -> dict[str, Tensor]:
        slopes = [term.coefficient.name for term in self.lives.location.terms if isinstance(term, Slope | Levels)]
        guess = np.where(self.framed, 0.0, self.centre_log_time)
        start = dict.fromkeys(slopes, 0.0) | {self.anchor.name: np.exp(guess) if self.anchor.log_scale else guess}
        share = np.clip(self.failures.sum() / max(self.units.sum(), 1), *START_SHARES)
        return start | {"sigma": 1.0, "shape": 1.0, "q": share, "q_typical": share}

    def _scattered_starts(self, place: Callable[[Floats], Stretches]) -> list[Floats]:
        """Each mechanism's line passes through a failure picked at random, since any of them may be its own."""
        rng, layout = np.random.default_rng(0), self.layout
        weight = np.where(self.counted[:, None] > 0, self.own, self.failures)
        rows = np.array([rng.choice(len(w), RANDOM_STARTS * len(self.parts), p=w / w.sum()) for w in weight]).T
        guesses = zip(
            rng.uniform(*START_EA, rows.shape), np.exp(rng.uniform(*START_LOG_SIGMA, rows.shape)), strict=True
        )
        plain = self._plain_start()
        starts = np.array([layout.coordinates(plain | {"Ea": Ea, "sigma": s, "shape": 1 / s}) for Ea, s in guesses])
        columns = layout.coordinate_at[layout.index[self.anchor.name]][self.framed]
        design = self.lives.split(self.design[rows])[0]
        for step in FARTHEST_START * 0.5 ** np.arange(BISECTIONS):  # the scale rises with its coordinate
            lives = self.at(self.lives, place(starts))
            fixed, own = lives.location.without_groups(design)
            reached = (fixed.value(own) * np.eye(len(self.parts))).sum(axis=-2)
            starts[:, columns] += step * np.sign(self.log_time[rows] + lives.sigma.base - reached)[:, self.framed]
        return list(starts)


class _Cells:
    """The rows of each level of a group, merged into a few bands of like stress, each as one observation."""

    def __init__(self, frame: LifeCoordinates, group: GroupEffect) -> None:
        self.group, self.frame, lives = group, frame, frame.lives
        fixed = lives.location.without_groups(lives.split(frame.design)[0])[1]
        stress = fixed[:, 0] if fixed.shape[1] else np.zeros(len(fixed))
        levels = np.unique(stress)
        band = np.searchsorted(levels, stress) * BANDS // len(levels)
        cells, cell = np.unique(group.codes(frame.rows) * BANDS + band, return_inverse=True)
        self.cell: Integers = cell
        self.failures, self.units = np.bincount(cell, frame.failures), np.bincount(cell, frame.units)
        # (level, cell). With several mechanisms a failure says too little of its level's effect to count.
        self.weight = (cells // BANDS == np.arange(len(group.labels) + 1)[:, None]) * self.failures
        if len(frame.parts) > 1:
            self.weight = 0 * self.weight
        self.count = self.weight.sum(axis=-1)
        self.design = np.array([self.mean(column) for column in frame.design.T]).reshape(-1, len(cells)).T

    def mean(self, values: Floats) -> Floats:
        return np.bincount(self.cell, self.frame.failures * values) / np.maximum(self.failures, 1)

    def on_odds(self, lives: WeakLives, u: Tensor, *, pulled: bool) -> tuple[Tensor, Tensor]:
        fixed, design = lives.log_odds.without_groups(lives.split(self.design)[2])
        seen = np.log((self.failures + HALF) / (self.units - self.failures + HALF))
        pull = dot(self.weight, seen - fixed.value(design)[..., 0]) if pulled else 0.0
        return conditional(u, self.group.sd, self.count, pull)

    def on_life(
        self, lives: Lives, slopes: list[GroupEffect], moved: Stretches, *, pulled: bool
    ) -> dict[str, tuple[Tensor, Tensor]]:
        """A level's effect on a slope comes first, with its effect on the scale integrated out."""
        sigma, sd = lives.sigma.base[..., :1], self.group.sd
        fixed, design = lives.location.without_groups(lives.split(self.design)[0])
        score = lives.distribution.quantile((self.failures + HALF) / 2 / (self.units + HALF)) + MEAN_OVER_MEDIAN
        residual = (self.mean(self.frame.log_time) - sigma * score - fixed.value(design)[..., 0]) * float(pulled)
        precision, pull = self.count / sigma**2, dot(self.weight, residual) / sigma**2
        found = {}
        for slope in slopes:
            assert slope.covariate is not None
            x, variance = self.mean(slope.covariate(self.frame.rows)), (sd * sd)[..., None]
            cross, shrink = dot(self.weight, x) / sigma**2, variance / (1 + variance * precision)
            own_precision = dot(self.weight, x * x) / sigma**2 - shrink * cross * cross
            own_pull = dot(self.weight, x * residual) / sigma**2 - shrink * cross * pull
            found[slope.scores] = conditional(moved[slope.scores], slope.sd, own_precision, own_pull)
            pull = pull - cross * slope.sd[..., None] * found[slope.scores][0]
        return found | {self.group.scores: conditional(moved[self.group.scores], sd, precision, pull)}
