"""Lives from a summary: a row for each lot, or for each readout of one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayesrel.data.findings import counted, spell
from bayesrel.data.options import flag
from bayesrel.data.parsing.layouts import READOUTS, SUMMARY
from bayesrel.data.parsing.measures import times
from bayesrel.data.parsing.numerals import counts
from bayesrel.data.parsing.table import Column, Table
from bayesrel.data.readers.further import Further
from bayesrel.data.readers.lives import Floats, Lives, recorded_modes, stated_unit

Positions = NDArray[np.intp]


@dataclass(frozen=True)
class _Rows:
    """The rows of a summary that have the same batch and conditions, in order of time."""

    at: Positions
    time: Floats
    units: Floats
    failures: Floats


def summary_lives(table: Table, conditions: Sequence[np.ndarray], kept: dict[str, Further]) -> tuple[Lives, list[str]]:
    """The lives, and the names of the further columns that are no conditions, as they change between readouts.

    Rows can be readouts of one lot only if they agree in each of `conditions` and in the covariates asked for.
    """
    end = _end(table)
    (time, *starts), unit = times([end, *filter(None, [table.get("lower")])], stated=stated_unit(table))
    end.require(advice="Give the time of the readout.")
    units, failures = _counts(table)
    end.reject((time == 0) & (failures > 0), "these failed before the test began. Take them out of both counts.")
    table.found.check()
    _check_whole_rows(table, units, failures)

    since, new, leaving = np.zeros(len(table)), failures.copy(), units - failures
    changing: set[str] = set()
    for at in _groups(time, conditions, kept):
        rows = _Rows(at, time[at], units[at], failures[at])
        reading = _reading(table, rows)
        if reading != "lots":
            since[at], new[at], leaving[at] = _follow(table, rows, cumulative=reading == "cumulative")
            changing |= {name for name, one in kept.items() if one.values.iloc[at].nunique(dropna=False) > 1}
    if starts:
        table["lower"].reject(
            np.nan_to_num(starts[0]) != since, "this is not the time of the readout before. Give every readout a row."
        )
    if new.any():
        table.found.note("Failures count as having come by their readout, and after the one before it.")
    origin = np.repeat(np.arange(len(table)), 2)
    count = np.column_stack([new, leaving]).ravel()
    lower, upper = np.column_stack([since, time]).ravel(), np.column_stack([time, np.full(len(time), np.inf)]).ravel()
    mode = np.where(np.isfinite(upper), recorded_modes(table)[origin], "")
    some = count != 0
    return Lives(origin[some], lower[some], upper[some], count[some], mode[some], unit), sorted(changing)


def _end(table: Table) -> Column:
    return table.get("time") or table["upper"]


def _counts(table: Table) -> tuple[Floats, Floats]:
    if "failures" not in table:
        return _from_passed(table)
    column = table["failures"]
    dash = column.matches("^[-–—]$")
    column.require(~dash, "Write 0 where none failed, and remove a readout that is still to come.")
    if dash.any():
        table.found.warn(
            f"the dash under {column.title!r} in {spell(table.rows[dash])} was read as no failures. If that readout "
            "was not made, remove its row."
        )
    failures = np.where(dash, 0.0, counts(column))
    sizes = {role: counts(table[role]) for role in ("units", "passed") if role in table}
    for role in sizes:
        table[role].require(advice="Give the number of units in every row.")
    units = sizes["units"] if "units" in sizes else sizes["passed"] + failures
    column.reject(failures > units, lambda i: f"{failures[i]:.0f} failed, of only {units[i]:.0f} on test. Correct one.")
    if len(sizes) > 1:
        table["passed"].reject(
            np.abs(sizes["passed"] + failures - units) > 0,
            lambda i: f"{sizes['passed'][i]:.0f} passed and {failures[i]:.0f} failed, of {units[i]:.0f}. Correct one.",
        )
    return units, failures


def _from_passed(table: Table) -> tuple[Floats, Floats]:
    for role in ("units", "passed"):
        table[role].require(advice="Give the number of units in every row.")
    units, passed = counts(table["units"]), counts(table["passed"])
    table["passed"].reject(passed > units, lambda i: f"{passed[i]:.0f} passed, of only {units[i]:.0f}. Correct one.")
    table.found.note(f"Units that are in {table['units'].title!r} but not in {table['passed'].title!r} failed.")
    return units, units - passed


def _failed(table: Table) -> Column:
    return table.get("failures") or table["passed"]


def _check_whole_rows(table: Table, units: Floats, failures: Floats) -> None:
    """Rows in which all units failed are more likely exact times with their counts than lots."""
    some = failures > 0
    whole = some & (failures == units)
    if whole.any() and 2 * whole.sum() > some.sum() and "failures" not in table.named(SUMMARY):
        table.found.warn(
            f"all the units of {spell(table.rows[whole])} failed, and they count as having failed by that row's time. "
            "If they failed at it, give the columns event and count instead."
        )


def _groups(time: Floats, conditions: Sequence[np.ndarray], kept: dict[str, Further]) -> list[Positions]:
    def refined(codes: Positions, values: np.ndarray | pd.Series) -> Positions:
        levels = pd.factorize(values, use_na_sentinel=False)[0]
        return pd.factorize(codes * (levels.max() + 1) + levels)[0]

    group = np.zeros(len(time), dtype=np.intp)
    for values in (*conditions, *(one.values for one in kept.values() if one.asked)):
        group = refined(group, values)
    # Another column is a condition if it tells apart rows of one time. A running total or a percentage does not count:
    # it would make each readout a lot of its own.
    for one in sorted(kept.values(), key=lambda one: one.values.nunique()):
        finer = refined(group, one.values)
        parts_a_time = refined(finer, time).max() > refined(group, time).max()
        if parts_a_time and _is_steady(finer, group, time):
            group = finer
    order = np.lexsort((time, group))
    return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)


def _is_steady(finer: Positions, group: Positions, time: Floats) -> bool:
    """Whether the parts of each group were all on test at some one time, and so are not stages of one test."""
    rows = pd.DataFrame({"finer": finer, "group": group, "time": time})
    spans = rows.groupby(["group", "finer"])["time"].agg(["min", "max"]).groupby("group")
    return bool((spans["min"].max() <= spans["max"].min()).all())


def _reading(table: Table, rows: _Rows) -> str:
    """Whether these rows are "lots", or "readouts" of one with its new failures, or with its "cumulative" ones."""
    _check_modes(table, rows)
    looks, repeats = np.unique(rows.time, return_counts=True)
    if len(looks) == 1:
        return "lots"
    if table.options.summary:
        return table.options.summary
    if "cum" in _failed(table).header.key:
        return "cumulative"
    units, failures = (np.add.reduceat(v, np.cumsum(repeats) - repeats) for v in (rows.units, rows.failures))
    in_step, early = (repeats == repeats[0]).all(), failures[:-1].any()
    constant, falling = (units == units[0]).all(), (units[1:] <= (units - failures)[:-1]).all()
    one_lot = "batch" in table or "lower" in table or _end(table).header.stem in READOUTS
    if in_step and early and (units[1:] == (units - failures)[:-1]).all():
        return "readouts"
    if one_lot and in_step and (falling or (constant and (np.diff(failures) < 0).any())):
        return "readouts"
    steps = np.diff(rows.at)
    shuffled = repeats[0] == 1 and (steps > 0).any() and (steps < 0).any()
    if not one_lot and (shuffled or not ((in_step and constant) or (np.diff(units) <= 0).all())):
        table.found.note("Each row is a lot of its own: their order or their counts do not suit readouts of one lot.")
        return "lots"
    raise table.found.error(
        f"the results in {spell(np.unique(table.rows[rows.at]))} could be of separate lots "
        f"({counted(units.sum(), 'unit')}) or readouts of the same {counted(units[0], 'unit')}. Give "
        f"{flag('summary')}: 'lots' if each has units of its own, 'readouts' if each has the failures since the "
        "readout before, or 'cumulative' if it has all failures so far."
    )


def _check_modes(table: Table, rows: _Rows) -> None:
    if "mode" in table and len(rows.at) > 1:
        modes = recorded_modes(table.take(rows.at))
        again = (np.diff(rows.time) == 0) & (modes[1:] != modes[:-1]) & (modes[1:] != "") & (modes[:-1] != "")
        if again.any() and table.options.summary != "lots":
            raise table.found.error(
                f"{spell(np.sort(table.rows[rows.at]))} could be separate lots, or one lot with a row for each mode. "
                f"For the first, give 'lots' as {flag('summary')}. For the second, give the columns lower, upper, "
                "count and mode."
            )


def _follow(table: Table, rows: _Rows, *, cumulative: bool) -> tuple[Floats, Floats, Floats]:
    """For readouts: the time of the one before, the failures since then, and the survivors that go no further."""
    looks, repeats = np.unique(rows.time, return_counts=True)
    if (repeats != repeats[0]).any():
        raise table.found.error(
            f"{spell(np.sort(table.rows[rows.at]))} are readouts of several lots. Tell them apart with a lot column."
        )
    # Lots that are read out together are followed as one: the first row of each readout stands for all of them.
    heads = np.cumsum(repeats) - repeats
    units, stated = (np.add.reduceat(values, heads) for values in (rows.units, rows.failures))
    new = np.diff(stated, prepend=0) if cumulative else stated
    if (units == units[0]).all():  # the size of the sample, repeated
        units = units - (np.cumsum(new) - new)
    leaving = units - new - np.append(units[1:], 0)
    readouts = table.take(rows.at[heads])
    _failed(readouts).reject(new < 0, "this total of failures is below the one before. Correct one of them.")
    _failed(readouts).reject(new > units, "this makes more failures than the lot has units. Correct the counts.")
    readouts["units" if "units" in table else "passed"].reject(
        np.append(False, leaving[:-1] < 0),
        "this is more units than survived the readout before. If they are other units, give 'lots' as "
        f"{flag('summary')}.",
    )
    table.found.note(
        "Rows of one lot and condition are its readouts, each with the failures "
        f"{'so far' if cumulative else 'since the one before'}."
    )
    if (left := leaving[:-1] > 0).any():
        table.found.note(f"Survivors left the test after {spell(readouts.rows[:-1][left])}, and count as withdrawn.")
    since = np.repeat(np.append(0.0, looks[:-1]), repeats)
    spread = np.zeros((2, len(rows.at)))
    spread[:, heads] = new, leaving
    return since, spread[0] if cumulative else rows.failures, spread[1]
