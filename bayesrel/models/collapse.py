"""Fewer rows for the same likelihood: ties become one weighted row, and many distinct times a Gauss quadrature."""

from __future__ import annotations

from typing import Any

import numpy as np

from bayesrel.laws.arrays import Floats

NODES = 32
RESOLUTIONS = (1, 4, 16, None)  # quadrature panels for each group, coarsest first; None is exact


def merge_ties(table: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The distinct rows of `table` in order, with their summed weights. Rows of no weight are dropped."""
    if not len(table):
        return table, weights
    order = np.lexsort(table.T[::-1])
    table = table[order]
    starts = np.flatnonzero(np.append(True, (table[1:] != table[:-1]).any(axis=1)))
    summed = np.add.reduceat(weights[order].astype(float), starts)
    return table[starts][summed != 0], summed[summed != 0]


def gauss_rule(x: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights that reproduce the first 2·NODES moments of weighted points (Lanczos, Golub-Welsch)."""
    middle, half = (x[0] + x[-1]) / 2, (x[-1] - x[0]) / 2
    scaled = (x - middle) / half
    basis = np.zeros((NODES, len(x)))
    basis[0] = np.sqrt(weights / weights.sum())
    for k in range(1, NODES):
        vector = scaled * basis[k - 1]
        for _ in range(2):  # once is not enough to stay orthogonal in floating point
            vector -= (basis[:k] @ vector) @ basis[:k]
        basis[k] = vector / np.linalg.norm(vector)
    nodes, vectors = np.linalg.eigh((basis * scaled) @ basis.T)
    return middle + half * nodes, weights.sum() * vectors[0] ** 2


def collapse(table: Floats, weights: Any, panels: int | None) -> tuple[Floats, Floats, bool]:
    """Collapse rows whose last column is a log time. Also says whether any quadrature was used."""
    table, weights = merge_ties(table, np.asarray(weights))
    if panels is None or len(table) <= 2 * NODES * panels:
        return table, weights, False
    keys = np.column_stack([table[:, :-1], weights > 0])
    order = np.lexsort(keys.T[::-1])
    bounds = np.flatnonzero(np.concatenate([[True], (np.diff(keys[order], axis=0) != 0).any(axis=1), [True]]))
    kept, parts = np.ones(len(table), dtype=bool), []
    for group in np.flatnonzero(np.diff(bounds) > 2 * NODES * panels):
        for rows in np.array_split(order[bounds[group] : bounds[group + 1]], panels):
            nodes, node_weights = gauss_rule(table[rows, -1], np.abs(weights[rows]))
            block = np.column_stack([np.tile(table[rows[0], :-1], (NODES, 1)), nodes])
            parts.append((block, np.sign(weights[rows[0]]) * node_weights))
            kept[rows] = False
    blocks, block_weights = zip((table[kept], weights[kept]), *parts, strict=True)
    return np.concatenate(blocks), np.concatenate(block_weights), bool(parts)
