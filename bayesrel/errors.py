"""The errors and warnings that bayesrel raises."""

from __future__ import annotations

import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import cast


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


@contextmanager
def ignoring(message: str = "", module: str = "") -> Iterator[None]:
    """Ignore another library's warnings, by patterns as in `warnings.filterwarnings`.

    `warnings.catch_warnings` puts back the filters that it found, so two threads can leave one's in force for good.
    """
    filters = cast(list[object], warnings.filters)
    entry = ("ignore", re.compile(message), Warning, re.compile(module), 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        with suppress(ValueError):  # the user has reset the filters
            filters.remove(entry)


def emit_grave(found: Iterable[BayesrelWarning]) -> None:
    """Raise again those of a fit's warnings that void whatever is computed from it."""
    emit(warning for warning in found if isinstance(warning, EpidemicWarning | ConvergenceWarning))


def warning_line(warning: BayesrelWarning) -> str:
    return f"{type(warning).__name__}: {warning}"


def warning_record(warning: BayesrelWarning) -> dict[str, str]:
    """A warning as JSON output and saved fits have it."""
    return {"type": type(warning).__name__, "message": str(warning)}


def warning_from(record: dict[str, str]) -> BayesrelWarning:
    kinds = {kind.__name__: kind for kind in BayesrelWarning.__subclasses__()}
    return kinds.get(record["type"], BayesrelWarning)(record["message"])
