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
from bayesrel.ort import rounds
from bayesrel.ort.numerics import gauss
from bayesrel.ort.uncertain import Draws, Uncertain, aligned

_SEVERITY_SCORES = np.linspace(-3.6, 3.6, 97)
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
        """Sums are exact on each side of the rates in `cuts`. `exposure` gives each draw a severity and log weight."""
        exposure = exposure or (lambda m, beta: (rounds.severity(m, beta), np.zeros(m.size)))
        if isinstance(failure_rate, Prior):
            rates, log_prior = _rate_nodes(failure_rate, cuts)
            severities, log_weights = _pooled(*exposure(*aligned(lifetimes=lifetimes, shape=shape)))
            return cls(rates, np.outer(rounds.hazard_of(rates), severities), log_prior[:, None] + log_weights, 0)
        rates, *rest = aligned(failure_rate=failure_rate, lifetimes=lifetimes, shape=shape)
        severities, log_weights = exposure(*rest)
        draws = failure_rate.values.size if isinstance(failure_rate, Draws) else 0
        return cls(rates, (rounds.hazard_of(rates) * severities)[:, None], log_weights[:, None], draws)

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


def _rate_nodes(prior: Prior, cuts: Sequence[float] | Floats) -> tuple[Floats, Floats]:
    """Nodes in the log odds across the prior's support, where neither an end nor a pole disturbs the rule."""
    low, high = max(prior.support[0], 0.0), min(prior.support[1], 1.0)
    marks = np.concatenate([prior.quantile(special.ndtr(np.linspace(-7, 7, 57)), UNIT), cuts])
    scores = special.logit(np.clip((marks[np.isfinite(marks)] - low) / (high - low), 0, 1))
    backbone = np.concatenate([-np.geomspace(16, 700, 20), np.arange(-16, 6, 0.25), np.linspace(6, 34, 15)])
    nodes, weights = gauss(np.unique(np.clip(np.concatenate([scores, backbone]), -700, 34)), 5)
    rates = low + (high - low) * special.expit(nodes)
    with np.errstate(divide="ignore", over="ignore"):
        return rates, prior.logpdf(rates) + special.log_expit(nodes) + special.log_expit(-nodes) + np.log(weights)


def _pooled(severities: Floats, log_weights: Floats) -> tuple[Floats, Floats]:
    """Neighbouring severities merged, most finely in the tails, to keep their product with the rates small."""
    order = np.argsort(severities)
    logs, weights = np.log(severities[order]), np.exp(log_weights[order] - log_weights.max())
    bins = np.searchsorted(special.ndtr(_SEVERITY_SCORES), (np.arange(order.size) + 0.5) / order.size)
    total, moment = np.bincount(bins, weights), np.bincount(bins, weights * logs)
    return np.exp(moment[total > 0] / total[total > 0]), np.log(total[total > 0])
