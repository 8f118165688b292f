"""Numbers as people read them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from bayesrel.inference.quantities import estimate


def number(x: float, digits: int = 3) -> str:
    if not math.isfinite(x):
        return "infinite" if x == math.inf else str(x)
    if x == 0 or not 1e-4 <= abs(x) < 1e10:
        return f"{x:.{digits}g}"
    places = digits - 1 - math.floor(math.log10(abs(x)))
    return f"{round(x, places):,.{max(places, 0)}f}"


def percent(x: float) -> str:
    return f"{number(100 * x, 2)}%"


def chance(p: float) -> str:
    """A probability counted from draws is never shown as a certainty."""
    return "under 1%" if p < 0.005 else "over 99%" if p > 0.995 else f"{p:.0%}"


def money(x: float) -> str:
    return f"{x:,.2f}" if x == 0 or abs(x) >= 0.1 else number(x, 2)


def unit_of(fit: Any) -> str:
    unit = getattr(fit.data, "time_unit", "hours")
    return "h" if unit == "hours" else unit


def interval(draws: Any, shown: Callable[[float], str] = number, unit: str = "") -> str:
    """Such as: 4.9% (90% interval: 3.6% to 6.4%)."""
    median, lower, upper = estimate(draws)
    if lower == upper:
        return f"{shown(median)} {unit}".strip()
    return f"{shown(median)} {unit}".strip() + f" (90% interval: {shown(lower)} to {shown(upper)})"
