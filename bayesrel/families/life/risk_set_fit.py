"""A fit to burn-in data."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from bayesrel.errors import BayesrelWarning, PriorWarning
from bayesrel.families.life.fit import LifeFit
from bayesrel.inference.fit import axis
from bayesrel.laws.arrays import Floats
from bayesrel.laws.populations import log_time

if TYPE_CHECKING:
    from bayesrel.inference.samplers.posterior import Draws

# The first three digits of each candidate length: round, and 1% to 2.5% apart, so that an update keeps the same grid.
LEADING_DIGITS = (*range(100, 200, 2), *range(200, 500, 5), *range(500, 1000, 10))


class RiskSetFit(LifeFit):
    """What `RiskSet.fit` returns. `reliability`, `life` and the rest describe all units; `weak_life`, the weak ones.

    Examples
    --------
    >>> fit = br.RiskSet().fit("burn-in.csv")  # doctest: +SKIP
    >>> fit.fallout(48).median(), fit.weak_life(0.5).median()  # doctest: +SKIP
    """

    HEADLINE = ("q",)
    lengths_are_continuous = True

    @property
    def present_hours(self) -> float:
        return self.data.longest_time

    @property
    def longest_hours(self) -> float:
        return self.data.longest_time

    def hours_of_batch(self, batch: str) -> float:
        return self.data.select([batch]).longest_time

    def candidate_hours(self, max_hours: float | None) -> Floats:
        """0 and a fine grid, which starts well before most weak units fail."""
        limit = self.present_hours if max_hours is None else max_hours
        early = np.clip(np.quantile(self.weak_life(1 - 1 / math.e), 0.05) / 100, limit / 1e6, limit / 100)
        powers = range(math.floor(math.log10(early)), math.floor(math.log10(limit)) + 1)
        grid = np.array([float(f"{lead}e{power - 2}") for power in powers for lead in LEADING_DIGITS])
        return np.concatenate([[0], grid[grid < limit], [limit]])

    def fallout_draws(self, hours: Floats) -> Floats:
        """(draw, hours)."""
        return -np.expm1(self.population().part_survival(log_time(hours))[..., 0]) * self.values["q"][:, None]

    def fallout(self, hours: ArrayLike) -> xr.DataArray:
        """The fraction that fails in a burn-in of this length."""
        return self.labelled(self.fallout_draws(axis("hours", hours, 0)), "fallout", hours=hours)

    def weak_life(self, p: ArrayLike) -> xr.DataArray:
        """The time by which a fraction `p` of the weak units fails."""
        weak = self.population()
        scores = weak.distribution.quantile(axis("p", p, 0, 1, strict=True))
        return self._exp(weak.location[..., 0] + weak.sigma[..., 0] * scores, "weak_life", p=p)

    @property
    def levers(self) -> dict[str, int]:
        return {name: 1 for name, parameter in self.declaration.parameters.items() if parameter.key == "q"}

    def second_answer(self) -> tuple[str, Floats]:
        return "escapes", self.values["escapes"]

    def what_survivors_show(self) -> str:
        return "only bound q from above"

    def run_checks(self, draws: Draws, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
        yield from super().run_checks(draws, figures)
        if self.data.n_failures and np.median(self.values["escapes"] / self.values["q"]) > 0.5:
            yield PriorWarning(
                "Most of q lies beyond the longest time observed: the failures have not levelled off, so q rests on "
                "the priors, and there may be no limited set of weak units. Run a sample for longer, or fit Lifetime."
            )
