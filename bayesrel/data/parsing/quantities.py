"""One time or temperature with an optional unit, as it is typed in an option."""

from __future__ import annotations

import math
import re
from typing import Literal, NamedTuple

from bayesrel.data.parsing.units import SECONDS, quantity_of, to_celsius, to_hours, unit_named
from bayesrel.errors import DataError

ABSOLUTE_ZERO_C = -273.15
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(\D*)", re.ASCII)
_EXAMPLES = {"time": "a time, such as 1000h, 90min or 12months", "temp": "a temperature, such as 55C, 328K or 131F"}


class Quantity(NamedTuple):
    """A number in the package's units, and the unit that it was written in."""

    value: float  # in hours or °C; as written where there is no unit, or a measure of use such as cycles
    unit: str | None  # "months", "cycles", "C", "K", "F" and so on; None for a bare number

    @property
    def is_clock_time(self) -> bool:
        return self.unit in SECONDS


def parse_quantity(text: str, kind: Literal["time", "temp"]) -> Quantity:
    """Read a number with an optional unit.

    Parameters
    ----------
    text
        Such as "323K", "131 °F", "12months" or "55".
    kind
        Whether a time or a temperature is wanted.

    Examples
    --------
    >>> parse_quantity("12months", "time")
    Quantity(value=8760.0, unit='months')
    """
    parts = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    unit = unit_named(parts[2]) if parts else None
    if not parts or not math.isfinite(float(parts[1])) or (parts[2] and (not unit or quantity_of(unit) != kind)):
        raise DataError(f"{text!r} is not {_EXAMPLES[kind]}.")
    number = float(parts[1])
    if unit is None:
        return Quantity(number, None)
    if kind == "time":
        return Quantity(float(to_hours(number, unit)), unit)
    celsius = float(to_celsius(number, unit))
    if celsius <= ABSOLUTE_ZERO_C:
        raise DataError(f"{text!r} is not above absolute zero.")
    return Quantity(celsius, unit.removeprefix("°"))
