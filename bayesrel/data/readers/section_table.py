"""Screening data from a table with a row for each section."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.base import Batch, no_serials
from bayesrel.data.findings import counted
from bayesrel.data.options import flag
from bayesrel.data.parsing.events import labels
from bayesrel.data.parsing.layouts import SECTIONS
from bayesrel.data.parsing.numerals import counts
from bayesrel.data.parsing.table import Table
from bayesrel.data.parsing.time_lists import split_times
from bayesrel.data.readers import further, grouping
from bayesrel.data.readers.assigned import report_assigned
from bayesrel.data.readers.profile_table import (
    TOLERANCE,
    complete_steps,
    read_profile,
    read_steps,
    section_numbers,
    section_order,
    usual_profile,
    without_profile,
)
from bayesrel.data.screening import COLUMNS, UNKNOWN_TIME, ScreeningData

RESERVED = (*COLUMNS, "date", "defect", "failures", "failure_times")
_DERIVED = ("rk", "survivalfraction")  # the paper's Table 1 prints what follows from its other columns


def section_data(table: Table) -> ScreeningData:
    profile = read_profile(table)
    if profile is None and not {"end_hours", "section_hours", "temp_c"} & set(table.guess(SECTIONS)):
        profile = usual_profile(table)
    if profile is not None:
        table = without_profile(table)
    table.match(SECTIONS)
    shape = [("end_hours", "section_hours"), ["temp_c"]] if profile is None else []
    table.need("a section table", *shape, ["units"], ("failures", "failure_times"))
    if table.options.origin not in (None, "dwell") or table.options.codes:
        raise table.found.error(
            f"{flag('origin')} and codes= (--code) are for a unit log, and this is a section table."
        )
    grouping.check_one_product(table)
    kept, unused = further.further_columns(table, RESERVED, np.inf, passed_over=_DERIVED)
    whole, unsplit = grouping.read_batches(table)
    codes, batches = further.split_batches(table, kept, whole, unsplit)
    if len(batches) > len(unsplit):
        _check_separate_runs(table, whole, codes)
    covariates = further.by_batch(table, kept, unused, codes, batches)
    order = section_order(table, codes)
    table, codes = table.take(order), codes[order]

    listed, origin = split_times(table["failure_times"]) if "failure_times" in table else (None, np.zeros(0, dtype=int))
    steps, found = read_steps(table, *([listed] if listed else []))
    hours = found[0] if listed else np.zeros(0)
    table["units"].require(advice="Give the number of units that entered the section.")
    units = counts(table["units"])
    failures = _failure_counts(table, np.bincount(origin, minlength=len(table)))

    opens = _opens_section(table, codes, steps.assign(units=units))
    section = np.cumsum(opens) - 1
    heads, codes, units = table.take(np.flatnonzero(opens)), codes[opens], units[opens]
    position = pd.Series(codes).groupby(codes).cumcount().to_numpy()
    steps = steps[opens].reset_index(drop=True)
    steps = complete_steps(
        heads, steps if profile is None else _with_profile(heads, steps, profile, position), position
    )
    dwell = steps["dwell_hours"].to_numpy()[section[origin]]
    if listed:
        listed.reject(
            (hours > dwell + TOLERANCE) & (dwell > 0),
            lambda i: (
                f"{hours[i]:g} h is after the end of this {dwell[i]:g} h dwell. Times count from the start of "
                "their own dwell. For hours since the test began, use a unit log."
            ),
        )
    _check_units(heads, units, np.bincount(section, failures), position)
    table.found.check()

    untimed = np.flatnonzero((failures > 0) & (np.bincount(origin, minlength=len(table)) == 0))
    rows = np.concatenate([origin, untimed])
    events = pd.DataFrame(
        {
            "code": codes[section[rows]],
            "section": position[section[rows]] + 1,
            "defect": labels(table["defect"])[rows] if "defect" in table else "",
            "hours": np.concatenate([np.minimum(hours, dwell), np.full(len(untimed), np.nan)]),
            "count": np.concatenate([np.ones(len(origin)), failures[untimed]]),
        }
    )
    sections = steps.assign(code=codes, section=position + 1, units=units)
    data = assemble(table, batches, sections, events, no_serials(), covariates)
    return data if profile is None else replace(data, given_profile=profile.to_dict("list"))


def _check_separate_runs(table: Table, whole: Any, parts: Any) -> None:
    """Refuse to split a batch whose rows are one run through the profile: its units would be counted many times."""
    place = table.get("section") or table.get("end_hours")
    values = place.distinct()[0] if place else counts(table["units"])
    rows = pd.DataFrame({"whole": whole, "part": parts, "value": values})
    for _, batch in rows.groupby("whole"):
        if place:
            separate = batch.groupby("value")["part"].nunique().max() > 1
        else:
            separate = not batch["value"].is_monotonic_decreasing
        if batch["part"].nunique() > 1 and not separate:
            raise table.found.error(
                f"{' or '.join(table.options.kept)} changes from section to section, and a covariate of a screen is "
                "constant within a batch. If these rows are of different units, tell them apart with a batch column."
            )


def _failure_counts(table: Table, listed: Any) -> Any:
    if "failures" not in table:
        return listed.astype(float)
    column = table["failures"]
    stated = counts(column)
    if "failure_times" not in table:
        column.reject(column.missing & ~column.matches("^[-–—]$"), "the count is missing. Write 0 where none failed.")
    column.reject(
        (listed > 0) & (np.abs(stated - listed) > 0),
        lambda i: (
            f"the count is {stated[i]:g}, but {table['failure_times'].title} lists {counted(listed[i], 'time')}. "
            f"Make them agree: write {UNKNOWN_TIME} for a time that is not known, or leave all the times out."
        ),
    )
    return np.where(column.missing, listed, stated)


def _opens_section(table: Table, codes: Any, steps: pd.DataFrame) -> Any:
    """Which rows begin a section. With defect types, the following rows may be of the same one."""
    if "defect" not in table:
        return np.ones(len(table), dtype=bool)
    if "section" not in table and "end_hours" not in table:
        table.need("a section table with defect types", ["section"])
    numbers = section_numbers(table)
    if numbers is None:
        numbers = steps["end_hours"].to_numpy() if "end_hours" in table else table["section"].distinct()[0]
    opens = np.append(True, (codes[1:] != codes[:-1]) | (numbers[1:] != numbers[:-1]))
    for role in steps:
        values = steps[role].to_numpy(dtype=float)
        table[role].reject(
            ~opens & (np.abs(values - np.roll(values, 1)) > 0),
            "this differs from the row before, which is of the same section. Repeat the section's value for each type.",
        )
    again = pd.DataFrame({"section": np.cumsum(opens), "defect": labels(table["defect"])}).duplicated().to_numpy()
    table["defect"].reject(again, "this section already has a row for this defect type. Merge the two.")
    return opens


def _with_profile(table: Table, steps: pd.DataFrame, profile: pd.DataFrame, position: Any) -> pd.DataFrame:
    table["units"].reject(position >= len(profile), f"the profile has only {counted(len(profile), 'section')}.")
    table.found.check()
    theirs = profile.drop(columns="label").iloc[position].reset_index(drop=True)
    for role in steps.columns.intersection(theirs.columns):
        differs = np.abs(steps[role].to_numpy(dtype=float) - theirs[role].to_numpy(dtype=float)) > 1e-6
        table[role].reject(differs, "this differs from the profile. Correct it, or leave the column out.")
    return theirs


def _check_units(table: Table, units: Any, failures: Any, position: Any) -> None:
    column = table["units"]
    column.reject((units == 0) & (position == 0), "no units entered the test. Give their number, or remove the batch.")
    column.reject(
        failures > units, lambda i: f"{failures[i]:.0f} failed, but only {units[i]:.0f} entered. Correct one."
    )
    survivors = np.roll(units - failures, 1)
    column.reject(
        (position > 0) & (units > survivors) & (survivors >= 0),
        lambda i: (
            f"{units[i]:.0f} units entered, but only {survivors[i]:.0f} survived the section before. Count the "
            "units that enter each section on their first pass; units added later are a batch of their own."
        ),
    )


def assemble(
    table: Table,
    batches: tuple[Batch, ...],
    sections: pd.DataFrame,
    failures: pd.DataFrame,
    serials: pd.DataFrame,
    covariates: tuple[pd.DataFrame, dict[str, str]],
) -> ScreeningData:
    """ScreeningData from tables that give their batch as `code`, a position in `batches`."""
    found = table.found
    if (empty := sections["units"] == 0).any():
        found.note(f"Left out {counted(empty.sum(), 'section')} that no unit entered.")
    untyped = failures["defect"] == ""
    if untyped.any() and not untyped.all():
        found.warn(
            f"{counted(failures['count'][untyped].sum(), 'failure')} with no defect type got the type 'unknown'."
        )
        failures = failures.assign(defect=failures["defect"].mask(untyped, "unknown"))
    failures = failures.groupby(["code", "section", "defect", "hours"], dropna=False, as_index=False)["count"].sum()
    sections = sections.loc[~empty, ["code", "section", "end_hours", "dwell_hours", "temp_c", "ramp", "units"]]
    sections = sections.astype({"section": np.int64, "units": np.int64, "ramp": bool}).reset_index(drop=True)
    failures = failures.astype({"section": np.int64, "defect": str, "hours": float, "count": np.int64})
    for frame in (sections, failures):
        frame.insert(0, "batch", grouping.batch_column(frame.pop("code").to_numpy(dtype=int), batches))
    values, headers = covariates
    sections = sections.join(values, on="batch")
    data = ScreeningData(
        sections=sections, failures=failures, batches=batches, serials=serials, cycle=table.options.cycle
    )
    goes_on = np.append(sections["section"].to_numpy()[1:] > 1, False)
    if withdrawn := data.leaving()[goes_on].sum():
        found.note(f"{counted(withdrawn, 'survivor')} left between sections, and count as withdrawn.")
    if data.cycle is not None and data.cycle > (most := sections["section"].max()):
        raise found.error(f"cycle={data.cycle} is more than the {most} sections of the profile.")
    report_assigned(table, data.n_failures, data.n_units)
    return replace(data, headers=headers, **found.about())
