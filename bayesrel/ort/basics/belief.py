"""A belief about the failure rate and the severity of a test, as weighted points.

Draws stay paired. A prior on the failure rate is integrated, not drawn, because a round can put the whole
posterior in its far tail.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayesrel.errors import BayesrelWarning, ConvergenceWarning
from bayesrel.laws.arrays import Floats
from bayesrel.models.priors import UNIT, Prior
from bayesrel.ort.basics import rounds
from bayesrel.ort.basics.numerics import gauss
from bayesrel.ort.basics.uncertain import Draws, Uncertain, aligned

_SEVERITY_SCORES = np.linspace(-3.6, 3.6, 97)
_PRIOR_LEVELS = special.ndtr(np.linspace(-7, 7, 57))
# From the smallest rate that a float holds to the last that differs from 1, most finely among the usual rates.
_LOG_ODDS_EDGES = np.concatenate([-np.geomspace(16, 700, 20), np.arange(-16, 6, 0.25), np.linspace(6, 34, 15)])
_FEWEST_EFFECTIVE_DRAWS = 100

Exposure = Callable[[Floats, Floats], tuple[Floats, Floats]]


@dataclass(frozen=True)
class Belief:
    """Row i is the failure rate `rates[i]`, and its columns are the severities that it may meet."""

    rates: Floats
    hazards: Floats
    log_weights: Floats
    draws: int  # how many draws the rows repeat; 0 unless the failure rate came as draws

    @classmethod
    def of(
        cls,
        failure_rate: Uncertain,
        lifetimes: Uncertain,
        shape: Uncertain,
        cuts: Sequence[float] | Floats = (),
        exposure: Exposure | None = None,
    ) -> Belief:
        """Sums are exact on each side of the rates in `cuts`.

        The weights sum to 1, unless `exposure`, which gives each draw a severity and a log weight, changes them.
        """
        exposure = exposure or _whole_test
        if isinstance(failure_rate, Prior):
            rates, log_prior = _rate_nodes(failure_rate, cuts)
            severities, log_weights = _pooled(*exposure(*aligned(lifetimes=lifetimes, shape=shape)))
            return cls(rates, np.outer(rounds.hazard_of(rates), severities), log_prior[:, None] + log_weights, 0)
        rates, *rest = aligned(failure_rate=failure_rate, lifetimes=lifetimes, shape=shape)
        severities, log_weights = exposure(*rest)
        hazards = rounds.hazard_of(rates) * severities
        draws = failure_rate.values.size if isinstance(failure_rate, Draws) else 0
        return cls(rates, hazards[:, None], log_weights[:, None] - np.log(rates.size), draws)

    def mass(self, values: Floats | float = 1.0) -> Floats:
        """The expectation of `values`, split by row."""
        weights = np.exp(self.log_weights - self.log_weights.max())
        return (weights * values).sum(axis=1) / weights.sum()

    def thinness(self, mass: Floats, result: str) -> tuple[BayesrelWarning, ...]:
        """A warning if few draws carry this mass."""
        if not self.draws:
            return ()
        shares = mass.reshape(-1, self.draws).sum(axis=0) / mass.sum()
        effective = 1 / np.sum(shares**2)
        if effective >= min(_FEWEST_EFFECTIVE_DRAWS, self.draws / 10):
            return ()
        return (
            ConvergenceWarning(
                f"{result} rests on about {effective:.0f} of the {self.draws} draws of the failure rate, so it is "
                "rough. Fit with more draws, or give the failure rate as a Prior."
            ),
        )


def _whole_test(lifetimes: Floats, shape: Floats) -> tuple[Floats, Floats]:
    return rounds.severity(lifetimes, shape), np.zeros(lifetimes.size)


def _rate_nodes(prior: Prior, cuts: Sequence[float] | Floats) -> tuple[Floats, Floats]:
    """Nodes in the log odds across the prior's support, where neither an end nor a pole disturbs the rule."""
    low, high = max(prior.support[0], 0.0), min(prior.support[1], 1.0)
    marks = np.concatenate([prior.quantile(_PRIOR_LEVELS, UNIT), cuts])
    scores = special.logit(np.clip((marks[np.isfinite(marks)] - low) / (high - low), 0, 1))
    edges = np.clip(np.concatenate([scores, _LOG_ODDS_EDGES]), _LOG_ODDS_EDGES.min(), _LOG_ODDS_EDGES.max())
    nodes, weights = gauss(np.unique(edges), 5)
    rates = low + (high - low) * special.expit(nodes)
    with np.errstate(divide="ignore", over="ignore"):
        log_weights = prior.logpdf(rates) + special.log_expit(nodes) + special.log_expit(-nodes) + np.log(weights)
    return rates, log_weights - special.logsumexp(log_weights)


def _pooled(severities: Floats, log_weights: Floats) -> tuple[Floats, Floats]:
    """Neighbouring severities merged, most finely in the tails, to keep their product with the rates small."""
    order = np.argsort(severities)
    logs, weights = np.log(severities[order]), np.exp(log_weights[order] - log_weights.max())
    bins = np.searchsorted(special.ndtr(_SEVERITY_SCORES), (np.arange(order.size) + 0.5) / order.size)
    total, moment = np.bincount(bins, weights), np.bincount(bins, weights * logs)
    filled = total > 0
    return np.exp(moment[filled] / total[filled]), np.log(total[filled]) + log_weights.max() - np.log(order.size)
