"""Sentences laid out for a terminal, and phrases that several presenters use."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Mapping

from bayesrel.errors import BayesrelWarning, warning_line
from bayesrel.present.formats import temperature

WIDTH = 100
NO_RECOMMENDATION_VERDICT = "No recommendation."
NO_RECOMMENDATION_REASON = (
    "The failure rate does not seem to fall during the test, so this may be an epidemic and not a few weak units, "
    "and any figure for q or for a plan would come from the prior alone. Find the cause first."
)
NO_RECOMMENDATION = f"{NO_RECOMMENDATION_VERDICT} {NO_RECOMMENDATION_REASON}"


def paragraphs(sentences: Iterable[str]) -> str:
    return "\n".join(textwrap.fill(s, WIDTH, subsequent_indent="  ", break_on_hyphens=False) for s in sentences)


def with_warnings(text: str, warnings: Iterable[BayesrelWarning]) -> str:
    return "\n\n".join(filter(None, [text, paragraphs(map(warning_line, warnings))]))


def conditions_phrase(
    conditions: Mapping[str, float | str], file_temp_unit: str = "C", unseen: Iterable[str] = ()
) -> str:
    """Such as " at 55 °C and volts 35 for supplier A", with its leading space; or nothing.

    `unseen` are the groups, such as lines, of which a new one is meant.
    """
    amounts = [
        temperature(level, file_temp_unit) if name == "temp_c" else f"{name} {level:g}"
        for name, level in conditions.items()
        if not isinstance(level, str)
    ]
    names = [f"{name} {level}" for name, level in conditions.items() if isinstance(level, str)]
    names += [f"a new {group}" for group in unseen]
    return "".join(f" {word} {' and '.join(parts)}" for word, parts in (("at", amounts), ("for", names)) if parts)
