"""Life data from a table."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.base import Batch
from bayesrel.data.findings import counted, spell
from bayesrel.data.life import COLUMNS, LifeData
from bayesrel.data.options import column_flag, flag
from bayesrel.data.parsing.events import CODES_ADVICE, WORDS, Event, code_of, events, given_codes, labels
from bayesrel.data.parsing.layouts import LIFE, SECTIONS
from bayesrel.data.parsing.measures import temperatures, time_unit_named, times
from bayesrel.data.parsing.numerals import counts
from bayesrel.data.parsing.table import Column, Table
from bayesrel.data.readers import further, grouping
from bayesrel.data.readers.censoring import bounds, truncation

_TIMES = ("time", "lower", "upper", "trunc_lower", "trunc_upper", "trunc_time")
_TALLIES = (*SECTIONS["failures"].names - {"failed"}, "numberfailed", "survivors", "suspensions", "tested", "atrisk")
_STARTS = ("start", "starttime", "tstart", "from", "begin")
_RESERVED = (*COLUMNS, "temp_c", "date", "time_unit", *LIFE["event"].names)
_UNKNOWN_MODES = ("unknown", "?", "unk", "undetermined", "tbd")


def life_data(table: Table) -> LifeData:
    _match(table)
    grouping.check_one_product(table)
    roles = [role for role in _TIMES if role in table]
    values, unit = times([table[role] for role in roles], stated=_unit_column(table), endless=True)
    clock = dict(zip(roles, values, strict=True))
    event, mode = _outcomes(table)
    lower, upper = bounds(table, clock, event)
    lower, trunc_lower, trunc_upper = truncation(table, clock, lower, upper)
    count = np.ones(len(table))
    if "count" in table:
        table["count"].require(advice="Write 1 for a single unit.")
        count = counts(table["count"])
        _check_not_numbering(table["count"], count)
    kept, unused = further.further_columns(table, _RESERVED, np.nansum(count))
    further.report(table, kept, unused)
    temps = {}
    if "temp_c" in table:
        table["temp_c"].require()
        temps = {"temp_c": temperatures(table["temp_c"])}
    codes, batches = grouping.read_batches(table)
    table.found.check()

    if (stray := np.isinf(upper) & (mode != "")).any():
        table.found.note(f"Left out the mode of the survivors in {spell(table.rows[stray])}.")
    keep = _informative(table, count, (lower == 0) & np.isinf(upper))
    serials = _serials(table, codes, batches, keep)
    codes, batches = grouping.occupied(codes[keep], batches, table)
    columns = {"lower": lower, "upper": upper, "count": count.astype(np.int64), "trunc_lower": trunc_lower}
    columns |= {"trunc_upper": trunc_upper, "mode": np.where(stray, "", mode), **temps}
    rows = pd.DataFrame({name: column[keep] for name, column in columns.items()}).astype({"mode": str})
    for name, one in kept.items():
        rows[name] = one.at(np.flatnonzero(keep))
    rows.insert(0, "batch", grouping.batch_column(codes, batches))
    return LifeData(
        rows=rows.iloc[np.argsort(codes, kind="stable")].reset_index(drop=True),
        time_unit=unit,
        batches=batches,
        serials=serials,
        headers=further.headers_of(table, kept),
        **table.found.about(),
    )


def _match(table: Table) -> None:
    guessed = table.guess(LIFE)
    both_ends = "lower" in guessed and "upper" in guessed and not {"time", "hours"} & set(table.options.columns or {})
    # Beside both ends of an interval, a column such as "cycles" is no third time.
    table.match({name: field for name, field in LIFE.items() if not (both_ends and name == "time")})
    if "time" in table and "upper" in table:
        raise table.found.error(
            f"it is unclear how {table['time'].title!r} and {table['upper'].title!r} go together. Give time alone, or "
            f"lower and upper: {column_flag('lower', table['time'].title)}."
        )
    table.need("life data", ("time", "upper") if "lower" in table else ("time", "lower"))
    for column in table.others():
        if column.header.key in _TALLIES:
            raise table.found.error(
                f"{column.title!r} looks like a number of units. Life data have a row for the failures and another "
                f"for the survivors, with an event and a count. If it is the count, give "
                f"{column_flag('count', column.title)}; if it is not, name it in {flag('ignore')}."
            )
        if column.header.stem in _STARTS and not column.matches(r"\d[-/:]\d").any() and "lower" not in table:
            raise table.found.error(
                f"{column.title!r} could be the start of an inspection interval or the age at entry. Give "
                f"{column_flag('lower', column.title)}, or the same for trunc_lower, or name it in {flag('ignore')}."
            )


def _check_not_numbering(column: Column, count: Any) -> None:
    given = "count" in (column.table.options.columns or {}) or column.header.key not in LIFE["count"].weak
    if not given and len(count) > 2 and np.array_equal(count, np.arange(len(count)) + 1):
        raise column.table.found.error(
            f"{column.title!r} runs 1, 2, 3, so it could number the rows or count units. Give "
            f"{column_flag('count', column.title)}, or name it in {flag('ignore')}."
        )


def _unit_column(table: Table) -> str | None:
    if "time_unit" not in table:
        return None
    table["time_unit"].require()
    table.found.check()
    given = [*table["time_unit"].distinct()[1], *filter(None, [table.options.time_unit])]
    if len(units := {time_unit_named(text) for text in given}) > 1:
        raise table.found.error(f"the times are said to be in {' and '.join(sorted(units))}. Give them in one unit.")
    return units.pop()


def _outcomes(table: Table) -> tuple[Any, Any]:
    """Each row's Event (None where only the times tell), and its failure mode."""
    mode = np.full(len(table), "", dtype=object)
    if "mode" in table:
        mode = labels(table["mode"])
        mode[pd.Series(mode).str.lower().isin(_UNKNOWN_MODES).to_numpy()] = ""
    if "event" in table and table.roles["event"] != table.roles.get("mode"):
        return events(table["event"], status_is_event=True), mode
    if "lower" in table:
        return None, mode
    if "mode" in table:
        event, plain = _events_from_modes(table)
        return event, np.where(plain, "", mode)
    for column in table.others():
        keys = {code_of(text) for text in column.distinct()[1][:50]} - {""}
        if keys <= {"0", "1", "2", "true", "false", "yes", "no"} or any(len(k) > 1 and k in WORDS for k in keys):
            raise table.found.error(
                f"there is no event column, and {column.title!r} looks like one. Give "
                f"{column_flag('event', column.title)}, or the same for censored. If every unit failed, add an "
                f"event column, or name this one in {flag('ignore')}."
            )
    if table.others():
        table.found.warn(
            f"there is no event column, so every unit counts as failed. If some did not, give {column_flag('event')}."
        )
    table.found.note("There is no event column: every unit failed.")
    return np.full(len(table), Event.FAILED), mode


def _events_from_modes(table: Table) -> tuple[Any, Any]:
    """The events where the mode column doubles as the event, and the rows whose word names no mode."""
    column, given = table["mode"], given_codes(table.options.codes)
    at, texts = column.distinct()
    keys = [code_of(text) for text in texts]
    event = np.array([given.get(key, WORDS.get(key, Event.FAILED) if len(key) > 2 else Event.FAILED) for key in keys])
    # Left and right may be where a part broke, and C may be the third of modes A, B and C.
    unclear = [
        k not in given and (k in ("", "0", "left", "right", "interval") or (k in WORDS and len(k) < 3)) for k in keys
    ]
    column.reject(
        np.array(unclear)[at],
        lambda i: (
            f"there is no event column, and {column.shown(i)} could be a failure or a survivor. "
            f"Add an event column, or say which {CODES_ADVICE}."
        ),
    )
    survivors = [text for text, found in zip(texts, event, strict=True) if found == Event.SURVIVED]
    if survivors:
        table.found.note(f"{column.title!r} doubles as the event: {', '.join(map(repr, survivors))} = survived.")
    else:
        table.found.warn(
            f"there is no event column, so every unit counts as failed, by {', '.join(map(repr, texts[:8]))}. "
            "If one of those marks survivors, give codes={'VALUE': 'suspended'} (--code VALUE=suspended)."
        )
    plain = (event != Event.FAILED) | np.isin(keys, ["fail", "failed", "failure"])
    return event[at], plain[at]


def _informative(table: Table, count: Any, unwatched: Any) -> Any:
    if (count == 0).any():
        table.found.note(f"Set aside {spell(table.rows[count == 0])}, with a count of 0.")
    if (lost := unwatched & (count > 0)).any():
        table.found.warn(
            f"set aside {counted(count[lost].sum(), 'unit')} in {spell(table.rows[lost])}: a survivor at time 0, or a "
            "row that codes= ignores, says nothing of life."
        )
    return (count > 0) & ~unwatched


def _serials(table: Table, codes: Any, batches: tuple[Batch, ...], keep: Any) -> pd.DataFrame:
    hashes = np.zeros(0, dtype=np.uint64)
    if "unit" in table:
        column = table["unit"]
        keep = keep & ~column.missing
        hashes = grouping.serial_hashes(column)[keep]
        again = pd.DataFrame({"batch": codes[keep], "serial": hashes}).duplicated().to_numpy()
        if again.any():
            table.found.warn(
                f"{column.title!r} repeats in {spell(table.rows[keep][again])}, and each row was counted as a unit of "
                f"its own. Keep one row for a unit. If these are not serials, name the column in {flag('ignore')}."
            )
        if any(grouping.are_row_numbers(column, codes)) or again.any():
            hashes = hashes[:0]
    return grouping.serial_table(hashes, codes[keep], batches)
