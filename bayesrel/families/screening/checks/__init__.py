"""What a screening fit asks of itself."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from bayesrel.errors import BayesrelWarning
from bayesrel.families.screening.checks import counts, epidemic, field, grounds, tail
from bayesrel.inference.checks import convergence, priors, pull, stresses
from bayesrel.inference.samplers.posterior import Draws

if TYPE_CHECKING:
    from bayesrel.families.screening.fit import ScreeningFit


def run(fit: ScreeningFit, draws: Draws, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    """Gravest first."""
    yield from convergence.check(draws, figures)
    yield from epidemic.check(fit, figures)
    yield from tail.check(fit, figures)
    yield from field.check(fit, figures)
    yield from stresses.check(fit)
    yield from grounds.check(fit, moved := priors.movement(fit, draws))
    if fit.data.n_failures and figures["p_epidemic"] <= 0.5:  # otherwise the data have no q of their own
        yield from pull.check(fit, moved)
    yield from counts.check(fit, figures)
