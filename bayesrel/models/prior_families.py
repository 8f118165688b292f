"""The distributions that a prior may have: PyMC's names and parameters, and the SciPy equivalents."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from bayesrel.laws.arrays import TINY, Tensor

INF = math.inf
Kwargs = dict[str, Any]


@dataclass(frozen=True)
class Family:
    parameters: tuple[str, ...]
    positive: tuple[str, ...]
    support: tuple[float, float]  # narrowed by the parameters `lower` and `upper`, where the family has them
    scipy: Callable[[Kwargs], tuple[str, Kwargs]]
    log_density: Callable[..., Tensor] | None = None  # up to a constant, where PyMC's own is unsafe at the edges


def _truncated_normal(k: Kwargs) -> tuple[str, Kwargs]:
    a, b = ((k.get(side, far) - k["mu"]) / k["sigma"] for side, far in (("lower", -INF), ("upper", INF)))
    return "truncnorm", {"a": a, "b": b, "loc": k["mu"], "scale": k["sigma"]}


def _located(name: str, loc: str, scale: str) -> Family:
    return Family((loc, scale), (scale,), (-INF, INF), lambda k: (name, {"loc": k[loc], "scale": k[scale]}))


def _positive(parameters: tuple[str, ...], scipy: Callable[[Kwargs], tuple[str, Kwargs]]) -> Family:
    return Family(parameters, parameters, (0, INF), scipy)


def _triangular(k: Kwargs) -> tuple[str, Kwargs]:
    width = k["upper"] - k["lower"]
    return "triang", {"c": (k["c"] - k["lower"]) / width, "loc": k["lower"], "scale": width}


def _log_triangular(x: Tensor, lower: Tensor, c: Tensor, upper: Tensor) -> Tensor:
    rising = x < c
    return np.log(np.where(rising, x - lower, upper - x) / np.where(rising, c - lower, upper - c) + TINY)


def _log_skew_normal(x: Tensor, mu: Tensor, sigma: Tensor, alpha: Tensor) -> Tensor:
    from scipy.special import log_ndtr

    z = (x - mu) / sigma
    return log_ndtr(alpha * z) - z * z / 2


_AB = ("alpha", "beta")
FAMILIES = {
    "Normal": _located("norm", "mu", "sigma"),
    "Laplace": _located("laplace", "mu", "b"),
    "Logistic": _located("logistic", "mu", "s"),
    "Cauchy": _located("cauchy", "alpha", "beta"),
    "StudentT": Family(
        ("nu", "mu", "sigma"),
        ("nu", "sigma"),
        (-INF, INF),
        lambda k: ("t", {"df": k["nu"], "loc": k["mu"], "scale": k["sigma"]}),
    ),
    "TruncatedNormal": Family(("mu", "sigma", "lower", "upper"), ("sigma",), (-INF, INF), _truncated_normal),
    "Uniform": Family(
        ("lower", "upper"),
        (),
        (-INF, INF),
        lambda k: ("uniform", {"loc": k["lower"], "scale": k["upper"] - k["lower"]}),
    ),
    "Triangular": Family(("lower", "c", "upper"), (), (-INF, INF), _triangular, _log_triangular),
    "SkewNormal": Family(
        ("mu", "sigma", "alpha"),
        ("sigma",),
        (-INF, INF),
        lambda k: ("skewnorm", {"a": k["alpha"], "loc": k["mu"], "scale": k["sigma"]}),
        _log_skew_normal,
    ),
    "LogNormal": Family(
        ("mu", "sigma"), ("sigma",), (0, INF), lambda k: ("lognorm", {"s": k["sigma"], "scale": math.exp(k["mu"])})
    ),
    "HalfNormal": _positive(("sigma",), lambda k: ("halfnorm", {"scale": k["sigma"]})),
    "HalfCauchy": _positive(("beta",), lambda k: ("halfcauchy", {"scale": k["beta"]})),
    "Exponential": _positive(("lam",), lambda k: ("expon", {"scale": 1 / k["lam"]})),
    "Gamma": _positive(_AB, lambda k: ("gamma", {"a": k["alpha"], "scale": 1 / k["beta"]})),
    "InverseGamma": _positive(_AB, lambda k: ("invgamma", {"a": k["alpha"], "scale": k["beta"]})),
    "Weibull": _positive(_AB, lambda k: ("weibull_min", {"c": k["alpha"], "scale": k["beta"]})),
    "Beta": Family(_AB, _AB, (0, 1), lambda k: ("beta", {"a": k["alpha"], "b": k["beta"]})),
    "Dirichlet": Family(("a",), ("a",), (0, 1), lambda k: ("dirichlet", {"alpha": k["a"]})),
    "Fixed": Family(("value",), (), (-INF, INF), lambda k: ("rv_discrete", {"values": ([k["value"]], [1.0])})),
}


def from_moments(dist: str, mu: float, sigma: float) -> Kwargs:
    """alpha and beta of a Gamma or a Beta given, as PyMC allows, by mean and standard deviation."""
    if dist == "Gamma":
        return {"alpha": (mu / sigma) ** 2, "beta": mu / sigma**2}
    size = mu * (1 - mu) / sigma**2 - 1
    return {"alpha": mu * size, "beta": (1 - mu) * size}


class Gaussian:
    """Normal and LogNormal, as SciPy has them. Default fits need no others, and `scipy.stats` is slow to import."""

    def __init__(self, mu: float, sigma: float, log: bool) -> None:
        self.mu, self.sigma, self.log = mu, sigma, log

    def _score(self, x: Any) -> Any:
        with np.errstate(divide="ignore"):
            return ((np.log(np.maximum(x, 0)) if self.log else np.asarray(x)) - self.mu) / self.sigma

    def logpdf(self, x: Any) -> Any:
        z = self._score(x)
        return -z * z / 2 - math.log(self.sigma * math.sqrt(2 * math.pi)) - self.log * (self.mu + self.sigma * z)

    def cdf(self, x: Any) -> Any:
        from scipy.special import ndtr

        return ndtr(self._score(x))

    def ppf(self, p: Any) -> Any:
        from scipy.special import ndtri

        x = self.mu + self.sigma * ndtri(p)
        return np.exp(x) if self.log else x


class GammaLaw:
    """Gamma, as SciPy has it, for the same reason."""

    def __init__(self, alpha: float, beta: float) -> None:
        self.alpha, self.beta = alpha, beta

    def logpdf(self, x: Any) -> Any:
        z = self.beta * np.asarray(x)
        with np.errstate(divide="ignore"):
            power = 0 if self.alpha == 1 else (self.alpha - 1) * np.log(np.abs(z))
        inside = power - z + math.log(self.beta) - math.lgamma(self.alpha)
        return np.where(z < 0, -INF, inside)[()]

    def cdf(self, x: Any) -> Any:
        from scipy.special import gammainc

        return gammainc(self.alpha, self.beta * np.maximum(x, 0))

    def ppf(self, p: Any) -> Any:
        from scipy.special import gammaincinv

        return gammaincinv(self.alpha, p) / self.beta
