"""What came of the meanings that the user gave to columns and codes."""

from __future__ import annotations

import re

from bayesrel.data.findings import ASSIGNED, counted
from bayesrel.data.parsing.events import BOOLEANS, Event, given_codes, outcome_key
from bayesrel.data.parsing.layouts import TRUE_IS_FAILURE, TRUE_IS_SURVIVOR
from bayesrel.data.parsing.table import Table

# The headers under which most tools write 1 for a failure, and for a survivor.
_USUALLY_FAILURE = TRUE_IS_FAILURE | {"status", "e", "d", "delta", "dead", "died"}
_USUALLY_SURVIVOR = r"^(c|s|ok|good|alive|running)$|(?<!un)(?<!not)cens|susp|surviv|^pass(ed)?$"


def report_assigned(table: Table, failures: float, units: float) -> None:
    """Note the count that the options led to. Warn where they go against what a header usually means."""
    options = table.options
    given = [f"{ours} = {str(theirs)!r}" for ours, theirs in (options.columns or {}).items()]
    given += [f"{str(code)!r} = {meaning}" for code, meaning in (options.codes or {}).items()]
    given += [f"summary = {options.summary}"] if options.summary else []
    if not given:
        return
    outcome = f"{counted(failures, 'failure')} among {counted(units, 'unit')}"
    table.found.note(f"{ASSIGNED} ({', '.join(given)}), {table.found.name} has {outcome}.")
    if failures == units and "count" in (options.columns or {}) and "count" in table:
        table.found.warn(f"{table['count'].title!r} makes {outcome}. If some units survived, add rows for them.")
    if "passed" in table and "passed" in (options.columns or {}) and 2 * failures > units:
        table.found.warn(f"{table['passed'].title!r} as the number that passed makes {outcome}. Check that.")
    column = table.get("event") or table.get("result")
    if column is None:
        return
    named, codes, key = set(options.columns or {}), given_codes(options.codes), column.header.key
    says_survivor = bool(named & TRUE_IS_SURVIVOR)
    keys = {outcome_key(text) for text in column.cells.unique()[:50].to_pylist()}
    unexplained = keys & set(BOOLEANS) and not keys & set(codes)
    contrary = key in _USUALLY_FAILURE if says_survivor else "event" in named and re.search(_USUALLY_SURVIVOR, key)
    if unexplained and contrary:
        table.found.warn(
            f"1 or yes in {column.title!r} was taken for a {'survivor' if says_survivor else 'failure'}, which makes "
            f"{outcome}. Under that name it usually means the opposite. Confirm or reverse it with codes= "
            "(--code VALUE=failed, and --code VALUE=suspended)."
        )
    elif key == "c" and codes.get("1") == Event.FAILED:
        table.found.warn(f"codes= makes {outcome}, but under {column.title!r} 1 usually marks a survivor. Check that.")
