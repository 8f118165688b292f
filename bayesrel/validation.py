"""Checks of the values that users give, each with a message that names the way out."""

from __future__ import annotations

import difflib
import math
from collections.abc import Iterable
from numbers import Real

from bayesrel.errors import DataError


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


def check_number(
    name: str, value: object, low: float = -math.inf, high: float = math.inf, *, strict: bool = False
) -> float:
    """`value` as a finite float between `low` and `high`, which `strict` excludes."""
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise DataError(f"{name} must be a finite number, not {value!r}.")
    number = float(value)
    if low < number < high or (not strict and low <= number <= high):
        return number
    if high == math.inf:
        raise DataError(f"{name} must be {'above' if strict else 'at least'} {low:g}, not {number:g}.")
    hint = f" For {number:g}%, write {number / 100:g}." if high == 1 and 1 < number <= 100 else ""
    raise DataError(f"{name} must be {'strictly ' * strict}between {low:g} and {high:g}, not {number:g}.{hint}")


def check_count(name: str, value: object, low: int = 0) -> int:
    """`value` as a whole number of at least `low`."""
    number = check_number(name, value, low)
    if not number.is_integer():
        raise DataError(f"{name} must be a whole number, not {number:g}.")
    return int(number)
