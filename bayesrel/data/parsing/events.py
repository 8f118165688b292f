"""What became of a unit, from words, letters, booleans or codes."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from enum import IntEnum
from typing import Any

import numpy as np

from bayesrel.data.findings import spell
from bayesrel.data.io.grid import cell_text
from bayesrel.data.names import key_of
from bayesrel.data.parsing.layouts import TRUE_IS_FAILURE, TRUE_IS_SURVIVOR
from bayesrel.data.parsing.numerals import tidy
from bayesrel.data.parsing.table import MISSING, Column
from bayesrel.validation import unknown


class Event(IntEnum):
    UNKNOWN = 0
    FAILED = 1
    SURVIVED = 2
    LEFT = 3
    INTERVAL = 4
    IGNORE = 5


_WORDS = {
    Event.FAILED: "f fail failed fails failure exact event dead died death broken uncensored notcensored ng nok",
    Event.SURVIVED: "s c p rc susp suspended suspension censored censor right rightcensored survived survivor running "
    "inservice stillrunning working alive unfailed notfailed nofailure removed withdrawn pass passed ok good",
    Event.LEFT: "l lc left leftcensored",
    Event.INTERVAL: "i ic interval intervalcensored",
}
WORDS = {word: event for event, words in _WORDS.items() for word in words.split()}
BOOLEANS = {"1": True, "true": True, "yes": True, "y": True, "t": True} | dict.fromkeys(
    ("0", "false", "no", "n"), False
)
CODES_ADVICE = "with codes={'VALUE': 'failed'} (--code VALUE=failed), or 'suspended', 'left', 'interval' or 'ignore'"


def code_of(value: Any) -> str:
    """The form in which cells and the keys of a mapping are compared: 1, 1.0 and "1" are one code."""
    text = tidy(cell_text(value)).strip().lower()
    if re.fullmatch(r"[-+]?\d+([.,]\d*)?", text):
        return re.sub(r"[.,]0*$", "", text)
    # "fail?" is no failure, and a sign or a symbol may be all that there is to a code.
    return "" if text in MISSING else key_of(text) if re.fullmatch(r"[^\W\d_].*?(?<=\w)\.?", text) else text


def outcome_key(value: Any) -> str:
    """As code_of, except that "none" is a word, and no blank."""
    return "none" if cell_text(value).strip().lower() == "none" else code_of(value)


def given_codes(codes: Mapping[Any, str] | None) -> dict[str, Event]:
    meanings = WORDS | {"ignore": Event.IGNORE}
    for meaning in (codes or {}).values():
        if key_of(meaning) not in meanings:
            raise unknown("meaning in codes=", meaning, ["failed", "suspended", "passed", "left", "interval", "ignore"])
    given = {outcome_key(code): meanings[key_of(meaning)] for code, meaning in (codes or {}).items()}
    return {"none": given[""]} | given if "" in given else given


def events(column: Column, *, status_is_event: bool) -> Any:
    """An Event for each row. `status_is_event` reads a 1 under "status" as a failure, as R does."""
    at, texts = column.distinct()
    keys = [outcome_key(text) for text in texts]
    given = _legend(column) | given_codes(column.table.options.codes or column.table.implied_codes)
    true = _meaning_of_true(column, status_is_event)
    # Beside a 2, a 1 may be either outcome. So it may beside a code that the user had to explain.
    foreign = any(re.fullmatch(r"[-+]?\d.*", key) and key not in BOOLEANS for key in keys)
    booleans = BOOLEANS | ({"f": False} if "t" in keys else {})
    meanings = {key: event for key, event in WORDS.items() if key not in booleans}
    if true is not None and not foreign:
        false = Event.SURVIVED if true == Event.FAILED else Event.FAILED
        implied = {key: true if flag else false for key, flag in booleans.items()}
        if all(implied.get(key, event) == event for key, event in given.items()):
            meanings |= implied
    if "cens" in column.header.key or "censored" in (column.table.options.columns or {}):
        meanings["none"] = Event.FAILED  # as brms has it: no censoring
    meanings |= given
    found = np.array([meanings.get(key, Event.UNKNOWN) for key in keys], dtype=np.int8)[at]
    unclear = (found == Event.UNKNOWN) & ~column.missing
    coded = np.array([key in booleans or key[:1].isdigit() or key[:1] == "-" for key in keys])[at]
    for code in np.unique(at[unclear & coded])[:20]:
        rows = column.rows[at == code]
        column.reject(
            column.rows == rows[0],
            f"the code {texts[code]!r} ({spell(rows)}) means different things in different tools. "
            f"Say what each code means {CODES_ADVICE}.",
        )
    column.reject(
        unclear & ~coded,
        lambda i: (
            f"{column.shown(i)} is not a known outcome, such as failed, suspended or passed. "
            f"Correct it, or say what it means {CODES_ADVICE}."
        ),
    )
    column.require(found == Event.UNKNOWN, "Say whether the unit failed.")
    read = [
        f"{text!r} = {meanings[key].name.lower()}" for text, key in zip(texts, keys, strict=True) if key in meanings
    ]
    column.table.found.note(f"In {column.title!r}: {', '.join(read[:12])}.")
    return found


def _meaning_of_true(column: Column, status_is_event: bool) -> Event | None:
    header, named = column.header, column.table.options.columns or {}
    if re.search(r"\d|true|yes", header.remark.lower()):
        legend = _legend(column)
        opposite = {Event.FAILED: Event.SURVIVED, Event.SURVIVED: Event.FAILED}
        return legend.get("1") or opposite.get(legend.get("0", Event.UNKNOWN))
    if any(name in TRUE_IS_SURVIVOR for name in named):
        return Event.SURVIVED
    if header.key in TRUE_IS_SURVIVOR:
        return None if "event" in named else Event.SURVIVED
    if "event" in named or header.key in TRUE_IS_FAILURE:
        return Event.FAILED
    return Event.FAILED if status_is_event and header.key in ("status", "e", "delta") else None


def _legend(column: Column) -> dict[str, Event]:
    """The codes that a header such as "Status (1 = censored)" explains."""
    pairs = re.findall(r"(\d+) ?[=:] ?([a-z][a-z -]*)", column.header.remark.lower())
    return {code: WORDS[key_of(word)] for code, word in pairs if key_of(word) in WORDS}


def labels(column: Column) -> Any:
    """Failure modes or defect types, "" where none is given. Spellings that differ only in case are one."""
    at, texts = column.distinct()
    first: dict[str, str] = {}
    names = [name_of(text) for text in texts]
    names = [first.setdefault(name.casefold(), name) for name in names]
    return np.array(["" if name.lower() in MISSING else name for name in names], dtype=object)[at]


def name_of(text: str) -> str:
    """A name in one spelling, without the apostrophe that keeps a spreadsheet from taking it for a formula."""
    return " ".join(re.sub(r"^'(?=[-=+@])", "", unicodedata.normalize("NFC", text)).split())
