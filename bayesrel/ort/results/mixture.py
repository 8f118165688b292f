"""The belief after a round: a mixture of the states that the line may be in."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from bayesrel.errors import BayesrelWarning
from bayesrel.laws.arrays import Floats
from bayesrel.models.priors import Prior
from bayesrel.ort.basics.uncertain import Uncertain
from bayesrel.ort.results.observed import Observed

_REFINEMENT = special.ndtr(np.linspace(-6, 6, 385))
_IMPOSSIBLE = -1e200  # a log chance


class State:
    """One state of the line, which had this `chance` and this `failure_rate` before the round."""

    def __init__(self, observed: Observed, failure_rate: Uncertain, chance: float) -> None:
        self.observed, self.failure_rate, self.chance = observed, failure_rate, chance
        self.is_continuous = isinstance(failure_rate, Prior)
        self._cuts = np.empty(0)
        self.is_possible = chance > 0 and self._log_evidence() > _IMPOSSIBLE
        if self.is_possible and self.is_continuous:
            # The posterior may be far narrower than the prior's panels, so cut them again where it lies.
            for _ in range(2):
                self._cuts = quantiles([(self, 1.0)], _REFINEMENT)
        self.log_weight = np.log(chance) + self._log_evidence() if self.is_possible else -np.inf

    def _log_evidence(self) -> float:
        with np.errstate(divide="ignore"):
            return float(special.logsumexp(self.observed.update(self.failure_rate, self._cuts).log_weights))

    def points(self, *cuts: float) -> tuple[Floats, Floats]:
        """Failure rates and their chances given this state. Sums are exact on each side of `cuts`."""
        belief = self.observed.update(self.failure_rate, np.append(self._cuts, cuts))
        return belief.rates, belief.mass()

    def thinness(self) -> tuple[BayesrelWarning, ...]:
        belief = self.observed.update(self.failure_rate, self._cuts)
        return belief.thinness(belief.mass(), "The posterior")


Mixture = Sequence[tuple[State, float]]  # each possible state, with its chance after the round


def mixed(states: Sequence[State]) -> Mixture:
    possible = [state for state in states if state.is_possible]
    if not possible:
        return []
    chances = special.softmax([state.log_weight for state in possible])
    return list(zip(possible, chances.tolist(), strict=True))


def points(mixture: Mixture, *cuts: float) -> tuple[Floats, Floats]:
    """Failure rates and their chances, in no order."""
    rates, masses = [], []
    for state, chance in mixture:
        own_rates, own_mass = state.points(*cuts)
        rates.append(own_rates)
        masses.append(chance * own_mass)
    return np.concatenate(rates), np.concatenate(masses)


def quantiles(mixture: Mixture, p: Floats) -> Floats:
    """By interpolation in the distribution function, which passes through each node of a prior and steps at a draw."""
    rates, masses, is_step = [], [], []
    for state, chance in mixture:
        own_rates, own_mass = state.points()
        kept = chance * own_mass > 0
        rates.append(own_rates[kept])
        masses.append(chance * own_mass[kept])
        is_step.append(np.full(kept.sum(), not state.is_continuous))
    order = np.argsort(np.concatenate(rates))
    rate, mass, steps = (np.concatenate(parts)[order] for parts in (rates, masses, is_step))
    after = np.cumsum(mass)
    before = np.append(0, after[:-1])
    middle = (before + after) / 2
    knots = np.column_stack([np.where(steps, before, middle), np.where(steps, after, middle)])
    # Just below p, so that a p between two steps takes the lower.
    return np.interp(np.nextafter(p, -1), knots.ravel(), np.repeat(rate, 2))
