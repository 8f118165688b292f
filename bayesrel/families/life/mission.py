"""A mission: phases of service at different stresses, which repeat."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesrel.data.readers.inputs import read_mission
from bayesrel.errors import DataError, DataWarning, emit
from bayesrel.laws.acceleration import ZERO_C
from bayesrel.laws.arrays import Floats
from bayesrel.validation import check_number

MAX_PHASES = 200


class Mission(NamedTuple):
    hours: Floats
    levels: dict[str, Floats]  # of each stress, in each phase

    @classmethod
    def of(cls, given: Any, stresses: Collection[str]) -> Mission:
        """From a list of `Phase` or of dicts, or a table, for a model with these stresses."""
        table = read_mission(given, needs_temperature=False) if _is_table(given) else _listed(given)
        if not 0 < len(table) <= MAX_PHASES or "hours" not in table:
            raise DataError(f"A mission needs from 1 to {MAX_PHASES} phases, each with its hours.")
        hours = np.array([check_number("A phase's hours", x, 0) for x in table["hours"]])
        if not hours.any():
            raise DataError("Every phase lasts 0 hours. Give the time that is spent in each.")
        if lacking := [name for name in stresses if name not in table]:
            raise DataError(f"The mission gives no {lacking[0]}, which this fit depends on. Add it to every phase.")
        if idle := [name for name in table if name not in (*stresses, "hours", "phase") and table[name].nunique() > 1]:
            emit([DataWarning(f"The mission's {', '.join(idle)} changes, and this fit does not depend on it.")])
        lowest = {"temp_c": -ZERO_C}
        levels = {
            name: np.array(
                [check_number(f"A phase's {name}", x, lowest.get(name, -np.inf), strict=True) for x in table[name]]
            )
            for name in stresses
        }
        return cls(hours[hours > 0], {name: values[hours > 0] for name, values in levels.items()})


def _is_table(given: Any) -> bool:
    return isinstance(given, str | os.PathLike) or hasattr(given, "columns")


def _listed(phases: Any) -> pd.DataFrame:
    if not isinstance(phases, list | tuple) or not all(
        isinstance(p, Mapping) or hasattr(p, "stresses") for p in phases
    ):
        raise DataError(f"A mission is a list of Phase, or a table of hours and stresses, not {phases!r}.")
    rows = [p if isinstance(p, Mapping) else {"hours": p.hours, "temp_c": p.temp_c, **p.stresses} for p in phases]
    return pd.DataFrame(list(map(dict, rows)), dtype=object)
