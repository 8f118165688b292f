"""Checks of the numbers that several parts of a plan take."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bayesrel.errors import DataError
from bayesrel.laws.arrays import Floats
from bayesrel.ort.basics.limits import LONGEST_DAYS, MOST_UNITS, MOST_VALUES
from bayesrel.validation import check_count, check_number

# A float for one value and an array for several. As in NumPy's own stubs, the Any spares callers a check of which.
FloatOrArray: TypeAlias = Floats | Any


def positive(name: str, value: object) -> float:
    return check_number(name, value, 0, strict=True)


def probability(name: str, value: object) -> float:
    return check_number(name, value, 0, 1, strict=True)


def duration(name: str, value: object) -> float:
    """A time in days."""
    days = positive(name, value)
    if days > LONGEST_DAYS:
        raise DataError(f"{name} is {days:g}, which is over a century. The most is {LONGEST_DAYS:,}: give it in days.")
    return days


def unit_count(name: str, value: object, low: int = 0) -> int:
    return check_count(name, value, low, high=MOST_UNITS)


def acceptable_rate(value: object) -> float:
    rate = check_number("acceptable", value, 0, 1)
    if rate > 0.5:
        meant = "For 1%, write 0.01" if rate == 1 else f"For a reliability of {rate:g}, write {1 - rate:.6g}"
        raise DataError(f"acceptable is the fraction that may fail in a lifetime, so it cannot be {rate:g}. {meant}.")
    return rate


def round_size(samples: object, failures: object) -> tuple[int, int]:
    tested, allowed = unit_count("samples", samples, 1), unit_count("failures", failures)
    if allowed >= tested:
        raise DataError(
            f"failures must be below samples, not {allowed} of {tested}: such a round could never fail. "
            "Allow fewer failures or test more samples."
        )
    return tested, allowed


def _too_many(name: str, most: int) -> DataError:
    return DataError(f"{name} has more than {most:,} values, which is the most that it can take here. Give fewer.")


def numbers(name: str, values: object, high: float = math.inf, *, low: float = 0, most: int = MOST_VALUES) -> Floats:
    """A number, or an array of up to `most` of them, each from `low` to `high`."""
    # Before NumPy sees it: a range takes no memory until it becomes an array.
    if isinstance(values, range) and values[most:]:
        raise _too_many(name, most)
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise DataError(f"{name} must be a number or a list of numbers, not {values!r}.")
    if array.size > most:
        raise _too_many(name, most)
    if array.size:
        check_number(name, float(array.min()), low, high)
        check_number(name, float(array.max()), low, high)
    return array.astype(float)


def plain(values: ArrayLike) -> FloatOrArray:
    """A float for a single value, and the array otherwise."""
    array = np.asarray(values)
    return float(array) if array.ndim == 0 else array


def settle(instance: object, **values: object) -> None:
    """Store checked values on a frozen dataclass."""
    for name, value in values.items():
        object.__setattr__(instance, name, value)


@contextmanager
def placed(place: str) -> Iterator[None]:
    """Put `place` before the message of any DataError."""
    try:
        yield
    except DataError as error:
        raise type(error)(f"{place}: {error}") from None
