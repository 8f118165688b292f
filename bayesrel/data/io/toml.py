"""TOML files, however an editor saved them."""

from __future__ import annotations

import re
import tomllib
from typing import Any

from bayesrel.data.io.text import decode, read_bytes, source_name
from bayesrel.errors import DataError
from bayesrel.files import PathLike

MAX_TOML_BYTES = 10_000_000


def read_toml(path: PathLike, *, encoding: str | None = None) -> dict[str, Any]:
    """The content of a TOML file, or a DataError that names the line."""
    return parse_toml(read_bytes(path, MAX_TOML_BYTES), source_name(path), encoding)


def parse_toml(data: bytes, name: str, encoding: str | None = None) -> dict[str, Any]:
    text = re.sub(r"\r+\n?", "\n", decode(data, name, encoding)[0])
    text = re.sub(r"−(?=\d)", "-", text).replace("\xa0", " ")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise DataError(f"{name} is nested too deeply to be read.") from None
    except ValueError as error:
        place = re.search(r" \(at line (\d+), column \d+\)", str(error))
        lines = text.rstrip("\n").split("\n")
        row = min(int(place[1]), len(lines)) if place else len(lines)
        raise DataError(
            f"{name}, line {row}: {str(error).split(' (at ')[0]} in {lines[row - 1].strip()[:80]!r}. "
            'TOML has lines such as name = 1500.5 or name = "text", with straight quotes and no commas in numbers.'
        ) from None
