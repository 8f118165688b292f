"""Coordinates for a burn-in that is accelerated, or whose units wear out.

Until failures level off, the data give only the product of q and F_weak, so the sampler moves that product. Wear-out
that has not begun is bounded below by a wall and above by its prior alone, so its steps grow away from the wall.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from bayesrel.families.life.coordinates import HALF, ONE_SD, START_SHARES, LifeCoordinates
from bayesrel.laws.arrays import Floats, Tensor, log1mexp, logit, sigmoid, softplus
from bayesrel.models.coordinates import Stretches

LATE = 0.5  # of the longest time: failures of unknown cause after this are guessed to be wear-out
WALL_SIGMAS = 4  # above the wall, where steps grow from sigma to the prior's scale
# With unknown causes, each climb to a mode starts from another share of the failures as the weak units', and shape.
START_WEAK = ((0.05, 1.0), (0.2, 2.0), (0.5, 1.0), (0.9, 1.5))
START_WEAR_SIGMA = 0.35


class BurnInCoordinates(LifeCoordinates):
    def _interchangeable(self) -> list[list[int]]:
        return []

    def _centre(self) -> None:
        m, layout = self.m, self.layout
        observation: Any = m.observations[0][0]
        self.q = next(name for name, p in m.parameters.items() if p.key == "q")
        self.wear = [p.name for p in m.parameters.values() if p.sets_scale][1:]
        of_weak, of_wear = (
            self.rows["mode"].isin(x).to_numpy() for x in (observation.weak_modes, observation.wear_modes)
        )
        unknown = ~of_weak & ~of_wear
        self.causes_are_unknown = bool(self.wear and self.failures[unknown].any())
        late = self.log_time >= self.log_time.max() + np.log(LATE)
        worn = self.failures * (of_wear | (unknown & late))
        self.may_be_weak = self.failures * ~of_wear
        if self.wear:
            self.failures = self.failures - worn  # only the rest say anything of a batch's odds
        self.weak_design, self.weak_log_time = self._middle(self.may_be_weak, 0.5)
        self.wear_design, self.wear_log_time = self._middle(worn if worn.any() else self.units * late, 0.5)
        self.wear_score = self.lives.distribution.quantile((worn.sum() / 2 + HALF) / (self.units.sum() + 1))
        (q,) = layout.index[self.q]
        self.q_is_framed = float(layout.free[q] and layout.low[q] == 0 and layout.high[q] == 1)
        for name in self.wear:
            (at,) = layout.index[name]
            self.wear_is_framed = float(layout.unbounded[at])
            self.wear_prior_sd = np.ptp(layout.priors[at].quantile(ONE_SD)) / 2 if layout.unbounded[at] else 1.0

    def _middle(self, weight: Floats, share: float) -> tuple[Floats, Floats]:
        """The mean design (1, column) of these rows, and the log time (1,) that this share of them lies below."""
        weight = weight if weight.any() else self.units
        order = np.argsort(self.log_time)
        at = order[np.searchsorted(weight[order].cumsum(), share * weight.sum())]
        return (weight @ self.design / weight.sum())[None], self.log_time[[at]]

    def apply(self, moved: Stretches) -> tuple[Stretches, Tensor]:
        q, log_jacobian = self._q(moved)
        placed = moved | {self.q: q}
        for name in self.wear:
            placed[name], more = self._wear_log_scale(moved, name)
            log_jacobian = log_jacobian + more
        scores, more = self._group_scores(self.at(self.lives, placed), moved)
        return placed | scores, log_jacobian + more

    def _q(self, moved: Stretches) -> tuple[Tensor, Tensor]:
        """From the odds of a weak unit times the share of those that fail by a time amid the failures."""
        score = self.at(self.lives, moved).population(self.weak_design).score(self.weak_log_time)[..., 0, 0]
        seen = logit(moved[self.q])
        log_odds = seen - self.q_is_framed * log1mexp(self.lives.distribution.log_survival(score))
        return sigmoid(log_odds), _log_slope(log_odds) - _log_slope(seen)

    def _wear_log_scale(self, moved: Stretches, name: str) -> tuple[Tensor, Tensor]:
        u = moved[name]
        population = self.at(self.lives, moved | {name: 0 * u}).population(self.wear_design)
        sigma = population.sigma[..., 0, 1:]
        wall = self.wear_log_time - sigma * self.wear_score - population.location[..., 0, 1:]
        found = wall + sigma * u + self.wear_prior_sd * softplus(u - WALL_SIGMAS)
        slope = sigma + self.wear_prior_sd * sigmoid(u - WALL_SIGMAS)
        return u + self.wear_is_framed * (found - u), self.wear_is_framed * np.log(slope).sum(axis=-1)

    def starts(self, place: Callable[[Floats], Stretches]) -> list[Floats]:
        guesses = START_WEAK if self.causes_are_unknown else ((1.0, 1.0),)
        return [self._start(share, sigma, place) for share, sigma in guesses]

    def _start(self, share: float, sigma: float, place: Callable[[Floats], Stretches]) -> Floats:
        """With the earliest `share` of the failures as the weak units'."""
        layout, name = self.layout, self.anchor.name
        guess: dict[str, Tensor] = {"sigma": sigma, "shape": 1 / sigma}
        guess |= {"wear_sigma": START_WEAR_SIGMA, "wear_shape": 1 / START_WEAR_SIGMA}
        for wear in self.wear:
            guess[wear] = 0.0 if self.wear_is_framed else self.wear_log_time + 1
        guess[self.q] = np.clip(share * self.may_be_weak.sum() / max(self.units.sum(), 1), *START_SHARES)
        now = place(layout.coordinates(guess))
        reached = self.at(self.lives, now).population(self.weak_design).location[..., 0, 0]
        later = self._middle(self.may_be_weak, share / 2)[1] - reached
        guess[name] = now[name] * np.exp(later) if self.anchor.log_scale else now[name] + later
        return layout.coordinates(guess)


def _log_slope(log_odds: Tensor) -> Tensor:
    """Of a chance, in its log odds."""
    return -softplus(log_odds) - softplus(-log_odds)
