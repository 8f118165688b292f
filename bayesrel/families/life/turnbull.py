"""The nonparametric estimate of a life distribution under any censoring and truncation (Turnbull)."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesrel.errors import DataError
from bayesrel.laws.arrays import Floats

TOLERANCE, MAX_CYCLES = 1e-9, 2000
EDGE = 1e-12  # keeps hazards off 0 and 1, from which the iteration could never return


class Steps(NamedTuple):
    """The fraction failed by each `time`, among the units that fail after `start` and by `end`."""

    time: Floats
    before: Floats
    after: Floats
    exact: Any  # whether the step is at `time`, or somewhere in an interval that ends there
    start: float
    end: float


def turnbull(rows: pd.DataFrame) -> Iterator[Steps]:
    """One estimate for each stretch of time with units in view: nothing links it across a gap."""
    rows = rows[(rows["lower"] > rows["trunc_lower"]) | np.isfinite(rows["upper"])].sort_values("trunc_lower")
    reach = np.maximum.accumulate(np.where(np.isfinite(rows["upper"]), rows["upper"], rows["lower"]))
    entry = rows["trunc_lower"].to_numpy()
    follows = (entry[1:] < reach[:-1]) | (entry[1:] == entry[:-1])
    # Units that enter just as others leave carry the estimate on, provided that some of those were still working.
    follows |= (entry[1:] == reach[:-1]) & np.isin(entry[1:], rows["lower"][np.isinf(rows["upper"])])
    for _, stretch in rows.groupby(np.cumsum(np.append(False, ~follows))[: len(rows)]):
        if np.isfinite(stretch["upper"]).any():
            yield _estimate(stretch)


def _estimate(rows: pd.DataFrame) -> Steps:
    ends = rows[["trunc_lower", "lower", "upper", "trunc_upper"]].to_numpy(dtype=float, copy=True)
    ends[:, 2] = ends[:, 2:].min(axis=1)
    times, rank = np.unique(ends, return_inverse=True)
    # Position 2k is the instant times[k], and 2k + 1 the gap after it.
    entry, low, high, limit = 2 * rank.reshape(ends.shape).T
    low = low + (low < high)
    entry = np.minimum(entry + 1, low)
    # Mass can lie only between a left end and the right end next after it. Truncation times count too (Frydman).
    lefts, rights = np.union1d(low, limit + 1), np.union1d(high, entry - 1)
    left = np.append(-2, lefts)[np.searchsorted(lefts, rights, side="right")]
    innermost = left > np.append(-2, rights[:-1])
    left, right = left[innermost], rights[innermost]
    spans, row = np.unique(np.searchsorted(right, [entry, low, high + 1, limit + 1]), axis=1, return_inverse=True)
    count = np.bincount(row.ravel(), rows["count"].to_numpy(dtype=float))
    cells = _Cells(*spans, count, len(right))  # type: ignore[call-arg]
    hazard = cells.maximum()
    failed, time = 1 - _survival(hazard), times[(right + 1) // 2]
    kept = np.isfinite(time) & np.append(cells.expected(hazard)[0][:-1] > 0.01, True)
    start, end = ends[:, 0].min(), ends[:, 3].max()
    return Steps(time[kept], failed[:-1][kept], failed[1:][kept], (left == right)[kept], start, end)


def _survival(hazard: Floats) -> Floats:
    return np.append(1, np.cumprod(1 - hazard))


class _Cells(NamedTuple):
    """`units` were in view in the cells from `entry` to before `limit`, and failed from `first` to before `stop`."""

    entry: Any
    first: Any
    stop: Any
    limit: Any
    units: Floats
    size: int

    def _from(self, cell: Any, weight: Floats) -> Floats:
        return (np.cumsum(np.bincount(cell, weight, self.size + 1))[:-1]).astype(float)

    def _chances(self, alive: Floats) -> tuple[Floats, Floats]:
        seen, in_view = alive[self.first] - alive[self.stop], alive[self.entry] - alive[self.limit]
        return np.maximum(seen, 1e-250), np.maximum(in_view, 1e-250)

    def log_likelihood(self, hazard: Floats) -> float:
        seen, in_view = self._chances(_survival(hazard))
        return float(self.units @ np.log(seen / in_view))

    def expected(self, hazard: Floats) -> tuple[Floats, Floats]:
        """The failures and the units at risk in each cell."""
        alive = _survival(hazard)
        seen, in_view = self._chances(alive)
        # A survivor just leaves the risk set. Without intervals, the first step is then the product-limit estimate.
        leaves = self.stop == self.size
        known = ~leaves & (self.stop == self.first + 1)
        weight = self.units * ~(leaves | known) / seen
        spread = self._from(np.append(self.first, self.stop), np.append(weight, -weight))
        failures = np.maximum(spread, 0) * alive[:-1] * hazard
        failures += np.bincount(self.first, self.units * known, self.size)
        unseen = self.units * (self.limit < self.size) * alive[self.limit] / in_view
        at_risk = self._from(self.entry, self.units + unseen) - self._from(self.limit, unseen)
        at_risk -= self._from(self.first, self.units * leaves) + np.cumsum(failures) - failures
        return failures, at_risk

    def em_step(self, hazard: Floats) -> Floats:
        failures, at_risk = self.expected(hazard)
        return _bounded((failures / np.maximum(at_risk, EDGE))[:-1])

    def minorant_step(self, hazard: Floats) -> Floats:
        """Newton's step on the cumulative hazard, kept monotone. EM alone crawls where intervals overlap."""
        from scipy.optimize import isotonic_regression

        alive = _survival(hazard)
        seen, in_view = self._chances(alive)
        first, stop = alive[self.first] / seen, alive[self.stop] / seen

        def total(cell: Any, weight: Floats) -> Floats:
            return (np.bincount(cell, self.units * weight, self.size + 1)[1:-1]).astype(float)

        slope = total(self.stop, stop) - total(self.first, first)
        slope += total(self.entry, alive[self.entry] / in_view) - total(self.limit, alive[self.limit] / in_view)
        curvature = total(self.first, first * stop) + total(self.stop, first * stop) + 1e-6
        now, floor = -np.cumsum(np.log1p(-hazard[:-1])), self.log_likelihood(hazard)
        target = isotonic_regression(now + slope / curvature, weights=curvature).x.clip(0, 500)
        for share in 0.5 ** np.arange(12):
            tried = _bounded(-np.expm1(-np.diff(now + share * (target - now), prepend=0)))
            if self.log_likelihood(tried) > floor:
                return tried
        return hazard

    def maximum(self) -> Floats:
        hazard = self.em_step(_bounded(1 / (self.size - np.arange(self.size - 1))))
        for cycle in range(MAX_CYCLES):
            before, hazard = hazard, self.em_step(self.minorant_step(hazard) if cycle else hazard)
            if np.abs(_survival(hazard) - _survival(before)).max() < TOLERANCE:
                return hazard
        raise DataError(
            "The nonparametric estimate of these data does not settle, so its points cannot be drawn. Their "
            "truncation windows overlap too little to fix it: plot one batch or one temperature at a time."
        )


def _bounded(hazard: Floats) -> Floats:
    """With the last cell added, which takes every unit that is left."""
    return np.append(np.clip(hazard, EDGE, 1 - EDGE), 1.0)
