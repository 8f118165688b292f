"""A fit's answers under a wider model, which drops an assumption that the data cannot check."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import SAMPLE, estimate, reported
from bayesrel.inference.samplers.reweighting import widen

# Weights go wrong first in the upper tail, which is what is signed for. Of the effective draws that direct sampling
# would put in the top tenth, at least this share must be there.
TOP, LEAST_IN_TOP = 0.1, 0.5


class Assumption(NamedTuple):
    """What a model assumes, and the setting that drops it."""

    name: str  # such as "exponential ageing"
    without: str  # the wider model's name for the same thing
    setting: str
    value: str

    @property
    def option(self) -> str:
        return f'{self.setting}="{self.value}" (--{self.setting} {self.value})'


@dataclass(frozen=True, eq=False)
class CrossCheck:
    """`fit` has the wider model's draws, or is None where reweighting cannot reach them reliably.

    Those draws repeat and are no chains, so they serve for estimates and plans, and for nothing else.
    """

    assumption: Assumption
    fit: Any
    effective_draws: float

    def to_dict(self, *names: str) -> dict[str, Any]:
        """With the estimates of these quantities."""
        found = {name: self.fit and estimate(self.fit.values[name])._asdict() for name in names}
        setting = {self.assumption.setting: self.assumption.value}
        return setting | {"reliable": self.fit is not None, "effective_draws": self.effective_draws} | found


def cross_check(fit: Fit, assumption: Assumption, quantity: str) -> CrossCheck:
    """`quantity` is the one whose quantiles matter most."""
    if fit.sampled_elsewhere:  # from a posterior that we do not hold
        return CrossCheck(assumption, None, 0.0)
    model = replace(fit.model, **{assumption.setting: assumption.value})
    m = model.declare(fit.data, fit.basis, fit.chosen)
    (name,) = (name for name, parameter in m.parameters.items() if name not in fit.values and not parameter.hidden)
    weighted = widen(m, fit.values, name, fit.values[quantity])
    effective, shape = weighted.effective_draws(), tuple(fit.posterior.sizes[dim] for dim in SAMPLE)
    if not effective:
        return CrossCheck(assumption, None, effective)
    with np.errstate(all="ignore"):  # in draws of no weight
        answer = m.at(m.quantities[quantity].symbol, weighted.values)
    kept = weighted.resampled(answer)
    in_top = weighted.effective_draws(answer >= estimate(answer[kept], 1 - 2 * TOP).upper)
    if in_top / TOP < LEAST_IN_TOP * len(kept):
        return CrossCheck(assumption, None, effective)
    values = {key: value[kept].reshape(*shape, *value.shape[1:]) for key, value in weighted.values.items()}
    wider = replace(fit, model=model, basis=model.basis_of(m), posterior=reported(m, values, shape))
    wider = replace(wider, warnings=(), checks={}, sampled_elsewhere=True)
    vars(wider)["declaration"] = m  # as its cached property, to save declaring the model again
    return CrossCheck(assumption, wider, effective)
