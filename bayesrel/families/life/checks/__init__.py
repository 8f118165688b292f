"""What a life fit asks of itself."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from bayesrel.errors import BayesrelWarning
from bayesrel.families.life.checks import counts, grounds
from bayesrel.inference.checks import convergence, priors, stresses
from bayesrel.inference.samplers.posterior import Draws

if TYPE_CHECKING:
    from bayesrel.families.life.fit import LifeFit


def run(fit: LifeFit, draws: Draws, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
    """Gravest first."""
    yield from grounds.ties(fit)  # which can ruin the sampling too
    yield from convergence.check(draws, figures)
    yield from stresses.check(fit)
    yield from grounds.names(fit, draws)
    yield from grounds.check(fit, priors.movement(fit, draws))
    yield from counts.check(fit, figures)
