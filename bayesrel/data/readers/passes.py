"""Which rows of a unit log are first passes."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.findings import counted, spell
from bayesrel.data.parsing.events import Event
from bayesrel.data.parsing.numerals import counts
from bayesrel.data.parsing.table import Table
from bayesrel.data.readers import grouping


def first_passes(table: Table, event: Any, codes: Any, when: Any) -> tuple[Any, Any]:
    """The positions of the first passes, and the hashes of their serial numbers (none if they are only a count)."""
    column, found = table["unit"], table.found
    column.reject(column.blank & (event != Event.IGNORE), "the unit is missing. Give its serial number.")
    column.reject(column.matches(r"^\d[.,]\d+E\+\d\d$"), "a spreadsheet has rounded this serial. Export it as text.")
    if (ignored := event == Event.IGNORE).any():
        found.note(f"Set aside {counted(ignored.sum(), 'row')} that codes= ignores: {spell(table.rows[ignored])}.")
    hashes = grouping.serial_hashes(column)
    order = _in_order_of_running(table, codes, when)
    order = order[~ignored[order] & ~column.blank[order]]
    throughout, afresh = grouping.are_row_numbers(column, codes)

    unit = pd.factorize(hashes[order])[0]
    again, earliest = _repeats(unit)
    after_pass = again & (event[order][earliest] == Event.SURVIVED)
    moved = again & (codes[order] != codes[order][earliest])
    # A repaired unit may come back in a later batch. Many units that had passed do not: the labels are being reused.
    reused = moved.any() and (afresh or (moved & after_pass).sum() > max(moved.sum() / 2, len(order) / 10))
    if reused:
        (found.note if afresh else found.warn)(
            f"The same values of {column.title!r} recur from batch to batch, so they were taken for positions and not "
            "serial numbers: a unit is a rerun only within its batch."
        )
        again, earliest = _repeats(pd.factorize(unit * (codes.max() + 1) + codes[order])[0])
        after_pass = again & (event[order][earliest] == Event.SURVIVED)
    _check_repeats(table, np.sort(order[after_pass]), len(order))

    rerun = np.zeros(len(table), dtype=bool)
    rerun[order[again]] = True
    if "attempt" in table:
        attempt = counts(table["attempt"])
        rerun |= ~ignored & (attempt > (0 if (attempt == 0).any() else 1))
    if rerun.any():
        found.note(
            f"Set aside {counted(rerun.sum(), 'row')} of reruns, counting first passes: {spell(table.rows[rerun])}."
        )
    first = np.flatnonzero(~rerun & ~ignored)
    return first, hashes[first[:0] if throughout or afresh or reused else first]


def _in_order_of_running(table: Table, codes: Any, when: Any) -> Any:
    keys = [codes]
    if when is not None and not np.isnat(when).any():
        keys.append(when)
    for role in ("run", "attempt"):
        if role in table and table[role].all_match(r"^\d{1,12}(\.0*)?$"):
            # A run number may start afresh in each batch, and an attempt number never does.
            keys.insert(0 if role == "run" else len(keys), counts(table[role]))
    return np.lexsort(keys)


def _repeats(unit: Any) -> tuple[Any, Any]:
    """For units numbered in order of appearance: which rows repeat one, and the first row of each row's unit."""
    new = np.diff(np.maximum.accumulate(unit), prepend=-1) > 0
    return ~new, np.flatnonzero(new)[unit]


def _check_repeats(table: Table, after_pass: Any, runs: int) -> None:
    if not len(after_pass):
        return
    text = (
        f"{counted(len(after_pass), 'row')} ({spell(table.rows[after_pass])}) run a unit again that had passed. "
        "A unit log has one row for each run of a unit, not for each section. Runs count in the order of the file, "
        "unless a start or attempt column gives it; a batch column tells apart units with the same number."
    )
    if len(after_pass) > max(runs / 4, 3):
        raise table.found.error(text)
    table.found.warn(f"only first passes count, and {text}")
