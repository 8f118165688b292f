"""The options of every command that reads data."""

from __future__ import annotations

import argparse
from typing import Any

from bayesrel.errors import DataError


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not value.strip():
        raise argparse.ArgumentTypeError(f"{text!r} must be two names with = between them")
    return key.strip(), value.strip()


def _hours(text: str) -> list[float]:
    from bayesrel.data.parsing.quantities import parse_quantity

    refusal = argparse.ArgumentTypeError(f"{text!r} must be hours, such as 0.5, 30min or 0.5,0.31,0.31")
    try:
        times = [parse_quantity(part, "time") for part in text.split(",")]
    except DataError:
        raise refusal from None
    if any(time.unit and not time.is_clock_time for time in times):
        raise refusal
    if len({time.unit is None for time in times}) > 1:
        raise argparse.ArgumentTypeError(f"{text!r} must have a unit on every time, or on none")
    return [time.value for time in times]


def _pairs(flag: str, metavar: str, help: str) -> dict[str, Any]:
    return {"flag": flag, "metavar": metavar, "help": f"{help}; may be repeated", "type": _pair, "action": "append"}


OPTIONS: dict[str, dict[str, Any]] = {
    "profile": {"metavar": "FILE", "help": "the temperature profile that a unit log ran"},
    "batch": {"metavar": "NAME", "help": "the name of the batch (default: the batch column, or the file's name)"},
    "cycle": {"metavar": "N", "type": int, "help": "how many of the last sections repeat in a longer test"},
    "columns": _pairs("--column", "OURS=THEIRS", "which column is which, as in time=hoursl"),
    "ignore": {"metavar": "COLUMN", "action": "append", "help": "leave a column out; may be repeated"},
    "keep": {"metavar": "COLUMN", "action": "append", "help": "keep a column as a covariate; may be repeated"},
    "kind": {"choices": ["screening", "life", "degradation"], "help": "the kind of data (default: from the columns)"},
    "sheet": {"metavar": "NAME", "help": "the sheet of a workbook, by name or by number from 1"},
    "profile_sheet": {"metavar": "NAME", "help": "the profile's sheet, in --profile or else in the same workbook"},
    "time_unit": {"metavar": "UNIT", "help": "the unit of times that give none, such as minutes, days or cycles"},
    "temp_unit": {"metavar": "UNIT", "help": "C, K or F, for temperatures that give none"},
    "codes": _pairs("--code", "VALUE=MEANING", "what an outcome means: failed, suspended, left, interval or ignore"),
    "trunc_codes": _pairs("--trunc-code", "VALUE=SIDE", "what a truncation code means: none, left or right"),
    "dwell_hours": {"metavar": "HOURS", "type": _hours, "help": "the dwell of every section, or of each with commas"},
    "origin": {"choices": ["test", "section", "dwell"], "help": "what the failure times of a unit log count from"},
    "summary": {
        "choices": ["lots", "readouts", "cumulative"],
        "help": "whether a summary's rows are separate lots, or readouts with the new failures or with all so far",
    },
    "as_of": {
        "metavar": "DATE",
        "help": "when dated lives were read, such as 2025-03-31: it gives survivors their age",
    },
    "steps": {"metavar": "FILE", "help": "the steps of a step-stress test: when each ends, and its stresses"},
    "decimal": {"choices": [".", ","], "metavar": "MARK", "help": "the decimal mark, . or , where 1,234 is ambiguous"},
    "date_order": {"choices": ["dmy", "mdy"], "help": "day or month first, where 01/02/2025 is ambiguous"},
    "delimiter": {"metavar": "CHARACTER", "help": "what separates cells, such as ; or tab (default: detected)"},
    "encoding": {"metavar": "NAME", "help": "the code page of a text file, such as cp1250 (default: detected)"},
}


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the data")
    for name, option in OPTIONS.items():
        settings = {key: value for key, value in option.items() if key != "flag"}
        group.add_argument(option.get("flag", f"--{name.replace('_', '-')}"), dest=name, **settings)


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for a reader: only those that were given."""
    given = {name: value for name in OPTIONS if (value := getattr(args, name, None)) is not None}
    for name, pairs in given.items():
        if OPTIONS[name].get("type") is _pair:
            given[name] = dict(pairs)
            if len(given[name]) < len(set(pairs)):
                raise DataError(f"{OPTIONS[name]['flag']} gives one name two meanings. Give each name once.")
    return given
