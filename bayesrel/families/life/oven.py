"""The conditions of a burn-in: its temperature, and any further stresses that it raises."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.errors import DataError
from bayesrel.laws.acceleration import ZERO_C
from bayesrel.laws.arrays import Flags
from bayesrel.validation import check_number, unknown

Oven = Mapping[str, float]
# Readings this near a level count as that level: in degrees for the temperature, and as a share of any other stress.
SAME_TEMP_C, SAME_STRESS = 2.0, 0.02


def checked(name: str, given: Any, columns: Sequence[str]) -> dict[str, float]:
    """The levels that a user gave as `name`, for some of `columns`."""
    if not isinstance(given, Mapping | None):
        raise DataError(f'{name} maps columns to their levels in the oven, as in {{"volts": 5}}, not {given!r}.')
    found = {}
    for column, level in (given or {}).items():
        if column == "temp_c" and column not in columns:
            raise DataError(
                "A temperature for the burn-in needs the one in the field too: fit RiskSet with use_temp_c= "
                "(--use-temp), in °C."
            )
        if column not in columns:
            raise unknown("stress of the burn-in", column, columns)
        found[column] = check_number(column, level, -ZERO_C if column == "temp_c" else -np.inf, strict=True)
    return found


def commonest(data: LifeData, columns: Sequence[str], given: Oven) -> dict[str, float]:
    """`given`, with the other columns' levels at which most units ran there. Of equals, the harshest."""
    rows = data.rows.assign(**{column: data.covariate(column) for column in columns})[_ran_at(data, given)]
    units = rows.groupby(list(columns), as_index=False)["count"].sum()
    most = units[units["count"] == units["count"].max()].iloc[-1]
    return {column: float(given.get(column, most[column])) for column in columns}


def longest_time(data: LifeData, oven: Oven) -> float:
    """The longest that any unit ran at these conditions."""
    times = np.where(data.failed, data.rows["upper"], data.rows["lower"])
    return float(times[_ran_at(data, oven)].max()) or data.longest_time


def _ran_at(data: LifeData, oven: Oven) -> Flags:
    """The rows at these conditions; or where there are none, all."""
    kept = np.ones(len(data.rows), dtype=bool)
    for column, level in oven.items():
        near = SAME_TEMP_C if column == "temp_c" else SAME_STRESS * abs(level)
        kept &= np.abs(data.covariate(column).to_numpy(dtype=float) - level) <= near
    return kept if kept.any() else ~kept
