"""The outcome of each row of a life table, with or without a column for it."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from bayesrel.data.findings import quoted
from bayesrel.data.options import column_flag, flag
from bayesrel.data.parsing.events import BOOLEANS, CODES_ADVICE, WORDS, Event, events, given_codes, outcome_key
from bayesrel.data.parsing.layouts import SUMMARY
from bayesrel.data.parsing.numerals import whole_numbers
from bayesrel.data.parsing.table import Column, Table
from bayesrel.data.readers.lives import recorded_modes

Events = NDArray[np.int8]
_FLAGS = {*BOOLEANS, "2", "-1"}
_SIZE = {"units": SUMMARY["units"]}


def outcomes(table: Table) -> tuple[Events | None, NDArray[np.object_]]:
    """Each row's Event (None where only the times tell), and its failure mode."""
    mode = recorded_modes(table)
    if "event" in table and table.roles["event"] != table.roles.get("mode"):
        return events(table["event"], status_is_event=True), mode
    if "lower" in table:
        ends = table.get("upper") or table["time"]
        if not (ends.missing.any() or ends.matches("(?i)inf|∞").any()):
            check_no_outcome_column(table)
        return None, mode
    if "mode" in table:
        event, plain = _events_from_modes(table)
        return event, np.where(plain, "", mode)
    check_no_outcome_column(table)
    if others := [column.title for column in table.others()] + list(map(str, table.options.ignore or ())):
        table.found.warn(
            f"there is no event column, so every unit counts as failed. If {' or '.join(map(quoted, others[:5]))} says "
            f"that some did not, give {column_flag('event')}."
        )
    table.found.note("There is no event column: every unit failed.")
    return np.full(len(table), Event.FAILED, dtype=np.int8), mode


def check_no_outcome_column(table: Table) -> None:
    """Refuse to count every unit as failed while a column seems to say otherwise."""
    for column in table.others():
        keys = {outcome_key(text) for text in column.cells.unique()[:50].to_pylist()} - {""}
        ways = _ways_to_count(table, column)
        if keys <= _FLAGS:
            ways += [
                f"If 1 or yes marks a row of failures, give {column_flag('event', column.title)}.",
                f"If it marks survivors, give {column_flag('censored', column.title)}.",
            ]
        elif _are_outcome_words(column, keys):
            ways += [f"Give {column_flag('event', column.title)}."]
        if not ways:
            continue
        raise table.found.error(
            f"there is no event column, and {column.title!r} looks like one. {' '.join(ways)} If every unit "
            f"failed, add an event column, or name this one in {flag('ignore')}."
        )


def _ways_to_count(table: Table, column: Column) -> list[str]:
    """Advice, if `column` could be how many of each row's units failed or passed."""
    sized = table.get("count") or next((table.column(at[0]) for at in table.guess(_SIZE).values()), None)
    units, some = whole_numbers(sized) if sized else None, whole_numbers(column)
    if not sized or sized.title == column.title or units is None or some is None:
        return []
    if (units == 1).mean() > 0.5 or (some < 0).any() or (some > units).any():
        return []
    return [
        f"If it is how many of {sized.title!r} failed, give {column_flag('failures', column.title)}, or if how many "
        f"passed, {column_flag('passed', column.title)}."
    ]


def _are_outcome_words(column: Column, keys: set[str]) -> bool:
    # C may be the third of suppliers A, B and C, but F is seldom the second of two.
    initials = "f" in keys and len(keys) <= 4
    marked = keys == {"x"} and column.blank.any()
    return initials or marked or keys <= set(WORDS) or any(len(key) > 1 and key in WORDS for key in keys)


def _events_from_modes(table: Table) -> tuple[Events, NDArray[np.bool_]]:
    """The events where the mode column doubles as the event, and the rows whose word names no mode."""
    column, given = table["mode"], given_codes(table.options.codes)
    at, texts = column.distinct()
    keys = [outcome_key(text) for text in texts]
    event = np.array([given.get(key, WORDS.get(key, Event.FAILED) if len(key) > 2 else Event.FAILED) for key in keys])
    survivors = [text for text, found in zip(texts, event, strict=True) if found == Event.SURVIVED]
    if not survivors:
        check_no_outcome_column(table)
    # Left and right may be where a part broke, and C may be the third of modes A, B and C.
    vague = ("", "none", "0", "left", "right", "interval")
    unclear = [k not in given and (k in vague or (k in WORDS and len(k) < 3)) for k in keys]
    column.reject(
        np.array(unclear)[at],
        lambda i: (
            f"there is no event column, and {column.shown(i)} could be a failure or a survivor. "
            f"Add an event column, or say which {CODES_ADVICE}."
        ),
    )
    if survivors:
        table.found.note(f"{column.title!r} doubles as the event: {', '.join(map(repr, survivors))} = survived.")
    else:
        table.found.warn(
            f"there is no event column, so every unit counts as failed, by {', '.join(map(repr, texts[:8]))}. "
            "If one of those marks survivors, give codes={'VALUE': 'suspended'} (--code VALUE=suspended)."
        )
    plain = (event != Event.FAILED) | np.isin(keys, ["fail", "failed", "failure"])
    return event[at], plain[at]
