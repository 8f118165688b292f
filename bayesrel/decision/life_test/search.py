"""The temperatures, and the share of the units at each, that make a test most precise. The hottest is always used."""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np

from bayesrel.laws.acceleration import ZERO_C
from bayesrel.laws.arrays import Floats

MIDDLE_SHARE = 0.2
FIRST_POINTS, POINTS, ZOOMS = 21, 7, 7
NEAREST_C = 2.0  # that two levels may lie
Spread = Callable[[Floats, Floats], Floats]  # from temperatures and shares, each (..., level)


def _shares(low: Floats, levels: int) -> Floats:
    """`low` is the coolest level's part of the units that are not in the middle."""
    if levels == 2:
        return np.stack([low, 1 - low], axis=-1)
    return np.stack([(1 - MIDDLE_SHARE) * low, MIDDLE_SHARE + 0 * low, (1 - MIDDLE_SHARE) * (1 - low)], axis=-1)


def _evenly(low_c: Floats, high_c: float, levels: int) -> Floats:
    """Evenly spaced in 1/T."""
    return np.moveaxis(1 / np.linspace(1 / (low_c + ZERO_C), 1 / (high_c + ZERO_C), levels), 0, -1) - ZERO_C


def _zoom(loss: Callable[..., Floats], *ranges: tuple[float, float]) -> list[float]:
    """The lowest point on ever finer grids."""
    now = list(ranges)
    for points in (FIRST_POINTS, *[POINTS] * ZOOMS):
        axes = [np.linspace(low, high, points) for low, high in now]
        grid = np.meshgrid(*axes, indexing="ij")
        at = np.unravel_index(np.argmin(loss(*grid)), grid[0].shape)
        best = [float(axis[k]) for axis, k in zip(axes, at, strict=True)]
        steps = [1.5 * (axis[1] - axis[0]) for axis in axes]
        now = [
            (max(x - step, low), min(x + step, high)) for x, step, (low, high) in zip(best, steps, ranges, strict=True)
        ]
    return best


def anywhere(spread: Spread, use_c: float, max_c: float, levels: int) -> tuple[Floats, Floats]:
    def loss(low_c: Floats, low: Floats) -> Floats:
        return spread(_evenly(low_c, max_c, levels), _shares(low, levels))

    low_c, low = _zoom(loss, (use_c, max(use_c, max_c - NEAREST_C * (levels - 1))), (0, 1))
    return _evenly(np.array(low_c), max_c, levels), _shares(np.array(low), levels)


def among(spread: Spread, chambers_c: Floats, levels: int) -> tuple[Floats, Floats]:
    """Of three, the middle one is the chamber nearest to halfway, since that is where a bend shows."""

    def best(temps_c: Floats) -> tuple[float, Floats, Floats]:
        (low,) = _zoom(lambda low: spread(np.tile(temps_c, (len(low), 1)), _shares(low, levels)), (0, 1))
        shares = _shares(np.array(low), levels)
        return float(spread(temps_c, shares)), temps_c, shares

    *cooler, hottest = np.sort(chambers_c)
    options = []
    for low_c, *between in (cooler[k:] for k in range(len(cooler) - (levels - 2))):
        halfway = _evenly(np.array(low_c), hottest, 3)[1]
        middle = itertools.islice(sorted(between, key=lambda temp: abs(temp - halfway)), levels - 2)
        options.append(best(np.array([low_c, *middle, hottest])))
    return min(options, key=lambda option: option[0])[1:]


def whole_units(shares: Floats, units: int) -> np.ndarray:
    """By the largest remainders."""
    counts = np.floor(shares * units + 1e-9).astype(np.int64)
    counts[np.argsort(counts - shares * units, kind="stable")[: units - counts.sum()]] += 1
    return counts
