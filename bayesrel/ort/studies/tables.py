"""A table of a TOML file with its keys checked."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from bayesrel.errors import DataError
from bayesrel.validation import unknown

Table = dict[str, Any]  # as TOML gives it: whatever takes a value checks it


def keyed(given: object, required: str, optional: str = "") -> Table:
    """`given` as a dict, once it has every key in `required` and none outside the two."""
    known = [*required.split(), *optional.split()]
    if not isinstance(given, Mapping):
        raise DataError(f"this must be one table with the keys {', '.join(known)}, not {given!r}.")
    for key in given:
        if key not in known:
            raise unknown("key", key, known)
    if missing := [key for key in required.split() if key not in given]:
        raise DataError(
            f"{' and '.join(missing)} {'are' if missing[1:] else 'is'} missing. The keys: {', '.join(known)}."
        )
    return dict(given)


def listed(content: Table, name: str) -> list[tuple[str, object]]:
    """The place and the content of each [[name]] table."""
    tables = content.get(name, [])
    if not isinstance(tables, list):
        raise DataError(f"{name} is a list of tables: head each one with [[{name}]], in double brackets.")
    return [(f"[[{name}]] {number}", table) for number, table in enumerate(tables, 1)]
