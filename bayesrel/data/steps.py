"""Stress that changes, as life data hold it.

A row's cell in the column STEPS lists its steps as JSON, each with its `end` and its stresses; it is "" under constant
stress. So steps follow their units wherever rows go. The row's own stress columns hold the levels of its last step.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.laws.arrays import Floats
from bayesrel.laws.clock import NEVER

STEPS = "stress steps"  # no header is stored with a space unless it is asked for
END = "end of step"
Step = dict[str, float]


def as_text(steps: Sequence[Step]) -> str:
    return json.dumps(list(steps))


def has_steps(table: Any) -> bool:
    return STEPS in table and bool((np.asarray(table[STEPS]) != "").any())


def profiles(rows: pd.DataFrame) -> Iterator[tuple[np.ndarray, list[Step]]]:
    """The positions of the rows that ran each set of steps, and those steps."""
    for text, at in rows.groupby(STEPS).indices.items() if STEPS in rows else ():
        if text:
            yield at, json.loads(text)


def at_last_stress(rows: pd.DataFrame) -> pd.DataFrame:
    """With each row's stresses those of the step in which it ended."""
    rows, time = rows.copy(), np.where(np.isfinite(rows["upper"]), rows["upper"], rows["lower"])
    for at, steps in profiles(rows):
        table = pd.DataFrame(steps)
        last = np.minimum(np.searchsorted(table.pop(END), time[at]), len(table) - 1)
        for column in table:
            if column not in rows:
                rows[column] = np.nan
            rows.loc[rows.index[at], column] = table[column].to_numpy(dtype=float)[last]
    return rows


def by_step(rows: pd.DataFrame) -> tuple[Floats, list[pd.DataFrame]]:
    """When each step starts, (row, step); and for each step, `rows` at its stresses."""
    found = list(profiles(rows))
    count = max(len(steps) for _, steps in found)
    starts = np.full((len(rows), count), NEVER)
    starts[:, 0] = 0
    tables = [rows.drop(columns=STEPS) for _ in range(count)]
    for at, steps in found:
        starts[at, 1 : len(steps)] = [step[END] for step in steps[:-1]]
        for k, table in enumerate(tables):
            for column, level in steps[min(k, len(steps) - 1)].items():
                if column != END:
                    table.loc[table.index[at], column] = level
    return starts, tables


def levels(rows: pd.DataFrame, column: str) -> pd.Series:
    """Every level of a stress that some unit met."""
    met, time = [rows[column]], np.where(np.isfinite(rows["upper"]), rows["upper"], rows["lower"])
    for at, steps in profiles(rows):
        reached = steps[: int(np.searchsorted([step[END] for step in steps], time[at].max())) + 1]
        met.append(pd.Series([step[column] for step in reached if column in step], dtype=float))
    return pd.concat([part for part in met if len(part)], ignore_index=True) if len(met) > 1 else met[0]


def renamed(cells: pd.Series, names: Mapping[str, str]) -> pd.Series:
    def one(text: str) -> str:
        return text and as_text([{names.get(key, key): x for key, x in step.items()} for step in json.loads(text)])

    return cells.map({text: one(text) for text in cells.unique()}).astype(str)
