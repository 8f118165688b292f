"""The success-run and Weibayes formulas, solved for each of their terms."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

from bayesrel.errors import DataError
from bayesrel.ort.basics import rounds
from bayesrel.ort.basics.checks import positive, probability, round_size, unit_count
from bayesrel.ort.basics.limits import MOST_UNITS
from bayesrel.ort.basics.numerics import first_count

_ROUNDING = 1e-10


def _severity(lifetimes: float, shape: float) -> float:
    return float(rounds.severity(positive("lifetimes", lifetimes), positive("shape", shape)))


def _hazard(reliability: float, lifetimes: float, shape: float) -> float:
    return -math.log(probability("reliability", reliability)) * _severity(lifetimes, shape)


def _hazard_shown(samples: int, confidence: float, failures: int) -> float:
    return rounds.hazard_for_alarm(*round_size(samples, failures), probability("confidence", confidence))


def sample_size(
    reliability: float, confidence: float, lifetimes: float = 1, shape: float = 1, failures: int = 0
) -> int:
    """The fewest samples that show `reliability` over one field lifetime, if at most `failures` of them fail.

    Parameters
    ----------
    reliability : float
        The fraction that must survive one field lifetime.
    confidence : float
        As a fraction: 0.9 is 90%.
    lifetimes : float, default 1
        The field lifetimes that the test covers.
    shape : float, default 1
        The Weibull shape: below 1 is infant mortality, and above 1 wear-out.
    failures : int, default 0
        The most failures with which the test passes.

    Examples
    --------
    >>> from bayesrel import ort
    >>> ort.sample_size(0.99, 0.90)
    230
    """
    hazard, allowed = _hazard(reliability, lifetimes, shape), unit_count("failures", failures)
    needed = probability("confidence", confidence)
    needed -= _ROUNDING * min(needed, 1 - needed)
    found = first_count(lambda n: rounds.p_alarm(n, allowed, hazard) >= needed, allowed + 1, MOST_UNITS)
    if found is None:
        raise DataError(f"This test needs more than {MOST_UNITS:,} samples. Raise lifetimes or lower reliability.")
    return found


def demonstrated_reliability(
    samples: int, confidence: float, lifetimes: float = 1, shape: float = 1, failures: int = 0
) -> float:
    """The lower confidence bound on reliability over one field lifetime, if at most `failures` fail.

    Parameters
    ----------
    samples : int
        The units on test.
    confidence : float
        As a fraction: 0.9 is 90%.
    lifetimes : float, default 1
        The field lifetimes that the test covers.
    shape : float, default 1
        The Weibull shape: below 1 is infant mortality, and above 1 wear-out.
    failures : int, default 0
        The most failures with which the test passes.

    Examples
    --------
    >>> from bayesrel import ort
    >>> round(ort.demonstrated_reliability(50, 0.90, lifetimes=2, shape=3), 4)
    0.9943
    """
    return math.exp(-_hazard_shown(samples, confidence, failures) / _severity(lifetimes, shape))


def demonstrated_confidence(
    samples: int, reliability: float, lifetimes: float = 1, shape: float = 1, failures: int = 0
) -> float:
    """The confidence with which the test shows `reliability`, if at most `failures` fail.

    Parameters
    ----------
    samples : int
        The units on test.
    reliability : float
        The fraction that must survive one field lifetime.
    lifetimes : float, default 1
        The field lifetimes that the test covers.
    shape : float, default 1
        The Weibull shape: below 1 is infant mortality, and above 1 wear-out.
    failures : int, default 0
        The most failures with which the test passes.

    Examples
    --------
    >>> from bayesrel import ort
    >>> round(ort.demonstrated_confidence(22, 0.90), 3)
    0.902
    """
    return float(rounds.p_alarm(*round_size(samples, failures), _hazard(reliability, lifetimes, shape)))


def required_lifetimes(
    samples: int, reliability: float, confidence: float, shape: float = 1, failures: int = 0
) -> float:
    """The test length, in field lifetimes, that shows `reliability`. `Product.days_for` turns it into days.

    Parameters
    ----------
    samples : int
        The units on test.
    reliability : float
        The fraction that must survive one field lifetime.
    confidence : float
        As a fraction: 0.9 is 90%.
    shape : float, default 1
        The Weibull shape: below 1 is infant mortality, and above 1 wear-out.
    failures : int, default 0
        The most failures with which the test passes.

    Examples
    --------
    >>> from bayesrel import ort
    >>> round(ort.required_lifetimes(50, 0.99, 0.90, shape=3), 2)
    1.66
    """
    hazard, failure_rate = _hazard_shown(samples, confidence, failures), 1 - probability("reliability", reliability)
    return float(rounds.lifetimes_until(hazard, failure_rate, positive("shape", shape)))


def apportion(reliability: float, mechanisms: Mapping[str, float] | Iterable[str]) -> dict[str, float]:
    """A goal for each independent mechanism, such that their product is the system's `reliability`.

    Parameters
    ----------
    reliability : float
        The fraction that must survive one field lifetime.
    mechanisms : list of str, or dict of float by name
        Names for an even split, or a weight by name, such as past field returns, to split the hazard by it.

    Examples
    --------
    >>> from bayesrel import ort
    >>> round(ort.apportion(0.97, {"corrosion": 1, "solder": 2})["corrosion"], 4)
    0.9899
    """
    goal = probability("reliability", reliability)
    if hasattr(mechanisms, "to_dict"):
        mechanisms = mechanisms.to_dict()
    names = list(mechanisms) if isinstance(mechanisms, Iterable) and not isinstance(mechanisms, str) else []
    if not names or len(set(names)) < len(names) or not all(isinstance(name, str) for name in names):
        raise DataError(f"mechanisms must be a list of different names, or a weight by name, not {mechanisms!r}.")
    given = mechanisms if isinstance(mechanisms, Mapping) else dict.fromkeys(names, 1.0)
    weights = {name: positive(f"The weight of {name}", weight) for name, weight in given.items()}
    return {name: goal ** (weight / sum(weights.values())) for name, weight in weights.items()}
