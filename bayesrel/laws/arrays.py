"""The array operations that formulas may use.

A formula takes `xp`, one of these, so that the same lines build the PyMC graph and compute on NumPy draws.
Leading axes are draws: formulas index and reduce from the right.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Tensor = Any  # a NumPy array or a PyTensor variable
LOWEST = np.array(-1e300)  # stands for the log of 0. PyTensor would try a bare float as float32, and overflow.


class Ops:
    """NumPy operations. `models.graph` subclasses this for PyTensor."""

    lib: Any = np

    def exp(self, x: Tensor) -> Tensor:
        return self.lib.exp(x)

    def log(self, x: Tensor) -> Tensor:
        return self.lib.log(x)

    def expm1(self, x: Tensor) -> Tensor:
        return self.lib.expm1(x)

    def where(self, condition: Tensor, yes: Tensor, no: Tensor) -> Tensor:
        return self.lib.where(condition, yes, no)

    def softplus(self, x: Tensor) -> Tensor:
        return np.logaddexp(0.0, x)

    def sigmoid(self, x: Tensor) -> Tensor:
        return self.exp(-self.softplus(-x))

    def log_ndtr(self, z: Tensor) -> Tensor:
        from scipy.special import log_ndtr

        return log_ndtr(z)

    def peak(self, x: Tensor) -> Tensor:
        """The maximum over the last axis, as a constant."""
        return x.max(axis=-1)

    def put(self, x: Tensor, index: Tensor, values: Tensor) -> Tensor:
        """A copy of `x` with `values` at `index` of its last axis."""
        x = x.copy()
        x[..., index] = values
        return x

    def dot(self, matrix: Tensor, vectors: Tensor) -> Tensor:
        """`matrix` (rows, n) times `vectors` (..., n), giving (..., rows)."""
        return vectors @ matrix.T

    def logsumexp(self, x: Tensor) -> Tensor:
        """Over the last axis."""
        top = self.lib.maximum(self.peak(x), LOWEST)
        return top + self.log(self.exp(x - top[..., None]).sum(axis=-1))

    def log1mexp(self, x: Tensor) -> Tensor:
        """ln(1 - e^x) for x <= 0, kept finite where x rounds to 0."""
        return self.log(-self.expm1(self.where(x < -1e-300, x, -1e-300)))


NUMPY = Ops()
