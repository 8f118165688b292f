"""An account of how data were read, for people and for programs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.base import Data
from bayesrel.data.degradation import DegradationData
from bayesrel.data.findings import counted
from bayesrel.data.life import LifeData
from bayesrel.data.screening import ScreeningData
from bayesrel.errors import DataError

SHOWN_ROWS = 30
SHOWN_LEVELS = 12


def account_text(data: Data) -> str:
    parts = [f"{data.source}\n{data!r}", "\n".join(f"- {note}" for note in data.notes)]
    if isinstance(data, ScreeningData):
        parts += _screening(data)
    elif isinstance(data, LifeData):
        parts += _life(data)
    elif isinstance(data, DegradationData):
        how = "Units were measured repeatedly" if data.repeated else "Each unit was measured once"
        parts.append(
            f"{how}, for up to {data.longest_time:,.10g} {data.time_unit}. The measurement is {data.measured!r}."
        )
    parts += filter(None, ["\n".join(_further(data))])
    return "\n\n".join([*parts, _table(_batches(data).dropna(axis=1, how="all").drop(columns="named"))])


def account_dict(data: Data) -> dict[str, Any]:
    about = {"source": data.source, "kind": data.KIND, "units": data.n_units, "failures": data.n_failures}
    if isinstance(data, ScreeningData):
        about |= {"time_unit": "hours", "cycle": _cycle(data)[0]}
    elif isinstance(data, DegradationData):
        about |= {"time_unit": data.time_unit, "measured": data.measured, "repeated": data.repeated}
    elif isinstance(data, LifeData):
        about |= {"time_unit": data.time_unit, "modes": data.modes}
    about |= {"stresses": data.stresses, "factors": data.factors}
    about |= {"file_time_unit": data.file_time_unit, "file_temp_unit": data.file_temp_unit}
    tables = {"batches": _batches(data), "table": data.to_frame()}
    return about | {"notes": list(data.notes)} | {name: table.to_dict("records") for name, table in tables.items()}


def _batches(data: Data) -> pd.DataFrame:
    named, dates = zip(*((batch.named, batch.date) for batch in data.batches), strict=True)
    return (
        data.totals()
        .drop(columns=[] if data.HAS_FAILURES else "failures")
        .reset_index()
        .assign(date=dates, named=named)
    )


def _cycle(data: ScreeningData) -> tuple[int | None, str]:
    profile = data.profile()
    try:
        return profile.repeating, f"A longer test would repeat {profile.describe_cycle()}."
    except DataError as error:
        return None, str(error)


def _screening(data: ScreeningData) -> list[str]:
    sections = data.sections.assign(failures=data.section_failures())
    first = sections[sections["batch"] == data.batch_names[0]].drop(columns="batch")
    title = f"The sections of the first batch, {data.batch_names[0]}:\n" * (len(data.batches) > 1)
    lines = [_cycle(data)[1]]
    if untimed := data.failures["count"][data.failures["hours"].isna()].sum():
        lines.append(f"Failures with a section but no time: {untimed:,}.")
    if data.defects:
        lines.append(f"Failures by defect type: {_tally(data.failures, 'defect')}.")
    return [title + _table(first if first["ramp"].any() else first.drop(columns="ramp")), "\n".join(lines)]


def _life(data: LifeData) -> list[str]:
    rows = data.rows
    lower, upper = rows["lower"], rows["upper"]
    kinds = ["survived", "failed at a known time", "failed before the first check"]
    kind = np.select([np.isinf(upper), lower == upper, lower == 0], kinds, "failed between two checks")
    lines = [
        f"Units: {_tally(rows.assign(kind=kind), 'kind')}.",
        f"Longest time: {data.longest_time:,.10g} {data.time_unit}.",
    ]
    for side, where in (("Left", rows["trunc_lower"] > 0), ("Right", np.isfinite(rows["trunc_upper"]))):
        if where.any():
            lines.append(f"{side}-truncated: {counted(rows['count'][where].sum(), 'unit')}.")
    if data.modes:
        lines.append(f"Failures by mode: {_tally(rows[data.failed].replace({'mode': {'': 'unknown'}}), 'mode')}.")
    return ["\n".join(lines)]


def _further(data: Data) -> Iterator[str]:
    table = getattr(data, data.TABLES[0])
    for name in data.stresses:
        levels = np.unique(table[name].dropna())
        listed = ", ".join(f"{level:g}" for level in levels[:SHOWN_LEVELS])
        yield f"{name}: {listed if len(levels) <= SHOWN_LEVELS else f'{levels[0]:g} to {levels[-1]:g}'}."
    for name in data.factors:
        names = [level or "(blank)" for level in table[name].unique()]
        more = f" and {len(names) - SHOWN_LEVELS:,} more" if len(names) > SHOWN_LEVELS else ""
        yield f"{name}: {', '.join(names[:SHOWN_LEVELS])}{more}."


def _tally(rows: pd.DataFrame, by: str) -> str:
    sums = rows.groupby(by)["count"].sum()
    return ", ".join(f"{n:,} {name}" for name, n in sums.iloc[:SHOWN_ROWS].items()) + ", ..." * (len(sums) > SHOWN_ROWS)


def _table(table: pd.DataFrame) -> str:
    return table.to_string(index=False, max_rows=SHOWN_ROWS, float_format="{:g}".format)
