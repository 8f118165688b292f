"""The warranty returns to expect from a shipment."""

from __future__ import annotations

from bayesrel.decision.returns import Returns
from bayesrel.present import markup
from bayesrel.present.formats import chance, number, symbol
from bayesrel.present.text import paragraphs


class ReturnsPresenter:
    def __init__(self, returns: Returns) -> None:
        self.returns, self.warnings = returns, returns.warnings

    def text(self) -> str:
        return paragraphs(sentences(self.returns))

    def html(self) -> str:
        lead, *said = sentences(self.returns)
        return markup.notebook_cell(lead, markup.paragraphs(said), markup.warning_boxes(self.warnings))


def sentences(returns: Returns) -> list[str]:
    test = f"after {returns.hours:g} {symbol(returns.time_unit)} of test" if returns.hours else "untested"
    found = [
        f"Of {returns.units:,} units shipped {test}, {number(returns.expected)} are expected back (90% interval: "
        f"{returns.lower:,} to {returns.upper:,})."
    ]
    if returns.tail_probability is not None:
        found.append(
            f"{returns.observed:,} came back; the chance of a count so far out is {chance(returns.tail_probability)}."
        )
    return found
