"""Priors as plain data, usable without PyMC."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from statistics import NormalDist
from typing import Any

import numpy as np

from bayesrel.errors import DataError
from bayesrel.laws.arrays import Floats
from bayesrel.models.prior_families import FAMILIES, INF, GammaLaw, Gaussian, from_moments
from bayesrel.models.scipy_priors import from_scipy, is_frozen
from bayesrel.models.standards import standard_Ea
from bayesrel.validation import check_choice, check_number, unknown

Domain = tuple[float, float]
REAL: Domain = (-INF, INF)
POSITIVE: Domain = (0.0, INF)
UNIT: Domain = (0.0, 1.0)


@dataclass(frozen=True, init=False, repr=False)
class Prior:
    """A distribution by PyMC's name and parameters.

    Wherever a prior is taken, so is a number (fixed), or a frozen SciPy distribution of one of these families.

    Parameters
    ----------
    dist : str
        Normal, LogNormal, HalfNormal, TruncatedNormal, SkewNormal, StudentT, Cauchy, HalfCauchy, Laplace, Logistic,
        Uniform, Triangular, Exponential, Gamma, InverseGamma, Weibull, Beta, Dirichlet or Fixed.
    **kwargs : float
        Its parameters, as PyMC names them.

    Examples
    --------
    >>> br.Prior("Normal", mu=0.7, sigma=0.2)
    Prior('Normal', mu=0.7, sigma=0.2)
    >>> print(br.Prior.between(0.5, 0.9))
    Normal(mu=0.7, sigma=0.1216)
    """

    dist: str
    _items: tuple[tuple[str, Any], ...]

    def __init__(self, dist: str, **kwargs: Any) -> None:
        check_choice("prior distribution", dist, FAMILIES)
        object.__setattr__(self, "dist", dist)
        object.__setattr__(self, "_items", tuple(_checked(dist, kwargs).items()))

    @classmethod
    def fixed(cls, value: float) -> Prior:
        """A value taken as known."""
        return cls("Fixed", value=value)

    @classmethod
    def between(cls, low: float, high: float, probability: float = 0.9, dist: str = "Normal") -> Prior:
        """Between `low` and `high` with this probability, and as likely below as above: Normal or LogNormal."""
        check_choice("distribution for Prior.between", dist, ("Normal", "LogNormal"))
        low = check_number("low", low, 0 if dist == "LogNormal" else -INF, strict=True)
        high = check_number("high", high, low, strict=True)
        z = NormalDist().inv_cdf((1 + check_number("probability", probability, 0, 1, strict=True)) / 2)
        if dist == "LogNormal":
            low, high = math.log(low), math.log(high)
        return cls(dist, mu=(low + high) / 2, sigma=(high - low) / (2 * z))

    @classmethod
    def standard(cls, name: str, technology: str, sigma: float) -> Prior:
        """Normal about the Ea that a standard assumes. Standards give no spread, so state `sigma` in eV."""
        return cls("Normal", mu=standard_Ea(name, technology), sigma=sigma)

    @classmethod
    def matching(cls, draws: Floats, domain: Domain = REAL, widen: float = 1.0, shift: float = 0.0) -> Prior:
        """A Normal, LogNormal or Beta like `draws`: `widen` times as wide, moved by `shift` standard deviations."""
        draws = np.ravel(draws)
        if np.ptp(draws) == 0:
            return cls.fixed(draws[0])
        scale = np.log(draws) if domain == POSITIVE else np.log(draws / (1 - draws)) if domain == UNIT else draws
        mu, sigma = scale.mean() + shift * scale.std(), widen * scale.std()
        if domain != UNIT:
            return cls("LogNormal" if domain == POSITIVE else "Normal", mu=mu, sigma=sigma)
        moved = 1 / (1 + np.exp(-(mu + widen * (scale - scale.mean()))))
        return cls("Beta", mu=moved.mean(), sigma=moved.std())

    @classmethod
    def of(cls, given: Any) -> Prior:
        """A prior from itself, a number (fixed), a frozen SciPy distribution, or a model file's table."""
        if isinstance(given, Prior):
            return given
        if isinstance(given, Real):
            return cls.fixed(given)  # type: ignore[arg-type]
        if is_frozen(given):
            dist, kwargs = from_scipy(given)
            return cls(dist, **kwargs)
        rest = dict(given) if isinstance(given, Mapping) else {}
        try:
            if "between" in rest:
                return cls.between(*rest.pop("between"), **rest)
            if "standard" in rest:
                return cls.standard(rest.pop("standard"), **rest)
            if "dist" in rest:
                return cls(rest.pop("dist"), **rest.pop("kwargs", {}), **rest)
        except TypeError as error:
            raise DataError(f"{given!r} is not a prior: {error}.") from None
        raise DataError(
            f'{given!r} is not a prior. Give a Prior, a number, or a table with "dist", "between" or "standard".'
        )

    @property
    def kwargs(self) -> dict[str, Any]:
        return dict(self._items)

    @property
    def is_fixed(self) -> bool:
        return self.dist == "Fixed"

    @property
    def support(self) -> Domain:
        low, high = FAMILIES[self.dist].support
        return self.kwargs.get("lower", low), self.kwargs.get("upper", high)

    def kind_of_domain(self, domain: Domain) -> Domain:
        """The narrowest of UNIT, POSITIVE and REAL that holds this prior once it is cut to `domain`."""
        low, high = max(self.support[0], domain[0]), min(self.support[1], domain[1])
        return REAL if low < 0 else UNIT if UNIT in (domain, self.support) and high <= 1 else POSITIVE

    def to_dict(self) -> dict[str, Any]:
        return {"dist": self.dist, "kwargs": self.kwargs}

    def to_scipy(self) -> Any:
        """The frozen SciPy distribution."""
        from scipy import stats

        name, kwargs = FAMILIES[self.dist].scipy(self.kwargs)
        return getattr(stats, name)(**kwargs)

    @cached_property
    def _law(self) -> Any:
        if self.dist in ("Normal", "LogNormal"):
            return Gaussian(**self.kwargs, log=self.dist == "LogNormal")
        if self.dist == "Gamma":
            return GammaLaw(**self.kwargs)
        return self.to_scipy()

    def logpdf(self, x: Any) -> Any:
        return self._law.logpdf(x)

    def cdf(self, x: Any) -> Any:
        return self._law.cdf(x)

    def quantile(self, p: Any, domain: Domain = REAL) -> Any:
        """Quantiles of the prior cut to `domain`."""
        if self.is_fixed:
            return np.full(np.shape(p), self.kwargs["value"])
        low, high = self.cdf(np.array(domain))
        return self._law.ppf(low + np.asarray(p) * (high - low))

    def sample(self, size: Any, seed: Any = None, domain: Domain = REAL) -> Floats:
        rng = np.random.default_rng(seed)
        if self.dist == "Dirichlet":
            return rng.dirichlet(self.kwargs["a"], size)
        return self.quantile(rng.uniform(size=size), domain)

    def __str__(self) -> str:
        if self.is_fixed:
            return f"fixed at {self.kwargs['value']:g}"
        shown = (f"{k}={list(v) if isinstance(v, tuple) else format(v, '.4g')}" for k, v in self._items)
        return f"{self.dist}({', '.join(shown)})"

    def __repr__(self) -> str:
        return f"Prior({self.dist!r}, {', '.join(f'{k}={v!r}' for k, v in self._items)})"


def _checked(dist: str, given: dict[str, Any]) -> dict[str, Any]:
    family = FAMILIES[dist]
    if dist in ("Gamma", "Beta") and set(given) == {"mu", "sigma"}:
        given = from_moments(dist, *(check_number(f"{dist} {k}", given[k], 0, strict=True) for k in ("mu", "sigma")))
    checked: dict[str, Any] = {}
    for name in given:
        if name not in family.parameters:
            raise unknown(f"{dist} parameter", name, family.parameters)
    for name in family.parameters:
        value, low = given.get(name), 0 if name in family.positive else -INF
        if dist == "TruncatedNormal" and (name, value) in (
            ("lower", None),
            ("lower", -INF),
            ("upper", None),
            ("upper", INF),
        ):
            continue
        if value is None:
            raise DataError(f"A {dist} prior needs {', '.join(family.parameters)}: {name} is missing.")
        if dist == "Dirichlet":
            checked[name] = tuple(check_number("Dirichlet a", a, 0, strict=True) for a in np.ravel(value).tolist())
        else:
            checked[name] = check_number(f"{dist} {name}", value, low, strict=True)
    if checked.get("lower", -INF) >= checked.get("upper", INF):
        raise DataError(f"{dist} lower must be below upper, not {checked['lower']:g} and {checked['upper']:g}.")
    if dist == "Triangular":
        check_number("Triangular c, the peak,", checked["c"], checked["lower"], checked["upper"])
    return checked


def normal(mu: float, sigma: float) -> Prior:
    return Prior("Normal", mu=mu, sigma=sigma)


def log_normal(mu: float, sigma: float) -> Prior:
    return Prior("LogNormal", mu=mu, sigma=sigma)


def half_normal(sigma: float) -> Prior:
    return Prior("HalfNormal", sigma=sigma)
