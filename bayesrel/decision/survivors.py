"""What may be claimed of the weak units after a test in which none failed."""

from __future__ import annotations

from typing import TypeVar

from bayesrel.inference.quantities import bound
from bayesrel.inference.risk_fit import RiskFit

F = TypeVar("F", bound=RiskFit)
CONFIDENCE = 0.9


def cautious(fit: F) -> F:
    """The fit; or if it saw only survivors, whichever of it and its demonstration allows more escapes.

    A screen's default prior flatters the escapes. A burn-in's lets many weak units be too slow to have shown.
    """
    if not fit.only_survivors:
        return fit
    return max(fit, fit.quotable, key=lambda each: bound(each.values["escapes"], CONFIDENCE))
