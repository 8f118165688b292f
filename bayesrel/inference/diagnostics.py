"""R-hat and effective draws (Vehtari and others, 2021). ArviZ has them too, but takes longer to import than a fit."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from bayesrel.laws.arrays import Floats

MAX_R_HAT, MIN_EFFECTIVE = 1.01, 400


@dataclass(frozen=True)
class Diagnostics:
    """One element for each quantity; NaN for one that is constant."""

    r_hat: Floats
    ess_bulk: Floats
    ess_tail: Floats

    @property
    def mixed(self) -> Any:
        return ~(self.r_hat > MAX_R_HAT)

    @property
    def plentiful(self) -> Any:
        return ~(np.minimum(self.ess_bulk, self.ess_tail) < MIN_EFFECTIVE)


def diagnose(draws: Floats) -> Diagnostics:
    """For `draws` (quantity, chain, draw)."""
    found = np.full((3, len(draws)), np.nan)
    varies = (draws != draws[:, :1, :1]).any(axis=(1, 2))
    if varies.any():
        half = draws.shape[2] // 2
        split = np.concatenate([draws[varies, :, :half], draws[varies, :, -half:]], axis=1).clip(-1e300, 1e300)
        low, middle, high = np.quantile(split, [0.05, 0.5, 0.95], axis=(1, 2), keepdims=True)
        scores = _normal_scores(split)
        found[0, varies] = np.maximum(_r_hat(scores), _r_hat(_normal_scores(np.abs(split - middle))))
        found[1, varies] = effective_size(scores)
        found[2, varies] = np.fmin(effective_size(1.0 * (split <= low)), effective_size(1.0 * (split <= high)))
    return Diagnostics(*found)


@functools.cache
def _scores_by_half_rank(n: int) -> Floats:
    return ndtri((np.arange(2 * n - 1) / 2 + 5 / 8) / (n + 1 / 4))


def _normal_scores(x: Floats) -> Floats:
    flat = x.reshape(len(x), -1)
    order, position = np.argsort(flat), np.arange(flat.shape[1])
    rises = np.pad(np.diff(np.take_along_axis(flat, order, 1)) > 0, ((0, 0), (1, 1)), constant_values=True)
    first = np.maximum.accumulate(position * rises[:, :-1], axis=1)  # ties share their mean rank
    last = np.minimum.accumulate(np.where(rises[:, 1:], position, position[-1])[:, ::-1], axis=1)[:, ::-1]
    scores = np.empty_like(flat)
    np.put_along_axis(scores, order, _scores_by_half_rank(len(position))[first + last], 1)
    return scores.reshape(x.shape)


def _r_hat(x: Floats) -> Floats:
    within, n = x.var(axis=2, ddof=1).mean(axis=1), x.shape[2]
    return np.sqrt((n - 1) / n + x.mean(axis=2).var(axis=1, ddof=1) / np.maximum(within, 1e-300))


def effective_size(x: Floats) -> Floats:
    """Of the mean of each quantity in `x` (quantity, chain, draw), by Geyer's initial monotone sequence."""
    _, chains, n = x.shape
    means = x.mean(axis=2, keepdims=True)
    spectrum = np.fft.rfft(x - means, 2 * n)
    covariance = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=1))[:, :n] / n
    total = covariance[:, :1] + (means.var(axis=1, ddof=1) if chains > 1 else 0)
    rho = 1 - (covariance[:, :1] * n / (n - 1) - covariance) / np.where(total > 0, total, np.nan)
    rho[:, 0] = np.where(total[:, 0] > 0, 1, np.nan)
    pairs = rho[:, 0 : n - 1 : 2] + rho[:, 1:n:2]
    positive = np.logical_and.accumulate(pairs > 0, axis=1)
    following = np.take_along_axis(rho, np.minimum(2 * positive.sum(axis=1, keepdims=True), n - 1), 1)[:, 0]
    tau = 2 * (np.minimum.accumulate(pairs, axis=1) * positive).sum(axis=1) - 1 + np.maximum(following, 0)
    return chains * n / np.maximum(tau, 1 / np.log10(chains * n))
