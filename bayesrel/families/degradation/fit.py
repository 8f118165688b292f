"""A fit to degradation data."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from bayesrel.errors import BayesrelWarning, DataError
from bayesrel.families.degradation.grid import Grid
from bayesrel.families.life.fit import LifeFit
from bayesrel.inference.tables import Table, noted
from bayesrel.laws.arrays import Floats

if TYPE_CHECKING:
    from bayesrel.inference.samplers.posterior import Draws

LATTICE_WIDTH = 32  # numbers held for each unit and draw, while its own rate is drawn


class DegradationFit(LifeFit):
    """What `Degradation.fit` returns. `life`, `reliability` and the rest are of the time to reach the threshold.

    Examples
    --------
    >>> fit = br.Degradation(threshold=10).fit("lasers.csv")  # doctest: +SKIP
    >>> fit.life(0.1).median(), fit.remaining_life()  # doctest: +SKIP
    """

    data: Any

    @cached_property
    def grid(self) -> Grid:
        return self.grid_of(self.data)

    def grid_of(self, data: Any) -> Grid:
        return Grid.of(data, from_time_0=self.model.known_start is None)

    def remaining_life(self, *, at_use: bool = False) -> Table:
        """Each unit's time from its last readout to the threshold, given its own readouts.

        Parameters
        ----------
        at_use : bool
            Whether the unit goes on at use conditions. By default it stays under those of its test.

        Examples
        --------
        >>> fit.remaining_life().sort_values("lower").head()  # doctest: +SKIP
        """
        if not self.data.repeated:
            raise DataError("Each unit was measured once, as in a destructive test, so none has a remaining life.")
        parts = []
        for some, lives, paths in self._own_lives(1000):
            left = np.maximum(lives - some.units["time"].to_numpy(), 0)
            if at_use:
                use = replace(some, units=some.units.assign(**self._stresses_at_use))
                left = left * np.exp(paths.log_life(use) - paths.log_life(some))
            parts.append(
                np.vstack([np.quantile(left, [0.5, 0.05, 0.95], axis=0, method="nearest"), (left == 0).mean(axis=0)]).T
            )
        table = self.data.units.rename(columns={"time": "last_time", "value": "last_value"})
        table[["median", "lower", "upper", "p_failed"]] = np.vstack(parts)
        where = "at use conditions" if at_use else "under each unit's own conditions"
        caption = f"In {self.data.time_unit} {where}, with a 90% interval. p_failed is the chance that it has failed."
        return noted(table, caption, self.warnings)

    @property
    def _stresses_at_use(self) -> dict[str, Any]:
        return {
            name: level for name, level in self.conditions.items() if name == "temp_c" or name in self.model.stresses
        }

    def _own_lives(self, draws: int) -> Iterator[tuple[Grid, Floats, Any]]:
        paths, rng = self.process_at(self.thinned(draws)), np.random.default_rng(0)
        for some in self.grid.blocks(len(paths.power), LATTICE_WIDTH):
            yield some, paths.own_life(some, paths.scores_given(some, rng)), paths

    def lives_seen(self) -> pd.DataFrame:
        """When each unit's own path reaches the threshold. A specimen that was measured once has no path."""
        if not self.data.repeated:
            return self.data.units[:0].assign(lower=0.0, upper=0.0, trunc_lower=0.0, trunc_upper=np.inf)
        lives = np.concatenate([np.median(own, axis=0) for _, own, _ in self._own_lives(100)])
        return self.data.units.assign(lower=lives, upper=lives, trunc_lower=0.0, trunc_upper=np.inf)[lives > 0]

    def share_covered(self) -> float:
        """Of the distance to the threshold, by the typical path that has come furthest."""
        paths = self.process_at(self.thinned(100))
        progress = paths.power[:, None] * (self.grid.log_time.max(axis=1) - paths.log_life(self.grid))
        return float(np.exp(min(np.median(progress.max(axis=1)), 50)))

    @property
    def demonstration(self) -> Self:
        raise DataError(
            "A demonstrated bound rests on counted failures, and these data are measurements. Quote the end of an "
            "interval instead, such as that of life(0.1)."
        )

    def in_the_field(self) -> None:
        return None

    def run_checks(self, draws: Draws, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
        from bayesrel.families.degradation import checks

        return checks.run(self, draws, figures)

    def surprise_of(self, batch: Any, steps_ahead: int) -> Iterator[BayesrelWarning]:
        from bayesrel.families.degradation import checks

        return checks.surprises(self, batch)
