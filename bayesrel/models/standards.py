"""The activation energies, in eV, that prediction standards assume: Table 1 of Bayle and Mettas (2010)."""

from __future__ import annotations

import re
from collections.abc import Iterable

from bayesrel.errors import DataError
from bayesrel.validation import unknown

TECHNOLOGIES = ("bipolar logic", "CMOS logic", "BiCMOS logic", "linear", "memories", "VHSIC")
STANDARDS: dict[str, tuple[float | None, ...]] = {
    "MIL-HDBK-217F notice 1": (0.4, 0.35, 0.5, 0.65, 0.6, 0.4),
    "MIL-HDBK-217F notice 2": (0.4, 0.35, 0.5, 0.65, 0.6, 0.4),
    "RDF 2000": (0.4, 0.3, 0.4, None, None, None),
    "MIL 217 plus": (0.8,) * 6,
    "FIDES": (0.7,) * 6,
}
_SHORT = {"MIL-HDBK-217F": "MIL-HDBK-217F notice 2", "217Plus": "MIL 217 plus"}


def _match(kind: str, name: str, known: Iterable[str]) -> str:
    def plain(text: str) -> str:
        return re.sub(r"[^a-z0-9]|logic", "", str(text).lower().replace("+", "plus"))

    names = {plain(k): k for k in known}
    if plain(name) not in names:
        raise unknown(kind, name, names.values())
    return names[plain(name)]


def standard_Ea(standard: str, technology: str) -> float:
    name = _match("standard", standard, [*STANDARDS, *_SHORT])
    value = STANDARDS[_SHORT.get(name, name)][TECHNOLOGIES.index(_match("technology", technology, TECHNOLOGIES))]
    if value is None:
        raise DataError(f"{name} gives no activation energy for {technology}. Choose another standard.")
    return value
