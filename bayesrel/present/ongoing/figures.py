"""The numbers of an ORT as people read them. Risks keep a decimal, since plans differ by less than 1%."""

from __future__ import annotations

import math
from collections.abc import Callable

from bayesrel.models.priors import POSITIVE, Domain
from bayesrel.ort.basics.uncertain import Uncertain, spread

INTERVAL = (0.05, 0.5, 0.95)


def percent(p: float) -> str:
    """Never 0% or 100% for what is only near them."""
    return "<0.1%" if 0 < p < 0.0005 else ">99.9%" if 0.9995 <= p < 1 else f"{p:.1%}"


def rate(p: float) -> str:
    return f"{100 * p:.3g}%"


def reliability(r: float) -> str:
    nines = -math.floor(math.log10(max(1 - r, 1e-12)))
    return f"{r:.{max(2, nines - 1)}%}"


def money(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 100 or abs(amount) < 1e-4 else f"{amount:.3g}"


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"


def tenths(value: float) -> str:
    return f"{value:,.1f}"


def belief(value: Uncertain, show: Callable[[float], str] = number, domain: Domain = POSITIVE) -> str:
    low, median, high = (show(v) for v in spread(value, domain).values())
    return median if low == high else f"{median} (90% interval {low} to {high})"
