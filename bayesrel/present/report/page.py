"""The page around a report: its head, its style, and how it opens."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from pathlib import Path

from bayesrel.errors import BayesrelWarning
from bayesrel.files import PathLike, replacing
from bayesrel.present.markup import Html, paragraphs, tag, warning_boxes
from bayesrel.version import __version__

POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
STYLE = """
:root { color-scheme: light; print-color-adjust: exact; -webkit-print-color-adjust: exact; }
body { font: 15px/1.5 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #222; background: #fff;
  max-width: 54em; margin: 2.5em auto; padding: 0 1.2em; overflow-wrap: break-word; }
h1 { font-size: 1.8em; line-height: 1.2; margin: 0 0 .2em; }
h2 { font-size: 1.25em; margin: 1.7em 0 .6em; padding-bottom: .2em; border-bottom: 1px solid #ccc; }
h3 { font-size: 1em; margin: 1.4em 0 .2em; }
h2, h3 { break-after: avoid; }
p { margin: .45em 0; orphans: 3; widows: 3; }
header p, figcaption, .aside, small { color: #555; }
.note { white-space: pre-line; font-style: italic; }
.verdict { border-left: 6px solid #0072B2; background: #eaf3f9; padding: .6em 1.1em; margin: 1.2em 0; }
.verdict.doubtful { border-color: #D55E00; background: #fcf2eb; }
.verdict h2 { font-size: .8em; text-transform: uppercase; letter-spacing: .06em; border: 0; margin: .3em 0 0; }
.lead { font-size: 1.3em; font-weight: 600; line-height: 1.35; margin-top: .1em; }
.tiles { display: flex; flex-wrap: wrap; gap: .7em; margin: 1em 0; }
.tiles div { flex: 1 1 9em; border: 1px solid #ccc; border-radius: 4px; padding: .6em .8em; }
.tiles strong { display: block; font-size: 1.45em; line-height: 1.3; }
.tiles span { display: block; font-size: .87em; line-height: 1.35; color: #555; }
figure { margin: 1.2em 0; }
figure img { display: block; width: 100%; }
figcaption, .aside { font-size: .9em; }
section { overflow-x: auto; }
table { border-collapse: collapse; width: 100%; margin: .8em 0; font-size: .9em; font-variant-numeric: tabular-nums; }
th, td { padding: .22em .6em; text-align: right; border-bottom: 1px solid #e2e2e2; vertical-align: top; }
thead th { border-bottom: 1.5px solid #555; vertical-align: bottom; }
tbody th { overflow-wrap: anywhere; min-width: 8em; }
tbody th.group { font-weight: 600; background: #f3f3f3; }
.words td, .words th { text-align: left; }
figure, tr, .verdict, .tiles, .warning, .whole { break-inside: avoid; }
@page { margin: 16mm 17mm; @bottom-right { content: counter(page) " of " counter(pages); font: 8pt sans-serif; } }
@media print {
  body { font-size: 9.5pt; max-width: none; margin: 0; padding: 0; }
  section { overflow: visible; }
  figure img { width: 88%; }
}
"""


def section(heading: str, *parts: object, whole: bool = False) -> Html:
    """`whole` keeps it on one printed page, if it fits on one."""
    return tag("section", tag("h2", heading), *parts, kind="whole" if whole else "")


def aside(text: str) -> Html:
    return tag("p", text, kind="aside")


def _verdict(heading: str, sentences: Sequence[str], *, doubtful: bool) -> Html:
    """A box whose first sentence stands out."""
    words = tag("h2", heading), tag("p", sentences[0], kind="lead"), paragraphs(sentences[1:])
    return tag("div", words, kind="verdict doubtful" if doubtful else "verdict")


def opening(
    heading: str,
    lead: Sequence[str],
    figures: Sequence[tuple[str, str]],
    warnings: Sequence[BayesrelWarning],
    *,
    alarms: Sequence[str] = (),
) -> list[Html | None]:
    """The answer, the `figures` that matter most with their meanings, and every warning. `alarms` go above all."""
    count = "the warning" if len(warnings) == 1 else f"the {len(warnings)} warnings"
    caution = [f"Read {count} below before you act."] if warnings else []
    tiles = [tag("div", tag("strong", value), " ", tag("span", meaning)) for value, meaning in figures]
    all_clear = None if alarms else aside("The checks raised no warning.")
    return [
        _verdict("Act on this first", alarms, doubtful=True) if alarms else None,
        _verdict(heading, [*lead, *caution], doubtful=bool(warnings)),
        tag("div", tiles, kind="tiles") if tiles else None,
        section("Warnings", warning_boxes(warnings)) if warnings else all_clear,
    ]


def write(path: PathLike, title: str, subject: str, note: str | None, *parts: object) -> Path:
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", content=POLICY, **{"http-equiv": "Content-Security-Policy"}),
        Html('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        tag("title", title),
        tag("style", Html(STYLE)),
    ]
    written = f"{subject} Written on {datetime.date.today().isoformat()} by bayesrel {__version__}."
    header = tag("header", tag("h1", title), tag("p", written), tag("p", note, kind="note") if note else None)
    page = tag("html", tag("head", head), tag("body", header, tag("main", *parts)), lang="en")
    with replacing(path) as scratch:
        scratch.write_text(f"<!DOCTYPE html>\n{page}\n", encoding="utf-8", errors="replace")
    return Path(path).expanduser()
