"""A DataFrame that prints its caption and its fit's warnings."""

from __future__ import annotations

import html
from collections.abc import Iterable

import pandas as pd

from bayesrel.errors import BayesrelWarning, warning_line


class Table(pd.DataFrame):
    """`attrs["notes"]` holds the lines that follow the table. Anything computed from it is a plain DataFrame."""

    def __repr__(self) -> str:
        return "\n".join([self.to_string(float_format="{:.4g}".format, max_rows=200), *self.attrs.get("notes", [])])

    def _repr_html_(self) -> str:
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.attrs.get("notes", []))
        return f'<div class="tex2jax_ignore mathjax_ignore">{self.to_html(float_format="{:.4g}".format)}{notes}</div>'


def noted(frame: pd.DataFrame, caption: str, warnings: Iterable[BayesrelWarning] = ()) -> Table:
    table = Table(frame)
    table.attrs["notes"] = [caption, *map(warning_line, warnings)]
    return table
