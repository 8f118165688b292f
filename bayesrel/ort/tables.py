"""A table of a TOML file that knows its place and its keys."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from bayesrel.errors import DataError
from bayesrel.validation import unknown


@contextmanager
def placed(place: str) -> Iterator[None]:
    """Put `place` before the message of any DataError."""
    try:
        yield
    except DataError as error:
        raise type(error)(f"{place}: {error}") from None


def keyed(given: Any, required: str, optional: str = "") -> dict[str, Any]:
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


def listed(content: Mapping[str, Any], name: str) -> list[tuple[str, Any]]:
    """The place and the content of each [[name]] table."""
    tables = content.get(name, [])
    if not isinstance(tables, list):
        raise DataError(f"{name} is a list of tables: head each one with [[{name}]], in double brackets.")
    return [(f"[[{name}]] {number}", table) for number, table in enumerate(tables, 1)]
