"""The warranty returns to expect from a shipment."""

from __future__ import annotations

from collections.abc import Iterator

from bayesrel.decision.protocols import BurnInFit
from bayesrel.decision.returns import Returns
from bayesrel.present import cross_check, markup
from bayesrel.present.decisions import burn_in
from bayesrel.present.formats import chance, length, number, percent, symbol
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
    return [*found, *_assumptions(returns)]


def _assumptions(returns: Returns) -> Iterator[str]:
    fit, regime = returns.fit, returns.regime
    if fit is None or regime is None:
        return
    if fit.model.pooling == "complete":
        yield "That takes all batches to be alike, and like those that were fitted."
    elif "batch" not in fit.conditions:
        new = "one new batch" if returns.batches == 1 else f"{returns.batches:,} new batches of equal size"
        yield f"That takes them to come from {new}. Fewer make the interval wider: give batches= (--batches)."
    if regime.temp_c is not None and returns.hours:
        yield f"The burn-in is {burn_in.described(fit, regime, returns.hours)}."
    if regime.warranty_hours is not None:
        yield f"It counts the failures within {length(fit, regime.warranty_hours)} of service."
    if isinstance(fit, BurnInFit):
        yield from burn_in.assumptions(fit, regime)
    else:
        other = (
            f"{percent(returns.other_field_failures)} of the rest" if returns.other_field_failures else "no other unit"
        )
        yield f"It takes every escape to come back in warranty, and {other}."
        yield from () if fit.cross_check is None else [cross_check.fit_sentence(fit.cross_check)]
    if fit.only_survivors:
        yield "No unit failed, so these are the returns that the test cannot rule out. Read the upper end alone."
