"""Life distributions by name. A new one is a file here and a line in the table."""

from __future__ import annotations

import numpy as np

from bayesrel.errors import DataError, DataWarning, emit
from bayesrel.laws.distributions.base import Distribution
from bayesrel.laws.distributions.consistency import contradictions, same_law
from bayesrel.laws.distributions.loglogistic import LogLogistic
from bayesrel.laws.distributions.lognormal import Lognormal
from bayesrel.laws.distributions.weibull import Exponential, Weibull

__all__ = ["DISTRIBUTIONS", "Distribution", "add_distribution"]

DISTRIBUTIONS: dict[str, Distribution] = {
    "weibull": Weibull(),
    "lognormal": Lognormal(),
    "exponential": Exponential(),
    "loglogistic": LogLogistic(),
}
_BUILT_IN = frozenset(DISTRIBUTIONS)


def add_distribution(name: str, distribution: Distribution) -> None:
    """Make a life distribution of your own available as `distribution=name` in every life model.

    A saved fit holds only the name, so add the distribution again before you load one.

    Parameters
    ----------
    name : str
        Any but the name of a built-in distribution.
    distribution : Distribution
        An instance of your subclass. Its methods are checked against each other.

    Examples
    --------
    >>> br.add_distribution("frechet", Frechet())  # doctest: +SKIP
    >>> br.Lifetime(distribution="frechet").fit("lives.csv")  # doctest: +SKIP
    """
    if name in _BUILT_IN:
        raise DataError(f"{name!r} is a built-in distribution, which saved fits rely on. Choose another name.")
    if not isinstance(distribution, Distribution) or not hasattr(distribution, "title"):
        raise DataError(f"Give an instance of a subclass of Distribution that has a title, not {distribution!r}.")
    with np.errstate(all="ignore"):  # a wrong method may give logs of negative numbers
        if fault := next(contradictions(distribution), None):
            raise DataError(f"The methods of {type(distribution).__name__} do not describe one distribution: {fault}.")
    if name in DISTRIBUTIONS and not same_law(DISTRIBUTIONS[name], distribution):
        emit([DataWarning(f"{name!r} was another distribution until now. Fits made under it are wrong: refit them.")])
    DISTRIBUTIONS[name] = distribution
