"""Quadrature and bisection."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from bayesrel.laws.arrays import Floats

_CHUNK_NUMBERS = 200_000
_legendre = cache(np.polynomial.legendre.leggauss)


def gauss(edges: Floats, order: int) -> tuple[Floats, Floats]:
    """Gauss-Legendre nodes and weights on each panel between the sorted `edges`."""
    nodes, weights = _legendre(order)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()


def chunks(count: int, numbers_each: int) -> Iterator[slice]:
    """Slices of `count` rows, small enough that memory does not grow with the draws."""
    step = max(1, _CHUNK_NUMBERS // numbers_each)
    return (slice(start, start + step) for start in range(0, count, step))


def first_count(holds: Callable[[int], bool], low: int, high: int) -> int | None:
    """The smallest count from `low` to `high` that holds, or None.

    It climbs in small steps before it bisects, since a condition may fail again for much larger counts.
    """
    if low > high:
        return None
    below, count = low - 1, low
    while not holds(count):
        if count == high:
            return None
        below, count = count, min(high, count + 1 + count // 3)
    while count - below > 1:
        middle = (below + count) // 2
        below, count = (below, middle) if holds(middle) else (middle, count)
    return count
