"""A frozen SciPy distribution as the name and parameters of one of our priors."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from bayesrel.errors import DataError
from bayesrel.models.prior_families import Kwargs

Convert = Callable[..., tuple[str, Kwargs]]

_MOVABLE: dict[str, Convert] = {
    "norm": lambda loc, scale: ("Normal", {"mu": loc, "sigma": scale}),
    "laplace": lambda loc, scale: ("Laplace", {"mu": loc, "b": scale}),
    "logistic": lambda loc, scale: ("Logistic", {"mu": loc, "s": scale}),
    "cauchy": lambda loc, scale: ("Cauchy", {"alpha": loc, "beta": scale}),
    "t": lambda df, loc, scale: ("StudentT", {"nu": df, "mu": loc, "sigma": scale}),
    "skewnorm": lambda a, loc, scale: ("SkewNormal", {"mu": loc, "sigma": scale, "alpha": a}),
    "uniform": lambda loc, scale: ("Uniform", {"lower": loc, "upper": loc + scale}),
    "triang": lambda c, loc, scale: ("Triangular", {"lower": loc, "c": loc + c * scale, "upper": loc + scale}),
    "truncnorm": lambda a, b, loc, scale: (
        "TruncatedNormal",
        {"mu": loc, "sigma": scale, "lower": loc + a * scale, "upper": loc + b * scale},
    ),
}
_FROM_ZERO: dict[str, Convert] = {
    "lognorm": lambda s, scale: ("LogNormal", {"mu": math.log(scale), "sigma": s}),
    "halfnorm": lambda scale: ("HalfNormal", {"sigma": scale}),
    "halfcauchy": lambda scale: ("HalfCauchy", {"beta": scale}),
    "expon": lambda scale: ("Exponential", {"lam": 1 / scale}),
    "gamma": lambda a, scale: ("Gamma", {"alpha": a, "beta": 1 / scale}),
    "invgamma": lambda a, scale: ("InverseGamma", {"alpha": a, "beta": scale}),
    "weibull_min": lambda c, scale: ("Weibull", {"alpha": c, "beta": scale}),
    "beta": lambda a, b, scale: ("Beta", {"alpha": a, "beta": b}),
}


def is_frozen(given: object) -> bool:
    """Told without importing `scipy.stats`, which is slow."""
    return type(given).__module__.startswith("scipy.stats") and type(given).__name__.endswith("_frozen")


def from_scipy(frozen: Any) -> tuple[str, Kwargs]:
    if type(frozen).__name__ == "dirichlet_frozen":
        return "Dirichlet", {"a": frozen.alpha}
    name = getattr(getattr(frozen, "dist", None), "name", type(frozen).__name__)
    if name not in _MOVABLE | _FROM_ZERO:
        raise DataError(f"SciPy's {name} is not among our priors. Choose from: {', '.join(_MOVABLE | _FROM_ZERO)}.")
    shapes = [shape.strip() for shape in (frozen.dist.shapes or "").split(",") if shape]
    given = {"loc": 0, "scale": 1} | dict(zip([*shapes, "loc", "scale"], frozen.args, strict=False)) | frozen.kwds
    if not all(hasattr(value, "__float__") and getattr(value, "ndim", 0) == 0 for value in given.values()):
        raise DataError(f"SciPy's {name} needs one number for each parameter here, not {given}.")
    if not given["scale"] > 0:
        raise DataError(f"SciPy's {name} needs a scale above 0, not {given['scale']}.")
    if name in _MOVABLE:
        return _MOVABLE[name](**given)
    if given.pop("loc") != 0 or (name == "beta" and given["scale"] != 1):
        raise DataError(f"SciPy's {name} is a prior only on its own support: leave loc at 0, and a beta's scale at 1.")
    return _FROM_ZERO[name](**given)
