"""What a burn-in does to a unit: hours in the oven, and then hours in the field.

Each part, the weak units and wear-out, has its own clock, in hours at use conditions. An hour in the oven adds that
part's acceleration factor to it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from bayesrel.laws.arrays import Floats
from bayesrel.laws.populations import IS_WEAK, LOG_ZERO, Population, log_time

# The first three digits of each candidate length: round, and 1% to 2.5% apart, so that an update keeps the same grid.
LEADING_DIGITS = (*range(100, 200, 2), *range(200, 500, 5), *range(500, 1000, 10))
MOST_LENGTHS, FEWEST_LENGTHS = 1e6, 100  # the longest candidate over the shortest


@dataclass(frozen=True, eq=False, kw_only=True)
class BurnIn:
    """One way to run it, at every draw. Each method takes lengths (hours,), and gives (draw, hours).

    A unit that fails in the oven is repaired and shipped. It is then no longer weak, and its wear starts afresh.
    """

    q: Floats  # (draw, 1)
    in_oven: Population  # of one row, as is the next
    in_field: Population
    temp_c: float | None
    stresses: dict[str, float]
    warranty_hours: float | None  # without an end, every escape fails in it
    longest_hours: float  # the most that any unit's test was worth, in hours of this burn-in
    default_max_hours: float

    @property
    def wears_out(self) -> bool:
        return self.in_field.location.shape[-1] > 1

    def candidate_hours(self, max_hours: float | None) -> Floats:
        """0 and a fine grid, which starts well before most weak units fail."""
        limit, weak = self.default_max_hours if max_hours is None else max_hours, self.in_oven
        log_life = weak.location[..., 0] + weak.sigma[..., 0] * weak.distribution.quantile(1 - 1 / math.e)
        short_life = math.exp(min(np.quantile(log_life, 0.05), math.log(limit)))
        early = max(short_life / FEWEST_LENGTHS, limit / MOST_LENGTHS)
        powers = range(math.floor(math.log10(early)), math.floor(math.log10(limit)) + 1)
        grid = np.array([float(f"{lead}e{power - 2}") for power in powers for lead in LEADING_DIGITS])
        return np.concatenate([[0], grid[grid < limit], [limit]])

    def fallout(self, hours: Floats) -> Floats:
        """The fraction that fails in the oven."""
        return self._failed(self.in_oven, log_time(hours)[:, None])

    def escapes(self, hours: Floats) -> Floats:
        """The fraction that is weak and passes."""
        return self.q * np.exp(_log_survivals(self.in_oven, log_time(hours)[:, None]).sum(axis=-1))

    def outcomes(self, hours: Floats) -> tuple[Floats, Floats, Floats]:
        """The fallout, the escapes, and the fraction of shipped units that fails within the warranty."""
        fallout, escapes = self.fallout(hours), self.escapes(hours)
        if self.warranty_hours is not None:
            return fallout, escapes, self._failed_in_field(hours, np.array([self.warranty_hours]), fallout)
        return fallout, escapes, np.ones_like(escapes) if self.wears_out else escapes

    def failed_in_field(self, hours: Floats, field_hours: Floats) -> Floats:
        """The fraction of shipped units that has failed by `field_hours`. The two arguments broadcast."""
        return self._failed_in_field(hours, field_hours, self.fallout(hours))

    def _failed_in_field(self, hours: Floats, field_hours: Floats, fallout: Floats) -> Floats:
        of_survivors = self._failed(self.in_field, self._log_ages(hours, field_hours)) - fallout
        repaired = _log_survivals(self.in_field, log_time(field_hours)[:, None])[..., 1:].sum(axis=-1)
        return np.clip(of_survivors - fallout * np.expm1(repaired), 0, 1)

    def field_hazard(self, hours: Floats, field_hours: Floats) -> Floats:
        """The failure rate of the shipped units that still work at `field_hours`. The two arguments broadcast."""
        field, ages, new = self.in_field, self._log_ages(hours, field_hours), log_time(field_hours)[:, None]
        log_survival, hazard = _log_survivals(field, ages), _hazards(field, ages)
        log_wear, wear_hazard = log_survival[..., 1:].sum(axis=-1), hazard[..., 1:].sum(axis=-1)
        with np.errstate(divide="ignore"):  # a kind of unit may have no members
            kinds = [  # the log share of the shipped units that is of this kind and works, and its hazard
                (np.log(self.q) + log_survival[..., 0] + log_wear, hazard[..., 0] + wear_hazard),
                (np.log1p(-self.q) + log_wear, wear_hazard),
                (
                    np.log(self.fallout(hours)) + _log_survivals(field, new)[..., 1:].sum(axis=-1),
                    _hazards(field, new)[..., 1:].sum(axis=-1),
                ),
            ]
        top = np.maximum(np.maximum(kinds[0][0], kinds[1][0]), kinds[2][0])
        weights = [np.exp(log_share - top) for log_share, _ in kinds]
        return np.asarray(sum(weight * own for weight, (_, own) in zip(weights, kinds, strict=True)) / sum(weights))

    def life_used(self, hours: Floats) -> Floats:
        """The hours in the field that would wear a unit as much."""
        return np.exp(np.minimum(self._log_ages(hours, np.zeros(1))[..., -1], 690))

    def without_wear_in_oven(self) -> BurnIn:
        """As if the oven used up no life."""
        location = np.where(IS_WEAK, self.in_oven.location, -LOG_ZERO)
        return replace(self, in_oven=replace(self.in_oven, location=location))

    def _log_ages(self, hours: Floats, field_hours: Floats) -> Floats:
        """(draw, hours, part), at use conditions."""
        log_acceleration = self.in_field.location - self.in_oven.location
        return np.logaddexp(log_time(hours)[:, None] + log_acceleration, log_time(field_hours)[:, None])

    def _failed(self, lives: Population, log_ages: Floats) -> Floats:
        log_survival = _log_survivals(lives, log_ages)
        weak, worn = -self.q * np.expm1(log_survival[..., 0]), -np.expm1(log_survival[..., 1:].sum(axis=-1))
        return weak + worn * (1 - weak)


def _log_survivals(lives: Population, log_ages: Floats) -> Floats:
    """(draw, hours, part): of a unit that faces that part, each at its own age."""
    return lives.distribution.log_survival((log_ages - lives.location) / lives.sigma)


def _hazards(lives: Population, log_ages: Floats) -> Floats:
    by_score = lives.distribution.log_hazard((log_ages - lives.location) / lives.sigma)
    return np.exp(np.minimum(by_score - np.log(lives.sigma) - log_ages, 690))
