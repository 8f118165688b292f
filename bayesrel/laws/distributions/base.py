"""What a life distribution must give."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from bayesrel.laws.arrays import Floats, Tensor


class Distribution(ABC):
    """A life distribution, as the law of the score z in ln t = location + sigma·z.

    Write `log_survival` and `log_hazard` with arithmetic, `np.where` and NumPy's elementwise functions, and keep them
    finite for any z. `add_distribution` then makes the law available to every life model.

    Attributes
    ----------
    title : str
        Its name in sentences and on probability paper.
    fixed_sigma : float or None
        The value of sigma, if the law has only one.
    shape_is_inverse_sigma : bool
        Whether people know 1/sigma as the shape, so that fits report it and take a prior on it.

    Examples
    --------
    >>> class Frechet(br.Distribution):
    ...     title = "Fréchet"
    ...     def log_survival(self, z):
    ...         return np.log(-np.expm1(-np.exp(-np.clip(z, -30, 300))))
    ...     def log_hazard(self, z):
    ...         return -z - np.exp(-np.maximum(z, -300)) - self.log_survival(z)
    ...     def quantile(self, p):
    ...         return -np.log(-np.log(p))
    ...     def log_mean(self, sigma):
    ...         return np.where(sigma < 1, scipy.special.gammaln(1 - sigma), np.inf)
    """

    title: str
    fixed_sigma: float | None = None
    shape_is_inverse_sigma = False

    @abstractmethod
    def log_survival(self, z: Tensor) -> Tensor:
        """ln P(Z > z)."""

    @abstractmethod
    def log_hazard(self, z: Tensor) -> Tensor:
        """ln of the density of Z over its survival."""

    @abstractmethod
    def quantile(self, p: Tensor) -> Floats:
        """The score by which a fraction `p` fails."""

    @abstractmethod
    def log_mean(self, sigma: Floats) -> Floats:
        """ln E[exp(sigma·Z)], which is infinite where life has no mean."""

    def score_at(self, log_survival: Floats) -> Floats:
        """The inverse of `log_survival`. Override it where that can be more exact in the far tail."""
        return self.quantile(-np.expm1(log_survival))
