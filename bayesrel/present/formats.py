"""Numbers as people read them."""

from __future__ import annotations

import math
from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from bayesrel.data.parsing.units import SECONDS
from bayesrel.inference.quantities import estimate
from bayesrel.laws.acceleration import ZERO_C

if TYPE_CHECKING:
    from bayesrel.inference.fit import Fit

TEMP_SYMBOLS = {"C": "°C", "K": "K", "F": "°F"}


def number(x: float, digits: int = 3) -> str:
    if not math.isfinite(x):
        return "infinite" if x == math.inf else str(x)
    if x == 0 or not 1e-4 <= abs(x) < 1e10:
        return f"{x:.{digits}g}"
    places = digits - 1 - Decimal(f"{x:.{digits - 1}e}").adjusted()
    return f"{round(x, places):,.{max(places, 0)}f}"


def plain(x: float) -> str:
    """A number that the user gave, with all its digits and no exponent."""
    return f"{Decimal(f'{x:.12g}'):,f}"


def percent(x: float) -> str:
    if 0 < x < 1e-8:
        return "under 0.000001%"
    if 0 < x < 1e-5:
        return f"{Decimal(f'{100 * x:.1e}'):f}%"
    return "over 99%" if 0.995 <= x < 1 else f"{number(100 * x, 2)}%"


def inward(span: tuple[float, float], within: float) -> tuple[str, str]:
    """The ends of a range, rounded so that the range neither grows nor loses `within`."""
    low, high = span
    for digits in range(3, 13):
        ends = [Context(digits, way).create_decimal(x) for x, way in ((low, ROUND_CEILING), (high, ROUND_FLOOR))]
        if ends[0] <= within <= ends[1]:
            break
    return plain(float(ends[0])), plain(float(ends[1])) if math.isfinite(high) else "infinite"


def chance(p: float) -> str:
    """A probability counted from draws is never shown as a certainty."""
    return "under 1%" if p < 0.005 else "over 99%" if p > 0.995 else f"{p:.0%}"


def money(x: float) -> str:
    return f"{x:,.2f}" if x == 0 or abs(x) >= 0.1 else number(x, 2)


def unit_of(fit: Fit) -> str:
    return symbol(getattr(fit.data, "time_unit", "hours"))


def hours_per_file_unit(fit: Fit) -> float | None:
    """None where the data are held in the unit that their file used."""
    unit = fit.data.file_time_unit
    return SECONDS[unit] / SECONDS["hours"] if unit in SECONDS and unit != "hours" else None


def in_file_unit(fit: Fit, hours: float) -> str:
    """Such as " (12 months)", to follow a time in hours; or nothing."""
    per_unit = hours_per_file_unit(fit)
    if not (per_unit and hours):
        return ""
    return f" ({plain(float(f'{hours / per_unit:.3g}'))} {fit.data.file_time_unit})"


def length(fit: Fit, hours: float) -> str:
    """A test's length, such as "6.32 h" or "48 h (2 days)"."""
    return f"{hours:g} {unit_of(fit)}{in_file_unit(fit, hours)}"


def rounded_time(fit: Fit, time: float) -> str:
    """An estimated time, such as "16,400 h (22.5 months)"."""
    return f"{number(time)} {unit_of(fit)}{in_file_unit(fit, time)}"


def temperature(temp_c: float, file_unit: str = "C") -> str:
    """Such as "55 °C" or "49.85 °C (323 K)"."""
    if file_unit == "C":
        return f"{temp_c:g} °C"
    theirs = temp_c + ZERO_C if file_unit == "K" else 1.8 * temp_c + 32
    return f"{temp_c:g} °C ({theirs:g} {TEMP_SYMBOLS[file_unit]})"


def symbol(time_unit: str) -> str:
    return "h" if time_unit == "hours" else time_unit


def interval(draws: ArrayLike, shown: Callable[[float], str] = number, unit: str = "") -> str:
    """Such as: 4.9% (90% interval: 3.6% to 6.4%)."""
    median, lower, upper = estimate(draws)
    if lower == upper:
        return f"{shown(median)} {unit}".strip()
    return f"{shown(median)} {unit}".strip() + f" (90% interval: {shown(lower)} to {shown(upper)})"
