"""Column names, compared without regard to case, spacing or punctuation."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
LONGEST_NAME = 200


def words_of(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", re.sub("[º˚]", " ", text)))
    return re.findall(r"[^\W_]+", spaced.lower())


def key_of(text: object) -> str:
    return _key_of(str(text)[:LONGEST_NAME])


@lru_cache(maxsize=4096)
def _key_of(text: str) -> str:
    return "".join(words_of(text))


def matching(name: object, headers: Sequence[str]) -> list[int]:
    """The positions of the headers that `name` means: as written, else in another spelling, else less their unit."""
    same = [i for i, header in enumerate(headers) if header == str(name).strip()]
    key = key_of(name)
    if same or not key:
        return same
    same = [i for i, header in enumerate(headers) if key_of(header) == key]
    return same or [i for i, header in enumerate(headers) if key_of(BRACKETS.sub(" ", header)) == key]
