"""The peaks of a density, and the Gaussian that fits each."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bayesrel.errors import DataError
from bayesrel.inference.engine.kernel import Density, Kernel
from bayesrel.laws.arrays import Floats

MINOR_MASS = 0.01


@dataclass(frozen=True)
class Mode:
    centre: Floats
    height: float
    curvature: Floats  # minus the Hessian, in the first coordinates. Any others are standard normal.
    converged: bool

    @cached_property
    def scale(self) -> Floats:
        """A square root of the covariance, kept finite along flat directions."""
        unit, values, vectors = _spectrum(self.curvature)
        root = unit[:, None] * vectors / np.sqrt(np.maximum(np.abs(values), 1e-10))
        root /= np.maximum(np.linalg.norm(root, axis=0) / 30, 1)
        return padded(triangular(root), len(self.centre))

    @property
    def is_proper(self) -> bool:
        """Whether the density falls away from it in every direction."""
        if not self.converged or np.linalg.eigvalsh(self.curvature)[0] < 1e-6:
            return False
        return bool(_spectrum(self.curvature)[1][0] > 1e-8)

    @property
    def log_mass(self) -> float:
        return self.height + np.linalg.slogdet(self.scale)[1]


def triangular(root: Floats) -> Floats:
    """The lower-triangular matrix L with L @ L.T = root @ root.T."""
    return np.linalg.qr(root.T).R.T


def padded(scale: Floats, size: int) -> Floats:
    """`scale` for the first coordinates, and the identity for the rest."""
    whole = np.eye(size)
    whole[: len(scale), : len(scale)] = scale
    return whole


def _spectrum(curvature: Floats) -> tuple[Floats, Floats, Floats]:
    """The eigensystem once each coordinate is scaled to unit curvature, after those scales."""
    unit = 1 / np.sqrt(np.maximum(np.abs(np.diag(curvature)), 1e-8))
    values, vectors = np.linalg.eigh(curvature * unit * unit[:, None])
    return unit, values, vectors


def climb(density: Density, start: Floats, steps: int = 200) -> Mode:
    """Newton's method with a line search. Unlike SciPy's it steps back from a density of zero, and loads at once."""
    x, (height, gradient) = start, density(start)
    curvature, unit = np.eye(len(x)), np.ones(len(x))
    for _ in range(steps if np.isfinite(height) else 0):
        nudges = np.diag(np.clip(1e-5 * unit, 1e-11, 1e-5))
        with np.errstate(all="ignore"):
            found = np.array([density(x - h)[1] - density(x + h)[1] for h in nudges]) / (2 * np.diag(nudges)[:, None])
        if not np.isfinite(found).all():
            break
        curvature = (found + found.T) / 2
        unit, values, vectors = _spectrum(curvature)
        step = unit * (vectors @ (vectors.T @ (unit * gradient) / np.maximum(np.abs(values), 1e-9)))
        gain = step @ gradient
        if gain < 1e-11 + 1e-14 * abs(height):
            return Mode(x, height, curvature, True)
        step /= max(1.0, np.abs(step).max() / 5)
        for _ in range(40):
            higher, slope = density(x + step)
            if higher > height:
                break
            step /= 2
        else:
            return Mode(x, height, curvature, bool(gain < 1e-5))
        x, height, gradient = x + step, higher, slope
    return Mode(x, height, curvature, False)


def find_modes(kernel: Kernel) -> list[Mode]:
    """The distinct modes that hold a share of the mass worth sampling, largest first."""
    problem = kernel.problem
    reached = [mode for start in problem.starts if np.isfinite((mode := climb(kernel, start)).height)]
    if not reached:
        raise DataError(
            "These data are impossible under the model and its priors. Check the units of time and temperature, "
            "and any fixed or bounded prior."
        )
    reached = sorted([mode for mode in reached if mode.converged] or reached, key=lambda mode: -mode.log_mass)
    kept: list[Mode] = []
    for mode in reached:
        # Relabelled copies of a mode have the same height, as have repeated visits to it.
        distinct = all(abs(mode.height - other.height) > 1e-4 for other in kept)
        if distinct and mode.log_mass > reached[0].log_mass + np.log(MINOR_MASS):
            kept.append(mode)
    return kept
