"""A fit's warnings for two readers: what happened, for whoever must act; and what to type, for the analyst."""

from __future__ import annotations

import re
from collections.abc import Sequence

from bayesrel.errors import (
    BayesrelWarning,
    ConvergenceWarning,
    EpidemicWarning,
    HeterogeneityWarning,
    MisfitWarning,
    PriorWarning,
    SurpriseWarning,
)
from bayesrel.present.markup import Html, paragraphs
from bayesrel.present.report.page import section

# Trouble on the line, then doubt about the figures. Any other kind comes after these.
URGENCY = (EpidemicWarning, SurpriseWarning, ConvergenceWarning, HeterogeneityWarning, MisfitWarning, PriorWarning)
_SENTENCE_END = re.compile(r"(?<=[.?]) (?=[A-Z])")
_CODE = re.compile(r"\w=|\w\(\)|--[a-z]|\bbayesrel [a-z]|\b[A-Z][a-z]+[A-Z][a-z]+\w*")  # the last is a class's name
_QUOTED_NAME = re.compile(r"(?<!\w)'.*?'(?!\w)")


def _urgency(warning: BayesrelWarning) -> int:
    return next((rank for rank, kind in enumerate(URGENCY) if isinstance(warning, kind)), len(URGENCY))


def without_hints(message: str) -> str:
    """A message without the sentences that name code. Its first sentence states the fact, and always stays.

    Saved fits hold each warning as one text, so the hints are told by their look.
    """
    fact, *rest = _SENTENCE_END.split(message)
    return " ".join([fact, *(sentence for sentence in rest if not _CODE.search(_QUOTED_NAME.sub("", sentence)))])


def for_the_manager(warnings: Sequence[BayesrelWarning]) -> list[BayesrelWarning]:
    """All but the `alarms`: the most urgent first, and without hints for Python or the command line."""
    others = [warning for warning in warnings if not isinstance(warning, SurpriseWarning)]
    return [type(warning)(without_hints(str(warning))) for warning in sorted(others, key=_urgency)]


def alarms(warnings: Sequence[BayesrelWarning]) -> list[str]:
    """What needs someone on the line today, whatever the plan is."""
    surprises = [without_hints(str(warning)) for warning in warnings if isinstance(warning, SurpriseWarning)]
    if not surprises:
        return []
    lead = "A batch was unlike those before it." if len(surprises) == 1 else "Batches were unlike those before them."
    return [lead, *surprises]


def for_the_analyst(warnings: Sequence[BayesrelWarning], caveats: Sequence[str] = ()) -> Html | None:
    """In full, each warning and caveat that the opening cut short."""
    messages = [*map(str, sorted(warnings, key=_urgency)), *caveats]
    cut = [message for message in messages if without_hints(message) != message]
    return section("For the analyst: what to try", paragraphs(cut)) if cut else None
