"""Life distributions by name. A new one is a file here and a line in the table."""

from __future__ import annotations

from bayesrel.errors import DataError
from bayesrel.laws.distributions.base import Distribution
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
        An instance of your subclass.

    Examples
    --------
    >>> br.add_distribution("frechet", Frechet())  # doctest: +SKIP
    >>> br.Lifetime(distribution="frechet").fit("lives.csv")  # doctest: +SKIP
    """
    if name in _BUILT_IN:
        raise DataError(f"{name!r} is a built-in distribution, which saved fits rely on. Choose another name.")
    if not isinstance(distribution, Distribution) or not hasattr(distribution, "title"):
        raise DataError(f"Give an instance of a subclass of Distribution that has a title, not {distribution!r}.")
    DISTRIBUTIONS[name] = distribution
