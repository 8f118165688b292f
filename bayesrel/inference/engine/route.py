"""Which way a density is computed and sampled: the user's choice, and what happens when the quick way fails."""

from __future__ import annotations

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum

from bayesrel.errors import DataError

VARIABLE = "BAYESREL_ROUTE"
# PyTensor's settings and rewrites belong to the whole process, and its packages import each other in circles, which
# two threads cannot do at once. Hold this to import PyMC or nutpie, and to build or compile a graph.
PYTENSOR_LOCK = threading.RLock()
log = logging.getLogger("bayesrel")


class Route(StrEnum):
    AUTO = "auto"  # as QUICK where that is known to work, and otherwise the next that does
    QUICK = "quick"  # our machine code in nutpie's compiled half, or an error
    PUBLIC = "public"  # our machine code, through nutpie's public interface
    PYTENSOR = "pytensor"  # PyTensor's compiler, through nutpie's public interface
    NUMPY = "numpy"  # the formulas in NumPy, through nutpie's public interface


def chosen() -> Route:
    given = os.environ.get(VARIABLE, "").strip().lower() or Route.AUTO
    try:
        return Route(given)
    except ValueError:
        raise DataError(
            f"The environment variable {VARIABLE} is {given!r}. Unset it, or choose from: {', '.join(Route)}."
        ) from None


@contextmanager
def or_else(slower_way: str) -> Iterator[None]:
    """Log a failure of the block and go on. A changed dependency may raise anything, so nearly all is caught."""
    try:
        yield
    except (DataError, MemoryError):
        raise
    except BaseException as error:
        panic = type(error).__name__ == "PanicException"  # from Rust: it is no Exception, and cannot be imported
        if not (isinstance(error, Exception) or panic) or chosen() in (Route.QUICK, Route.PYTENSOR):
            raise
        log.warning("%s, which is slower, since a quicker route failed: %r", slower_way, error)
