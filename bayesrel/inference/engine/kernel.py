"""A PyMC model's log density and gradient, by the fastest route that gives the right numbers."""

from __future__ import annotations

import logging
from collections.abc import Callable
from typing import Any

import numpy as np

from bayesrel.inference.engine.cache import program_for
from bayesrel.inference.engine.machine import Tape, Workspace
from bayesrel.inference.engine.program import Unsupported
from bayesrel.inference.engine.tape import record
from bayesrel.laws.arrays import Floats
from bayesrel.models.problem import Problem

Density = Callable[[Floats], tuple[float, Floats]]
log = logging.getLogger("bayesrel")


class Kernel:
    """Call it with coordinates. Without `prior` it gives the log likelihood."""

    def __init__(self, problem: Problem, *, prior: bool = True, before_building: Callable[[], None] = lambda: None):
        self.problem, self.prior, self.size = problem, prior, problem.layout.size
        potentials = ("log_prior", "log_likelihood") if prior else ("log_likelihood",)
        self.tape: Tape | None = None
        self._density: Density
        try:
            self.tape = record(program_for(problem, before_building), problem.arrays, self.size, potentials)
            self._density = Workspace(self.tape, np.zeros(self.size), np.eye(self.size))
            self._verify()
        except (Unsupported, AttributeError, TypeError, IndexError, RuntimeError) as error:
            log.warning("Compiling with PyTensor, which is slower, since the quick route failed: %r", error)
            self.tape, self._density = None, _compiled_by_pytensor(problem, potentials)
            self._verify()

    def __call__(self, coordinates: Floats) -> tuple[float, Floats]:
        return self._density(coordinates)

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
    import threading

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
