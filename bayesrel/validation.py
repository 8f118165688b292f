"""Checks of the values that users give, each with a message that names the way out."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable
from numbers import Real

from bayesrel.errors import DataError

MAX_NUMBERS = 100_000_000  # in one array: 800 MB


def unknown(kind: str, name: object, known: Iterable[object]) -> DataError:
    """The error for a name outside a known set, with the nearest match."""
    names = [str(k) for k in known]
    near = difflib.get_close_matches(str(name), names, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    return DataError(f"Unknown {kind} {name!r}.{hint} Choose from: {', '.join(names) or 'none'}.")


def check_choice(kind: str, name: object, known: Iterable[str]) -> None:
    names = list(known)
    if not isinstance(name, str) or name not in names:
        raise unknown(kind, name, names)


def _is_finite(value: Real) -> bool:
    try:
        return math.isfinite(value)
    except OverflowError:  # a whole number beyond every float
        return False


def check_number(
    name: str, value: object, low: float = -math.inf, high: float = math.inf, *, strict: bool = False
) -> float:
    """`value` as a finite float between `low` and `high`, which `strict` excludes."""
    if isinstance(value, bool) or not isinstance(value, Real) or not _is_finite(value):
        raise DataError(f"{name} must be a finite number, not {value!r}.")
    number = float(value)
    if low < number < high or (not strict and low <= number <= high):
        return number
    if high == math.inf:
        raise DataError(f"{name} must be {'above' if strict else 'at least'} {low:g}, not {number:g}.")
    hint = f" For {number:g}%, write {number / 100:g}." if high == 1 and 1 < number <= 100 else ""
    raise DataError(f"{name} must be {'strictly ' * strict}between {low:g} and {high:g}, not {number:g}.{hint}")


def check_count(name: str, value: object, low: int = 0, high: float = math.inf) -> int:
    """`value` as a whole number from `low` to `high`. Give `high` wherever the count decides how much is computed."""
    number = check_number(name, value, low)
    if not number.is_integer():
        raise DataError(f"{name} must be a whole number, not {number:g}.")
    if number > high:
        raise DataError(f"{name} must be at most {high:,.0f}, not {number:,.15g}.")
    return int(number)


def check_size(way_out: str, limit: int = MAX_NUMBERS, /, **counts: int) -> None:
    """Refuse counts whose product is too large, before the system kills the process for the memory that it takes."""
    if math.prod(counts.values()) > limit:
        product = " times ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items())
        raise DataError(f"{product} is more than the limit of {limit:,}. {way_out}")
