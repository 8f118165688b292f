"""The table of many products."""

from __future__ import annotations

import re
from typing import Any

import pandas as pd

from bayesrel.present.formats import chance, money, number


def products_text(table: pd.DataFrame) -> str:
    """The table of `fit_many`, with the kinds of each product's warnings in place of their text."""

    def cell(x: Any) -> str:
        return "" if pd.isna(x) else number(x) if isinstance(x, float) else str(x)

    shown = table.drop(columns=["warnings", "error", "file", "epidemic", "extrapolated", "at_limit"], errors="ignore")
    formats = dict.fromkeys(["present_hours", "best_hours"], "{:g}".format) | {"saving": money, "p_loss": chance}
    cells = {
        name: [cell(x) and formats.get(name, cell)(x) for x in column.astype(object)] for name, column in shown.items()
    }
    notes = [dict.fromkeys(re.findall(r"(?m)^(\w+Warning): ", text)) for text in table["warnings"]]
    for name, note in (("extrapolated", "extrapolated"), ("at_limit", "at max_hours")):
        for own, flagged in zip(notes, table[name].fillna(False) if name in table else (), strict=False):
            own |= {note: None} if flagged else {}
    printed = pd.DataFrame({"product": table.index, **cells, "notes": [", ".join(own) for own in notes]})
    return "\n".join(line.rstrip() for line in printed.to_string(index=False).splitlines())
