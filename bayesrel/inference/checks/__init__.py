"""What every fit asks of itself. Each warning says what to do."""

from __future__ import annotations

from typing import Any

from bayesrel.errors import BayesrelWarning
from bayesrel.inference.checks import convergence, counts, epidemic, life, priors, screening, tail
from bayesrel.inference.samplers.posterior import Draws


def run_checks(fit: Any, draws: Draws) -> tuple[list[BayesrelWarning], dict[str, float]]:
    """The warnings, gravest first, and the figures behind them."""
    figures: dict[str, float] = {}
    found = list(life.ties(fit)) if fit.data.KIND == "life" else []  # first, since they can ruin the sampling too
    found += convergence.check(draws, figures)
    if fit.data.KIND == "screening":
        found += epidemic.check(fit, figures)
        found += tail.check(fit, figures)
    else:
        found += life.names(fit, draws)
    found += (screening if fit.data.KIND == "screening" else life).check(fit, priors.movement(draws))
    return [*found, *counts.check(fit, figures)], figures
