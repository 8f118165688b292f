"""The table of many products."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from bayesrel.present.formats import chance, money, number, percent

NOT_SHOWN = ["warnings", "error", "file", "epidemic", "extrapolated", "at_limit", "rank", "unranked"]
RECOMMENDATION = ["best_hours", "saving", "saving_a_year", "p_loss"]
FLAGS = {"extrapolated": "extrapolated", "at_limit": "at max_hours"}
FORMATS: dict[str, Callable[[float], str]] = {
    "present_hours": "{:g}".format,
    "best_hours": "{:g}".format,
    "saving": money,
    "p_loss": chance,
    "q": percent,
    "escapes": percent,
    "q_alone": percent,
}


class Groups(NamedTuple):
    listed: pd.DataFrame  # the ranked products; or without costs, all that were fitted
    unranked: dict[str, pd.DataFrame]  # by reason
    failed: pd.DataFrame


def grouped(table: pd.DataFrame) -> Groups:
    failed = table["status"] == "failed"
    listed = table["rank"].notna() if "rank" in table else ~failed
    unplanned = table.drop(columns=RECOMMENDATION, errors="ignore")
    by_reason = unplanned[~listed & ~failed].groupby("unranked", sort=False) if "rank" in table else ()
    return Groups(table[listed], {str(reason): group for reason, group in by_reason}, unplanned[failed])


def products_text(table: pd.DataFrame) -> str:
    """The table of `fit_many`: the ranked products, and apart from them those that have no plan, by reason."""
    if "rank" not in table:
        return _grid(table)
    ranked, unranked, failed = grouped(table)
    parts = [
        f"Ranked by saving {'a year' if 'saving_a_year' in table else 'per unit built'}:\n{_grid(ranked)}"
        if len(ranked)
        else "No product can be ranked."
    ]
    parts += [f"Not ranked, with no recommendation: {reason}.\n{_grid(group)}" for reason, group in unranked.items()]
    if len(failed):
        parts.append(f"Not fitted:\n{_grid(failed)}")
    return "\n\n".join(parts)


def _grid(table: pd.DataFrame) -> str:
    return "\n".join(line.rstrip() for line in cells_of(table).to_string(index=False).splitlines())


def cells_of(table: pd.DataFrame) -> pd.DataFrame:
    """Each estimate with its 90% interval in one column, and the kinds of the warnings in place of their text."""
    cells = {"rank": table["rank"].tolist()} if "rank" in table and table["rank"].notna().any() else {}
    cells["product"] = table.index.tolist()
    ends = [f"{name}_{end}" for name in table for end in ("lower", "upper")]
    for name in table.columns.drop([*NOT_SHOWN, *ends], errors="ignore"):
        shown = [_cell(name, x) for x in table[name].astype(object)]
        if f"{name}_lower" in table:
            lows, highs = ([_cell(name, x) for x in table[f"{name}_{end}"]] for end in ("lower", "upper"))
            shown = [x and f"{x} ({low} to {high})" for x, low, high in zip(shown, lows, highs, strict=True)]
            name = f"{name} (90% interval)"
        cells[name] = shown
    cells["notes"] = _notes(table)
    return pd.DataFrame({name: column for name, column in cells.items() if any(x != "" for x in column)})


def _cell(column: str, x: object) -> str:
    if pd.isna(x):
        return ""
    return FORMATS.get(column, number)(x) if isinstance(x, float) else str(x)


def _notes(table: pd.DataFrame) -> list[str]:
    notes: dict[str, list[str]] = {str(name): [] for name in table.index}
    for warning in table.attrs.get("warnings", ()):
        notes.get(warning["product"], []).append(warning["type"])
    for column, note in FLAGS.items():
        if column in table:
            for name in table.index[table[column].fillna(False)]:
                notes[str(name)].append(note)
    return [", ".join(dict.fromkeys(own)) for own in notes.values()]
