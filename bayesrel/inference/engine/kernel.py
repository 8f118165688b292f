"""A PyMC model's log density and gradient, by the fastest route that gives the right numbers."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Protocol

import numpy as np

from bayesrel.inference.engine.cache import program_for
from bayesrel.inference.engine.machine import Tape, Workspace, may_execute
from bayesrel.inference.engine.route import PYTENSOR_LOCK, Route, chosen, log, or_else
from bayesrel.inference.engine.tape import record
from bayesrel.laws.arrays import Floats
from bayesrel.models.problem import POTENTIALS, Problem

Density = Callable[[Floats], tuple[float, Floats]]
DIFFERENCE_STEP = 1e-4  # near the cube root of a log density's rounding error, where a central difference errs least
THREADED_COST, MAX_THREADS = 2000, 4  # on shorter tapes, or with more threads, they only queue for the lock


class Framed(Protocol):
    """What NUTS needs of a density."""

    size: int

    def framed(self, centre: Floats, scale: Floats) -> Density: ...


class Kernel:
    """Call it with coordinates. Without `prior` it gives the log likelihood."""

    def __init__(self, problem: Problem, *, prior: bool = True, before_building: Callable[[], None] = lambda: None):
        self.problem, self.prior, self.size = problem, prior, problem.layout.size
        potentials = POTENTIALS if prior else POTENTIALS[1:]
        self.tape: Tape | None = None
        self._density: Density
        route = chosen()
        if route in (Route.AUTO, Route.PUBLIC) and not may_execute():  # nor can PyMC be imported, as Numba refuses
            log.warning("Computing with NumPy, which is slower, since this system denies executable memory.")
            route = Route.NUMPY
        if route not in (Route.PYTENSOR, Route.NUMPY):
            with or_else("Compiling with PyTensor"):
                self.tape = record(
                    program_for(problem, before_building), problem.potentials.constants, self.size, potentials
                )
                self._density = Workspace(self.tape, np.zeros(self.size), np.eye(self.size))
                self._verify()
                return
        self.tape = None
        if route is not Route.NUMPY:
            with or_else("Computing with NumPy"), PYTENSOR_LOCK:
                self._density = _compiled_by_pytensor(problem, potentials)
                self._verify()
                return
        self._density = _by_differences(problem, prior, self.size)

    def __call__(self, coordinates: Floats) -> tuple[float, Floats]:
        return self._density(coordinates)

    def heights(self, points: Floats) -> Floats:
        """The density at each of many points. A tape runs outside the interpreter's lock, so threads share them."""
        if self.tape is None or self.cost < THREADED_COST:
            return np.array([self(point)[0] for point in points])

        def share(part: Floats) -> list[float]:
            density = self.framed(np.zeros(self.size), np.eye(self.size))
            return [density(point)[0] for point in part]

        threads = min(os.cpu_count() or 1, MAX_THREADS)
        with ThreadPoolExecutor(threads) as pool:
            return np.concatenate(list(pool.map(share, np.array_split(points, threads))))

    @property
    def cost(self) -> int:
        """Roughly, the instructions in one evaluation."""
        return len(self.tape.code) if self.tape else 10_000

    def framed(self, centre: Floats, scale: Floats) -> Density:
        """The density of z, where the coordinates are centre + scale @ z, for use by one thread."""
        if self.tape is not None:
            return Workspace(self.tape, centre, scale)

        def density(z: Floats) -> tuple[float, Floats]:
            value, gradient = self(centre + scale @ z)
            return value, gradient @ scale

        return density

    def _verify(self) -> None:
        """The same formulas in NumPy must agree, up to a constant. This catches a stale or misread program."""
        points = self.problem.starts[0] + np.random.default_rng(0).normal(0, 0.02, (3, self.size))
        expected = self.problem.log_density(points, prior=self.prior)
        found = np.array([self(point)[0] for point in points])
        if np.isfinite(expected).all() and not np.ptp(found - expected) < 1e-6 + 1e-9 * np.abs(expected).max():
            raise RuntimeError(f"the compiled density gives {found} where its formulas give {expected}")


def _compiled_by_pytensor(problem: Problem, potentials: tuple[str, ...]) -> Density:
    import pytensor

    from bayesrel.models.graph import build

    model = build(problem, named=False)
    (total,) = model.replace_rvs_by_values([sum(model[name] for name in potentials)])
    function: Any = pytensor.function(model.value_vars, [total, pytensor.grad(total, model.value_vars[0])])
    lock = threading.Lock()  # a PyTensor function keeps its working memory between calls

    def density(coordinates: Floats) -> tuple[float, Floats]:
        with lock, np.errstate(all="ignore"):
            value, gradient = function(np.array(coordinates))
            return float(value) if np.isfinite(value + gradient.sum()) else -np.inf, gradient.copy()

    return density


def _by_differences(problem: Problem, prior: bool, size: int) -> Density:
    """An error in the gradient costs NUTS speed but no accuracy, since it weighs each point by the exact density."""
    steps = DIFFERENCE_STEP * np.concatenate([np.zeros((1, size)), np.eye(size), -np.eye(size)])

    def density(coordinates: Floats) -> tuple[float, Floats]:
        values = problem.log_density(coordinates + steps, prior=prior)
        if not np.isfinite(values).all():
            return -np.inf, np.zeros(size)
        above, below = values[1:].reshape(2, size)
        return float(values[0]), (above - below) / (2 * DIFFERENCE_STEP)

    return density
