"""The bytes of a file or of standard input, within a limit of size, and their text."""

from __future__ import annotations

import codecs
import os
import re
import sys
from pathlib import Path
from typing import Any

from bayesrel.errors import DataError

MAX_FILE_BYTES = 1_000_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = 10_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 100_000_000

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
FALLBACK = "cp1252"


def source_name(source: Any) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else str(source)
    return str(getattr(source, "name", "data"))


def read_bytes(source: Any, limit: int | None = None) -> bytes:
    """The content of a path, an open file, or "-" for standard input."""
    name, limit = source_name(source), limit or MAX_FILE_BYTES
    too_large = DataError(f"{name} is larger than the limit of {limit / 1e6:,g} MB. Split it into smaller files.")
    data: bytes | str
    try:
        if isinstance(source, str | os.PathLike) and source != "-":
            path = Path(os.path.expanduser(source))
            if path.stat().st_size > limit:
                raise too_large
            with path.open("rb") as file:
                data = file.read(limit + 1)
        elif isinstance(source, str):
            data = sys.stdin.buffer.read(limit + 1) if hasattr(sys.stdin, "buffer") else sys.stdin.read(limit + 1)
        elif hasattr(source, "read"):
            data = source.read(limit + 1)
        else:
            raise DataError(f"Expected a path or a pandas DataFrame, not {type(source).__name__}.")
    except DataError:
        raise
    except FileNotFoundError:
        raise DataError(f"{name} does not exist. Check the name and the folder.") from None
    except IsADirectoryError:
        raise DataError(f"{name} is a folder. Give one of its files, or read it with read_products.") from None
    except (OSError, ValueError) as error:
        raise DataError(f"{name} cannot be read: {getattr(error, 'strerror', None) or error}.") from None
    if len(data) > limit:
        raise too_large
    return data.encode(errors="replace") if isinstance(data, str) else data


def check_size(name: str, rows: int, columns: int) -> None:
    sizes = (("rows", rows, MAX_ROWS), ("columns", columns, MAX_COLUMNS), ("cells", rows * columns, MAX_CELLS))
    for what, size, limit in sizes:
        if size > limit:
            raise DataError(f"{name} has more than the limit of {limit:,} {what}. Split it, or leave some out.")


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str]:
    """The text and its encoding: as marked or given, else UTF-8, else the Western Windows code page."""
    known = next((code for mark, code in MARKS.items() if data.startswith(mark)), encoding) or _unmarked_utf16(data)
    for code in [known] if known else ["utf-8", FALLBACK]:
        try:
            text = data.decode(code)
        except LookupError:
            raise DataError(f"Unknown encoding {code!r}. Give one such as utf-8, cp1250 or shift_jis.") from None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            continue
        if "\0" in text:
            raise DataError(f"{name} is not a text file, or is damaged: it holds zero bytes. Export it again.")
        return text.replace("\ufeff", "").rstrip("\x1a"), code
    raise DataError(
        f"{name}, row {line}: this is not {known or 'UTF-8 or Western Windows'} text. "
        "Save it as UTF-8, or name its code page with encoding= (--encoding)."
    )


def doubtful_letters(text: str) -> str:
    """The characters of text read by FALLBACK that another code page would read differently."""
    return "".join(dict.fromkeys(re.findall(r"[^\x00-\x7f°µ±\xa0–—‘’“”]", text)))


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:400:2], data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None
