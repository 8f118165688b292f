"""Quick estimates of a plan's total, for a search under many draws."""

from __future__ import annotations

import numpy as np

from bayesrel.ort.basics import rounds
from bayesrel.ort.pricing.expectation import Cadence
from bayesrel.ort.pricing.space import Point, Space
from bayesrel.ort.production.line import Scenarios

SCOUT_DRAWS = 64
SCOUT_ERROR = 0.04  # the share by which a quick total may be wrong
_QUICK_NEIGHBOUR_ERROR = 0.004  # and the difference between two neighbours
_CLOSE_NEIGHBOUR_ERROR = 0.0002


class Scout:
    """`quick` prices the plans of `exact` on a few of its draws and a rough cadence."""

    def __init__(self, exact: Space) -> None:
        every_days = exact.cadence.every_days
        rough, few = Cadence(exact.line, every_days, rough=True), _thinned(exact.draws, every_days)
        self.exact = exact
        self.quick = Space(rough, exact.grid, few)
        self._all_draws = Space(rough, exact.grid, exact.draws)
        self._fine_cadence = Space(exact.cadence, exact.grid, few)

    def close_total(self, point: Point) -> float:
        """The total on all the draws, with the rough cadence's error measured on a few of them and taken out."""
        return self._all_draws.total(point) + self._fine_cadence.total(point) - self.quick.total(point)

    def downhill(self, point: Point) -> Point:
        """The plan reached by steps to the cheapest neighbour. Only near ties are priced exactly."""
        seen = set()
        while point not in seen:
            seen.add(point)
            limit = self.quick.total(point) * (1 + _QUICK_NEIGHBOUR_ERROR)
            near = [other for other in self.exact.neighbours(point) if self.quick.total(other) <= limit]
            lowest = min(map(self.close_total, near))
            tied = [other for other in near if self.close_total(other) - lowest <= _CLOSE_NEIGHBOUR_ERROR * abs(lowest)]
            point = tied[0] if len(tied) == 1 else min(tied, key=self.exact.total)
        return point


def _thinned(draws: Scenarios, days: float) -> Scenarios:
    """Draws evenly spaced in the hazard that a shifted unit meets in a test of this many days."""
    order = np.argsort((draws.base + draws.rise) * rounds.severity(draws.lifetimes * days, draws.shape))
    return draws.take(order[((np.arange(SCOUT_DRAWS) + 0.5) * order.size / SCOUT_DRAWS).astype(int)])
