"""The steps of a step-stress test, and the units that ran them."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayesrel.data import steps
from bayesrel.data.options import Options, flag
from bayesrel.data.parsing.events import labels
from bayesrel.data.parsing.framing import load_table
from bayesrel.data.parsing.layouts import STEP_TABLE
from bayesrel.data.parsing.measures import temperatures, times
from bayesrel.data.parsing.table import Column, Table
from bayesrel.data.readers import further
from bayesrel.data.steps import END, STEPS
from bayesrel.laws.arrays import Floats

MAX_STEPS = 200  # of one profile
SAME = 1e-9  # times that differ by less than this share are equal


@dataclass(frozen=True)
class Profiles:
    source: Table
    steps: dict[str, list[steps.Step]]  # by name, which is "" where all units share one
    last_rows: dict[str, int]
    headers: dict[str, str]
    unit: str

    @property
    def stresses(self) -> list[str]:
        return list(self.headers)


def read_profiles(table: Table, asked: list[str]) -> Profiles:
    """`table` is the life data's. `asked` are the covariates that it lacks."""
    given = table.options
    options = Options(decimal=given.decimal, encoding=given.encoding, temp_unit=given.temp_unit, keep=asked or None)
    own = load_table(given.steps, options, [STEP_TABLE])
    own.match(STEP_TABLE)
    if "end" not in own and "duration" not in own:
        titles = ", ".join(map(repr, own.titles[:30]))
        raise own.found.error(f"a table of steps needs a column called end or duration. The columns are {titles}.")
    if "end" in own and own["end"].header.key in STEP_TABLE["end"].weak and "start" not in own and len(own) > 1:
        own.found.warn(
            f"{own['end'].title!r} was taken for the time at which each step ends, counted from the start of the test. "
            "If it is each step's length, call it duration."
        )
    columns = {role: own[role] for role in ("start", "end", "duration") if role in own}
    for column in columns.values():
        column.require()
    # Times without a unit are in that of the life data.
    unit = None if any(column.header.unit for column in columns.values()) else table.found.units.get("time")
    values, scale = times(list(columns.values()), stated=unit, endless=True)
    levels, headers = _stresses(own)
    own.found.check()
    names = labels(own["profile"]) if "profile" in own else np.full(len(own), "", dtype=object)
    found, last_rows = {}, {}
    for name, at in pd.Series(names).groupby(names, sort=False).indices.items():
        ends = _ends(own, columns, {role: value[at] for role, value in zip(columns, values, strict=True)}, at)
        found[name] = [
            {END: min(end, 1e30), **levels.iloc[k].to_dict()} for end, k in zip(ends.tolist(), at, strict=True)
        ]
        last_rows[name] = int(own.rows[at[-1]])
    own.found.check()
    return Profiles(own, found, last_rows, headers, scale)


def _stresses(own: Table) -> tuple[pd.DataFrame, dict[str, str]]:
    kept, unused = further.further_columns(own, (*STEP_TABLE, END, STEPS), units=0)
    numeric = {name: one for name, one in kept.items() if not one.is_text}
    further.report(own, numeric, [*unused, *(one.column for one in kept.values() if one.is_text)])
    for column in [*(one.column for one in numeric.values()), *([own["temp_c"]] if "temp_c" in own else [])]:
        column.require(advice="Give every stress in every step.")
    levels = {"temp_c": temperatures(own["temp_c"])} if "temp_c" in own else {}
    levels |= {name: one.values.to_numpy() for name, one in numeric.items()}
    if not levels:
        raise own.found.error("the steps have no stress. Add a column such as temp_c or volts.")
    return pd.DataFrame(levels), further.headers_of(own, numeric)


def _ends(own: Table, columns: dict[str, Column], given: dict[str, Floats], at: np.ndarray) -> Floats:
    """Of one profile's steps, which are the rows `at`."""
    if len(at) > MAX_STEPS:
        raise own.found.error(f"a profile has {len(at):,} steps, and the limit is {MAX_STEPS}. Merge like steps.")
    if "end" in given:
        ends = given["end"]
    else:
        ends = given["start"] + given["duration"] if "start" in given else np.cumsum(given["duration"])
    before = np.append(0, ends[:-1])

    def reject(role: str, wrong: np.ndarray, cause: str) -> None:
        where = np.isin(np.arange(len(own)), at[wrong])
        columns[role].reject(where, lambda i: cause.format(before=f"{before[np.searchsorted(at, i)]:g}"))

    starts = given.get("start", before)
    if "start" in given:
        reject(
            "start",
            starts < before * (1 - SAME),
            "this step overlaps the one before, which ends at {before}. Correct one.",
        )
        reject(
            "start",
            starts > before * (1 + SAME),
            "this leaves a gap after {before}. Add a step with the stress of that time.",
        )
    wrong_order = (
        "this step must end after it starts, at {before}. List the steps in order, with times from the test's start."
    )
    reject("end" if "end" in given else "duration", ends <= starts, wrong_order)
    if "end" in given and "duration" in given:
        differs = ~np.isclose(ends - starts, given["duration"], rtol=1e-6)
        reject(
            "duration",
            differs,
            "this is not the time from {before} to the step's end, so steps overlap or leave a gap.",
        )
    return ends


def profile_column(table: Table) -> Column | None:
    """The life data's column that says which steps each unit ran."""
    wanted = {"profile", *STEP_TABLE["profile"].names} if table.options.steps is not None else {"stresssteps"}
    return next((column for column in table.others() if column.header.key in wanted), None)


def split_request(table: Table) -> tuple[Table, list[str]]:
    """The table without a request for the covariates that it lacks, and those: the steps may have them."""
    column = profile_column(table)
    if table.options.steps is None and column is None:
        return table, []
    lacking = [name for name in table.options.kept if name not in table.kept()]
    table.options = replace(table.options, keep=[name for name in table.options.keep or () if name not in lacking])
    return table, lacking if table.options.steps is not None else []


def with_steps(
    table: Table, rows: pd.DataFrame, origin: np.ndarray, unit: str, asked: list[str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """`rows`, which came from these positions in the table, with their steps; and the headers of the stresses."""
    column = profile_column(table)
    if table.options.steps is None:
        return (
            rows if column is None else rows.assign(**{STEPS: _as_written(column)[origin]}).astype({STEPS: str})
        ), {}
    found = read_profiles(table, asked)
    name = found.source.found.name
    if twice := [stress for stress in found.stresses if stress in rows]:
        raise table.found.error(f"{twice[0]} is in {name} too. Give it once, or name this column in {flag('ignore')}.")
    if found.unit != unit:
        raise table.found.error(f"its times are in {unit}, and those of {name} in {found.unit}. Give both in one unit.")
    own = _names(table, column, found)[origin]
    time = np.where(np.isfinite(rows["upper"]), rows["upper"], rows["lower"])
    last = np.array([found.steps[profile][-1][END] for profile in own])
    table.found.reject(
        table.rows[origin],
        time > last * (1 + SAME),
        "",
        lambda i: (
            f"this unit ran until {time[i]:g}, but its steps end at {last[i]:g} ({name}, row "
            f"{found.last_rows[own[i]]}). Add the later steps, or correct the time."
        ),
    )
    table.found.check()
    texts = pd.Series({profile: steps.as_text(listed) for profile, listed in found.steps.items()})
    rows = steps.at_last_stress(rows.assign(**{STEPS: texts[own].to_numpy()}).astype({STEPS: str}))
    constant = [
        profile
        for profile, listed in found.steps.items()
        if len(pd.DataFrame(listed).drop(columns=END).drop_duplicates()) == 1
    ]
    rows.loc[np.isin(own, constant), STEPS] = ""
    for note in found.source.found.notes:
        table.found.note(f"{name}: {note}")
    table.found.warnings += found.source.found.warnings
    table.found.units = found.source.found.units | table.found.units
    return (rows if steps.has_steps(rows) else rows.drop(columns=STEPS)), found.headers


def _names(table: Table, column: Column | None, found: Profiles) -> np.ndarray:
    known, name = list(found.steps), found.source.found.name
    if column is None:
        if len(known) > 1:
            raise table.found.error(
                f"{name} has {len(known)} profiles. Add a profile column that says which each unit ran."
            )
        return np.full(len(table), known[0], dtype=object)
    own = labels(column)
    if known == [""] and len(set(own)) == 1:
        return np.full(len(table), "", dtype=object)
    listed = f"It has: {', '.join(known)}." if known != [""] else "Give it a profile column too."
    column.reject(~np.isin(own, known), lambda i: f"{name} has no profile {column.shown(i)}. {listed}")
    table.found.check()
    return own


def _as_written(column: Column) -> np.ndarray:
    """The steps as `to_frame` gives them."""
    codes, texts = column.distinct()

    def is_sound(text: str) -> bool:
        try:
            table = pd.DataFrame(json.loads(text), dtype=float)
            return bool(np.isfinite(table.to_numpy()).all() and (np.diff(table[END], prepend=0) > 0).all())
        except (ValueError, TypeError, KeyError):
            return False

    wrong = np.array([bool(text) and not is_sound(text) for text in texts])[codes]
    column.reject(wrong, f"these are not steps as to_frame() writes them. Give the steps with {flag('steps')}.")
    column.table.found.check()
    return np.array(texts, dtype=object)[codes]
