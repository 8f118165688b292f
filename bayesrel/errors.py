"""The errors and warnings that bayesrel raises."""

from __future__ import annotations

import difflib
import math
import os
import sys
import warnings
from collections.abc import Iterable
from numbers import Real


class DataError(ValueError):
    """Input that cannot be used. The message names the place, the cause and the way out."""


class NoMaximumError(DataError):
    """The likelihood has no maximum, so there is no classical estimate."""


class FitFileError(DataError):
    """A saved fit is missing, damaged, foreign or from a newer release."""


class BayesrelWarning(UserWarning):
    """Base of every warning. Fits keep theirs, and every output shows them."""


class ConvergenceWarning(BayesrelWarning):
    """The draws may not represent the posterior."""


class EpidemicWarning(BayesrelWarning):
    """The hazard may not fall with age, so there may be no limited set of weak units."""


class SurpriseWarning(BayesrelWarning):
    """A new batch is far from what the fit predicted."""


class PriorWarning(BayesrelWarning):
    """An answer rests on a prior more than on the data."""


class DataWarning(BayesrelWarning):
    """The data were read or used under an assumption that the user should check."""


class MisfitWarning(BayesrelWarning):
    """The model does not describe the data."""


class HeterogeneityWarning(BayesrelWarning):
    """Batches that the model treats as alike differ by more than chance."""


def emit(found: Iterable[BayesrelWarning]) -> None:
    """Raise each warning, attributed to the first caller outside this package."""
    package, frame, level = os.path.dirname(__file__) + os.sep, sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    for warning in found:
        warnings.warn(warning, stacklevel=level)


def emit_grave(found: Iterable[BayesrelWarning]) -> None:
    """Raise again those of a fit's warnings that void whatever is computed from it."""
    emit(warning for warning in found if isinstance(warning, EpidemicWarning | ConvergenceWarning))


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


def warning_line(warning: BayesrelWarning) -> str:
    return f"{type(warning).__name__}: {warning}"


def warning_record(warning: BayesrelWarning) -> dict[str, str]:
    """A warning as JSON output and saved fits have it."""
    return {"type": type(warning).__name__, "message": str(warning)}


def warning_from(record: dict[str, str]) -> BayesrelWarning:
    kinds = {kind.__name__: kind for kind in BayesrelWarning.__subclasses__()}
    return kinds.get(record["type"], BayesrelWarning)(record["message"])
