"""The sections of a temperature profile, from a table of their own or from a section table."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.options import Options, flag
from bayesrel.data.parsing.events import BOOLEANS, code_of
from bayesrel.data.parsing.framing import load_table
from bayesrel.data.parsing.layouts import PROFILE, PROFILE_ONLY, SECTIONS
from bayesrel.data.parsing.measures import hours, temperatures
from bayesrel.data.parsing.table import Column, Table
from bayesrel.data.profile import MAX_SECTIONS, Profile
from bayesrel.errors import DataError
from bayesrel.validation import check_number

TOLERANCE = 1e-9
STEP_COLUMNS = ["end_hours", "dwell_hours", "temp_c", "ramp"]
_RAMPS = BOOLEANS | {"": False, "f": False, "dwell": False, "soak": False, "hold": False, "ramp": True}


def read_profile(table: Table) -> pd.DataFrame | None:
    """The profile that the options of `table` name, with STEP_COLUMNS and the `label` of each section."""
    options = table.options
    source = table.source if options.profile is None and options.profile_sheet is not None else options.profile
    if source is None:
        return None
    if isinstance(source, Profile):
        source = pd.DataFrame({name: getattr(source, name) for name in STEP_COLUMNS})
    own = Options(
        columns={ours: theirs for ours, theirs in (options.columns or {}).items() if ours in PROFILE_ONLY},
        sheet=options.profile_sheet,
    )
    shared = ("ignore", "encoding", "decimal", "temp_unit", "dwell_hours")
    profile = load_table(source, replace(own, **{name: getattr(options, name) for name in shared}), [PROFILE])
    profile.match(SECTIONS)
    profile.need("a profile", ("end_hours", "section_hours"), ["temp_c"])
    if len(profile) > MAX_SECTIONS:
        raise profile.found.error(f"a profile has at most {MAX_SECTIONS:,} sections.")
    codes = np.zeros(len(profile), dtype=int)
    profile = profile.take(section_order(profile, codes))
    steps, _ = read_steps(profile)
    steps = complete_steps(profile, steps, np.arange(len(profile)))
    profile.warn_unused(profile.others())
    profile.found.check()
    table.found.notes += [f"Profile {profile.found.name}: {note}" for note in profile.found.notes]
    table.found.warnings += profile.found.warnings
    table.found.units |= profile.found.units
    names = profile["section"].cells.to_pylist() if "section" in profile else range(1, len(steps) + 1)
    return steps.assign(label=[code_of(name) for name in names])


def usual_profile(table: Table) -> pd.DataFrame | None:
    """In an update, the profile of the newest batch so far, for a table that was given none."""
    if table.options.usual_profile is None or table.options.dwell_hours is not None:
        return None
    steps = pd.DataFrame(table.options.usual_profile)
    table.found.note(
        f"{table.found.name} has no profile, so it takes the one last used: {len(steps)} sections in "
        f"{steps['end_hours'].iloc[-1]:g} h. If the test has changed, give {flag('profile')}."
    )
    return steps


def without_profile(table: Table) -> Table:
    """`table` without the options that were meant for its profile."""
    own = {ours: theirs for ours, theirs in (table.options.columns or {}).items() if ours not in PROFILE_ONLY}
    return replace(table, options=replace(table.options, columns=own, dwell_hours=None))


def section_numbers(table: Table) -> Any:
    """The number of each row's section, or None where sections have names or no column."""
    if "section" not in table:
        return None
    keys = [code_of(text) for text in table["section"].cells.to_pylist()]
    return (
        np.array(keys, dtype=int) if all(key.isascii() and key.isdecimal() and len(key) < 10 for key in keys) else None
    )


def section_order(table: Table, codes: Any) -> Any:
    numbers = section_numbers(table)
    return np.argsort(codes, kind="stable") if numbers is None else np.lexsort((numbers, codes))


def read_steps(table: Table, *also: Column) -> tuple[pd.DataFrame, list[Any]]:
    """The profile's columns row by row, and the hours in `also`, which share their unit."""
    roles = [role for role in ("end_hours", "section_hours", "dwell_hours") if role in table]
    columns = [*(table[role] for role in roles), *also]
    values = hours(columns) if columns else []
    steps = pd.DataFrame(dict(zip(roles, values, strict=False)), index=range(len(table)))
    if "temp_c" in table:
        steps["temp_c"] = temperatures(table["temp_c"])
    for role in steps:
        table[role].require()
    if "ramp" in table:
        column = table["ramp"]
        at, texts = column.distinct()
        known = np.array([code_of(text) in _RAMPS for text in texts])[at]
        column.reject(~known, lambda i: f"{column.shown(i)} does not say whether this is a ramp. Write yes or no.")
        steps["ramp"] = np.array([_RAMPS.get(code_of(text), False) for text in texts])[at]
    return steps, values[len(roles) :]


def complete_steps(table: Table, steps: pd.DataFrame, position: Any) -> pd.DataFrame:
    """Checked STEP_COLUMNS for a table with one row a section, each at `position` (from 0) in its batch."""
    first = position == 0
    if (numbers := section_numbers(table)) is not None:
        expected = np.where(first, np.minimum(numbers, 1), np.roll(numbers, 1) + 1)
        table["section"].reject(
            numbers != expected,
            lambda i: (
                f"section {numbers[i]} stands where section {expected[i]} should. Give every section once, with "
                "or without failures, and tell batches apart with a batch column."
            ),
        )
    if "end_hours" in steps:
        end = steps["end_hours"].to_numpy()
    else:
        end = steps["section_hours"].groupby(np.cumsum(first)).cumsum().round(9).to_numpy()
    start = np.where(first, 0.0, np.roll(end, 1))
    length = np.where(end - start > 1e6, end - start, np.round(np.minimum(end - start, 1e6), 9))
    _column(table, "end_hours", "section_hours").reject(
        length <= 0,
        lambda i: (
            f"this section ends at {end[i]:g} h, which is not after its start at {start[i]:g} h. Ends count "
            "from the start of the test. For the length of each section, name the column section_hours."
        ),
    )
    if "end_hours" in steps and "section_hours" in steps:
        table["section_hours"].reject(
            np.abs(steps["section_hours"].to_numpy() - length) > 0.011,
            lambda i: f"the section's ends make it {length[i]:g} h long. If this is the dwell, name it dwell_hours.",
        )
    dwell = _dwells(table, steps, length, position)
    column = _column(table, "dwell_hours", "end_hours", "section_hours")
    column.reject((dwell == 0) & (length > 0), "a dwell of 0 h watches nothing. Merge this section into the next.")
    column.reject(
        (dwell > length + 10 * TOLERANCE) & (length > 0),
        lambda i: f"a dwell of {dwell[i]:g} h is longer than its section of {length[i]:g} h. Correct one of them.",
    )
    return steps.assign(end_hours=end, dwell_hours=dwell, ramp=steps.get("ramp", False))[STEP_COLUMNS]


def _column(table: Table, *roles: str) -> Column:
    return next((table[role] for role in roles if role in table), table.column(0))


def _dwells(table: Table, steps: pd.DataFrame, length: Any, position: Any) -> Any:
    given = table.options.dwell_hours
    if "dwell_hours" in steps:
        if given is not None:
            raise table.found.error(f"the dwells are in the table. Leave out {flag('dwell_hours')}.")
        return steps["dwell_hours"].to_numpy()
    if given is None:
        table.found.warn(
            "no dwells are given, so units count as watched for the whole of each section. If they were watched only "
            "during dwells, that changes the Weibull shape a great deal. Add a dwell_hours column, or give "
            f"{flag('dwell_hours')}."
        )
        return length
    listed = list(given) if isinstance(given, list | tuple | np.ndarray | pd.Series) else [given]
    values = np.array([check_number("dwell_hours", value, 0, strict=True) for value in listed])
    if len(values) not in (1, position.max() + 1):
        raise DataError(
            f"dwell_hours has {len(values)} values. Give one, or one for each of {position.max() + 1} sections."
        )
    return values[position % len(values)]
