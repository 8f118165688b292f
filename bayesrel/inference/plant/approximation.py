"""The plant as if each likelihood were normal. That places the sampler's coordinates, and finds the odd product out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtrc, softmax

from bayesrel.inference.plant.members import Site
from bayesrel.laws.arrays import Floats, Tensor

NUMBERS = 4_000_000  # in one array
VAGUE = 0.05  # the precision, in spreads' prior scales, of a direction in which a product says nothing


def _times(matrix: Tensor, vector: Floats) -> Floats:
    return (matrix * vector[..., None, :]).sum(axis=-1)


@dataclass(eq=False)
class Approximation:
    """The plant's mean is integrated out exactly, and its spreads over draws from their priors."""

    sites: Sequence[Site]
    prior_mean: Floats  # (key,)
    prior_sd: Floats
    spreads: Floats  # (draw, key)
    leaning: float  # of the shared element

    def __post_init__(self) -> None:
        self.precision = np.array([site.precision for site in self.sites])
        self.pull = (
            np.array([site.pull + self.leaning * site.by_shared for site in self.sites])
            - self.precision @ self.prior_mean
        )
        self.spreads = self.spreads[: max(64, NUMBERS // self.precision.size)]

    @cached_property
    def _terms(self) -> tuple[Floats, Floats, Floats]:
        """(draw, product, ...): what each product says of the plant's mean, as a precision, a pull and a log height."""
        variance, eye = self.spreads[:, None] ** 2, np.eye(len(self.prior_mean))
        widened = eye + self.precision * variance[..., None, :]
        inverse = np.linalg.inv(widened)
        pull = _times(inverse, self.pull)
        return (
            inverse @ self.precision,
            pull,
            ((variance * self.pull * pull).sum(axis=-1) - np.linalg.slogdet(widened)[1]) / 2,
        )

    def _given(self, precision: Floats, pull: Floats, height: Floats) -> tuple[Floats, Tensor, Floats]:
        """The mean's shift from its prior, its covariance, and each draw's weight."""
        total = precision + np.diag(self.prior_sd**-2.0)
        covariance = np.linalg.inv(total)
        shift = _times(covariance, pull)
        return (
            shift,
            covariance,
            softmax(height + ((shift * pull).sum(axis=-1) - np.linalg.slogdet(total)[1]) / 2, axis=0),
        )

    def estimates(self) -> tuple[Floats, Floats]:
        """The plant's mean and spreads."""
        shift, _, weight = self._given(*(term.sum(axis=1) for term in self._terms))
        return self.prior_mean + weight @ shift, np.sqrt(weight @ self.spreads**2)

    def belonging(self) -> tuple[Floats, Floats]:
        """Each product's p-value against the plant of the others; and (product, key), how far it pulls each way."""
        shift, covariance, weight = self._given(*(term.sum(axis=1, keepdims=True) - term for term in self._terms))
        scales, eye = np.sqrt((self.spreads**2).mean(axis=0)), np.eye(len(self.prior_mean))
        score = self.pull - _times(self.precision, shift)
        predicted = covariance + self.spreads[:, None, :, None] ** 2 * eye
        variance = self.precision + self.precision @ predicted @ self.precision + np.diag(VAGUE / scales**2)
        squares = (score * np.linalg.solve(variance, score[..., None])[..., 0]).sum(axis=-1)
        degrees = np.maximum((np.diagonal(self.precision, axis1=1, axis2=2) > 0).sum(axis=-1), 1)
        moved = _times(predicted, np.linalg.solve(eye + self.precision @ predicted, score[..., None])[..., 0])
        pulls = moved / np.sqrt(np.diagonal(predicted, axis1=-2, axis2=-1))
        return (weight * chdtrc(degrees, squares)).sum(axis=0), (weight[..., None] * pulls).sum(axis=0)
