"""Dates and timestamps."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bayesrel.data.io.grid import mask
from bayesrel.data.options import flag
from bayesrel.data.parsing.layouts import DATE_ROLES
from bayesrel.data.parsing.table import Column

LOOKS_LIKE = r"^(\d{4}[-/.]\d\d?[-/.]\d|\d\d?[-/.]\d\d?[-/.]\d\d)"
_DAY_NUMBER = r"^[3-5]\d{4}([.,]\d+)?$"  # a date of 1982 to 2064 that lost its format in a spreadsheet
_YEAR_LAST = r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4})\b"
_ZONE = r":\d\d(\.\d+)? ?(Z|[-+]\d\d(:?\d\d)?)$"
_MONTH_NAME = r"(?i)^(\w+,? )?(\d\d?[- ][a-z]{3,9}\.?[-, ]+(\d\d|\d{4})|[a-z]{3,9}\.? \d\d?,? \d{4})\b"
_CHUNK = 200_000


def moments(column: Column) -> Any:
    """datetime64 values, NaT where missing. Those with an offset are in UTC."""
    result = _plain_iso(pc.if_else(column.missing, None, column.cells))
    if result is None:
        result = _any_form(column)
    wrong = np.isnat(result) & ~column.missing
    column.reject(wrong, lambda i: f"{column.shown(i)} is not a date. Write it as 2025-03-31 or 2025-03-31 14:05:00.")
    return result


def has_zone(column: Column) -> bool:
    """One cell tells, since `moments` refuses a mixture."""
    return bool(re.search(_ZONE + "|UTC$", column.cells[int(column.missing.argmin())].as_py()))


def _plain_iso(texts: Any) -> Any:
    """The moments, or None unless every text is strict ISO 8601, all with an offset or all without."""
    for zone in (None, "UTC"):
        try:
            texts.drop_null()[:100].cast(pa.timestamp("us", zone))  # a cast that fails is slow, so try a few first
            return mask(texts.cast(pa.timestamp("us", zone)).cast(pa.timestamp("us")))
        except pa.ArrowInvalid:
            continue
    return None


def _any_form(column: Column) -> Any:
    """A log has few days and at most 86,400 seconds in each, so the two halves are read apart, each value once."""
    words = pc.split_pattern(pc.if_else(column.missing, "", column.cells), " ", max_splits=1)
    day = pc.list_element(words, 0).dictionary_encode()
    if not pc.all(pc.match_substring_regex(day.dictionary, LOOKS_LIKE + r"\d*$|^$")).as_py():
        day = column.cells.dictionary_encode()
        return _rewritten(column, day.indices.to_numpy(), day.dictionary)
    timed = mask(pc.list_value_length(words)) > 1
    clock = pc.list_element(words.filter(timed), 1).dictionary_encode()
    on_any_day = pc.utf8_replace_slice(clock.dictionary, 0, 0, "1970-01-01 ")
    values = _rewritten(column, day.indices.to_numpy(), day.dictionary)
    since_midnight = _rewritten(replace(column, rows=column.rows[timed]), clock.indices.to_numpy(), on_any_day)
    values[timed] += since_midnight - np.datetime64("1970-01-01")
    return values


def _rewritten(column: Column, at: Any, texts: Any) -> Any:
    """The moments in `texts`, by way of ISO 8601, for rows that hold the texts at the positions `at`."""

    def has(pattern: str) -> Any:
        return mask(pc.match_substring_regex(texts, pattern))

    named, serial = has(_MONTH_NAME), has(_DAY_NUMBER)
    days = mask(pc.replace_substring(texts.filter(serial), ",", ".").cast(pa.float64()))
    originals = texts.filter(named).to_pylist()
    texts = pc.replace_substring_regex(texts, r"^(\d\d?[/.]\d\d?[/.])(\d\d)\b", r"\120\2")
    if (year_last := has(_YEAR_LAST)).any():
        day_first = _day_first(column, texts.filter(year_last), year_last[at])
        texts = pc.replace_substring_regex(texts, _YEAR_LAST, r"\3-\2-\1" if day_first else r"\3-\1-\2")
    shift = 12 * (has(r"[ T](0?\d|1[01]):.*(?i:pm)$").astype(int) - has(r"[ T]12:.*(?i:am)$"))
    for pattern, replacement in ((r"(?i) ?[ap]m$", ""), (r" ?UTC$", "Z"), (r"(:\d\d),(\d)", r"\1.\2"), (",? +", " ")):
        texts = pc.replace_substring_regex(texts, pattern, replacement)
    dated = has(r"^(\d{4}[-/.]\d\d?([-/.]\d|$)|(19|20)\d{6}($|T))")
    if (zoned := has(_ZONE)).any():
        column.reject((dated & ~zoned)[at], "this has no time zone, and others do. Give one for all or for none.")
    texts = pc.if_else(dated, texts, None)
    parts = [_parsed(texts[i : i + _CHUNK].to_pylist(), "ISO8601") for i in range(0, len(texts) + 1, _CHUNK)]
    values = np.concatenate(parts) + shift.astype("timedelta64[h]")
    values[named] = _parsed(originals, "mixed")
    if len(days):
        column.table.found.note(f"{column.title!r} holds a spreadsheet's day numbers: read as dates.")
        values[serial] = np.datetime64("1899-12-30") + np.round(days * 86_400).astype("timedelta64[s]")
    return values[at]


def _parsed(texts: list[str | None], form: str) -> Any:
    parsed = pd.to_datetime(pd.Index(texts, dtype=object), format=form, utc=True, errors="coerce")
    return parsed.tz_localize(None).to_numpy().astype("datetime64[us]")


def _day_first(column: Column, texts: Any, where: Any) -> bool:
    """The order of day and month, from the option, else from any date of the table that allows only one."""
    table = column.table
    if table.options.date_order:
        return table.options.date_order == "dmy"
    cells = [(table.whole or table).cells[i] for role, i in table.roles.items() if role in DATE_ROLES]
    cells = [pc.utf8_slice_codeunits(part, 0, 7).unique() for part in cells]
    over_12 = r"(1[3-9]|[23]\d)"
    day, month = (
        any(pc.any(pc.match_substring_regex(part, pattern)).as_py() for part in (texts, *cells))
        for pattern in (rf"^({over_12}[-/]|\d\d?\.)\d\d?[-/.]\d", rf"^\d\d?[-/.]{over_12}[-/.]\d")
    )
    if day == month:
        first = int(where.argmax())
        column.reject(
            np.arange(len(where)) == first,
            f"it is unclear whether dates such as {column.shown(first)} have the day or the month first. "
            f"Give 'dmy' or 'mdy' as {flag('date_order')}.",
        )
        table.found.check()
    return day


def iso(moment: Any) -> str:
    return str(np.datetime_as_string(moment, "s")).removesuffix("T00:00:00")
