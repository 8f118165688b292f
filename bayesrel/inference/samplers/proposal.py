"""A mixture of Student-t densities, fitted to weighted points."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bayesrel.laws.arrays import Floats, logsumexp

DEGREES = 6


@dataclass(frozen=True)
class Proposal:
    shares: Floats  # (component,)
    centres: Floats  # (component, coordinate)
    roots: Floats  # (component, coordinate, coordinate): a square root of each scale matrix

    @classmethod
    def joined(cls, proposals: Sequence[Proposal], shares: Sequence[float]) -> Proposal:
        weights = np.concatenate([p.shares * share for p, share in zip(proposals, shares, strict=True)])
        centres, roots = np.concatenate([p.centres for p in proposals]), np.concatenate([p.roots for p in proposals])
        return cls(weights / weights.sum(), centres, roots)

    def sample(self, n: int, rng: np.random.Generator) -> Floats:
        which = rng.choice(len(self.shares), n, p=self.shares)
        z = rng.standard_normal((n, self.centres.shape[1])) / np.sqrt(rng.chisquare(DEGREES, (n, 1)) / DEGREES)
        for k, (centre, root) in enumerate(zip(self.centres, self.roots, strict=True)):
            z[which == k] = centre + z[which == k] @ root.T
        return z

    def _log_parts(self, points: Floats) -> Floats:
        squares = np.empty((len(self.shares), len(points)))
        for k, inverse in enumerate(np.linalg.inv(self.roots)):
            z = inverse @ (points - self.centres[k]).T
            squares[k] = np.einsum("ij,ij->j", z, z)
        heights = np.log(self.shares) - np.linalg.slogdet(self.roots)[1]
        return heights - (DEGREES + points.shape[1]) / 2 * np.log1p(squares.T / DEGREES)

    def log_density(self, points: Floats) -> Floats:
        """Up to a constant that depends on the dimension alone."""
        return logsumexp(self._log_parts(points))

    @classmethod
    def fitted(cls, points: Floats, components: int, rng: np.random.Generator, steps: int = 12) -> Proposal:
        """By expectation-maximisation from random centres. Each scale is a covariance, so the tails overshoot."""
        size = points.shape[1]
        whole = np.cov(points.T).reshape(size, size) + 1e-12 * np.eye(size)
        centres = points[rng.choice(len(points), components, replace=False)]
        found = cls(np.full(components, 1 / components), centres, np.array([np.linalg.cholesky(whole)] * components))
        for _ in range(steps):
            parts = found._log_parts(points)
            own = np.exp(parts - logsumexp(parts)[:, None]).T
            own = own[own.sum(axis=1) > min(3 * size, own.sum(axis=1).max() / 2)]
            counts = own.sum(axis=1)
            centres = own @ points / counts[:, None]
            spreads = [(w * (points - c).T) @ (points - c) for w, c in zip(own, centres, strict=True)]
            # A little of each component's own diagonal keeps one that holds few distinct points from going flat.
            steadied = [(s + np.diag(np.diag(s)) / n + 1e-6 * whole) / n for s, n in zip(spreads, counts, strict=True)]
            found = cls(counts / counts.sum(), centres, np.linalg.cholesky(steadied))
        return found
