"""HTML in which every string is escaped unless it was made here."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence

from bayesrel.errors import BayesrelWarning

MEANINGS = {
    "ConvergenceWarning": "The calculation did not settle, so these figures may be wrong.",
    "EpidemicWarning": "This may be a fault in the whole product.",
    "SurpriseWarning": "A batch was unlike those before it.",
    "PriorWarning": "An answer rests on assumptions more than on the data.",
    "DataWarning": "Something in the inputs needs checking.",
    "MisfitWarning": "The model does not match the data, so these figures may be wrong.",
    "HeterogeneityWarning": "The risk is larger than these figures show.",
}


class Html(str):
    """Markup, as opposed to text."""


def join(*parts: object) -> Html:
    """Text, markup, and lists of either. None is left out."""
    flat = (join(*part) if isinstance(part, list | tuple) else part for part in parts if part is not None)
    return Html("".join(part if isinstance(part, Html) else html.escape(str(part)) for part in flat))


def tag(name: str, *children: object, **attributes: object) -> Html:
    """`kind=` is the class."""
    named = {"class" if key == "kind" else key: value for key, value in attributes.items() if value}
    start = name + "".join(f' {key}="{html.escape(str(value))}"' for key, value in named.items())
    return Html(f"<{start}>" if name in ("img", "meta") else f"<{start}>{join(*children)}</{name}>")


def paragraphs(sentences: Iterable[str]) -> Html:
    return join([tag("p", sentence) for sentence in sentences if sentence])


def table(head: Sequence[str], rows: Iterable[Sequence[object]], kind: str = "") -> Html:
    """The first cell names its row. A row of one cell is a heading."""

    def line(row: Sequence[object]) -> Html:
        if len(row) == 1:
            return tag("tr", tag("th", row[0], colspan=len(head), kind="group", style="text-align:left"))
        return tag(
            "tr",
            tag("th", row[0], scope="row", style="text-align:left;font-weight:400"),
            [tag("td", x) for x in row[1:]],
        )

    cells = [tag("th", name, scope="col", style="" if k else "text-align:left") for k, name in enumerate(head)]
    return tag("table", tag("thead", tag("tr", cells)) if head else None, tag("tbody", [*map(line, rows)]), kind=kind)


def warning_boxes(warnings: Iterable[BayesrelWarning]) -> Html:
    """Each warning under what it means. The style is inline, since a notebook has no style sheet of ours."""
    look = "border-left:4px solid #D55E00;background:rgba(213,94,0,.08);padding:.5em .9em;margin:.6em 0"
    boxes = []
    for warning in warnings:
        kind = type(warning).__name__
        meaning = tag("strong", MEANINGS.get(kind, "Take care."))
        boxes.append(tag("p", meaning, f" {warning} ", tag("small", f"({kind})"), kind="warning", style=look))
    return join(boxes)


def notebook_cell(lead: str, *parts: object) -> Html:
    # These classes stop MathJax 2 and 3 from reading a name with two dollar signs as a formula.
    return tag(
        "div", tag("p", tag("strong", lead)), *parts, kind="tex2jax_ignore mathjax_ignore", style="max-width:60em"
    )
