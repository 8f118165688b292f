"""Checks of the numbers that several parts of a plan take."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bayesrel.errors import DataError
from bayesrel.laws.arrays import Floats
from bayesrel.validation import check_count, check_number


def positive(name: str, value: object) -> float:
    return check_number(name, value, 0, strict=True)


def probability(name: str, value: object) -> float:
    return check_number(name, value, 0, 1, strict=True)


def acceptable_rate(value: object) -> float:
    rate = check_number("acceptable", value, 0, 1)
    if rate > 0.5:
        meant = "For 1%, write 0.01" if rate == 1 else f"For a reliability of {rate:g}, write {1 - rate:.6g}"
        raise DataError(f"acceptable is the fraction that may fail in a lifetime, so it cannot be {rate:g}. {meant}.")
    return rate


def round_size(samples: object, failures: object) -> tuple[int, int]:
    tested, allowed = check_count("samples", samples, 1), check_count("failures", failures)
    if allowed >= tested:
        raise DataError(
            f"failures must be below samples, not {allowed} of {tested}: such a round could never fail. "
            "Allow fewer failures or test more samples."
        )
    return tested, allowed


def numbers(name: str, values: Any, high: float = math.inf) -> Floats:
    """A number or an array of them, each from 0 to `high`."""
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise DataError(f"{name} must be a number or a list of numbers, not {values!r}.")
    for extreme in (array.min(), array.max()) if array.size else ():
        check_number(name, float(extreme), 0, high)
    return array.astype(float)


def plain(values: Any) -> Any:
    """A float for a single value, and the array otherwise."""
    return float(values) if np.ndim(values) == 0 else values


def settle(instance: object, **values: object) -> None:
    """Store checked values on a frozen dataclass."""
    for name, value in values.items():
        object.__setattr__(instance, name, value)
