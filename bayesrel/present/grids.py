"""The tables that the report and the notebook share."""

from __future__ import annotations

from typing import Any

from bayesrel.present.markup import Html, table


def plans(frame: Any, lines: list[Any]) -> Html:
    """An ORT table with a column for each plan, from the lines of its printed form."""
    rows = [
        [label.strip(), *("–" if value != value else show(value) for value in frame.get(column, ()))]
        for label, column, show in lines
    ]
    return table(["Plan", *map(str, frame.index)], rows)
