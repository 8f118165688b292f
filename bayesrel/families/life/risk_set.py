"""The limited failure population (Meeker): F(t) = q·F_weak(t), with the weak units' life as in `model`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.families.life.lives import Lives, WeakLives
from bayesrel.families.life.model import LifeModel, about_longest_time
from bayesrel.families.life.risk_set_fit import RiskSetFit
from bayesrel.laws.arrays import logit
from bayesrel.models import pooling
from bayesrel.models.covariates import Target
from bayesrel.models.declaration import Declaration
from bayesrel.models.priors import UNIT, Prior, half_normal
from bayesrel.models.terms import Sum


@dataclass(frozen=True, kw_only=True, repr=False)
class RiskSet(LifeModel[RiskSetFit]):
    """A burn-in: a fraction q of the units is weak, with this life distribution, and the rest never fail.

    Parameters
    ----------
    covariates : list of str, or mapping
        A number acts on the life of the weak units (`beta_<column>`). A `Factor` acts on that and on the log odds of
        a weak unit (`log_odds_<column>`). A `Group` acts on those odds alone.
    pooling : str
        "batch" lets batches differ in the odds of a weak unit. q is then the next batch's.
    distribution, stresses, priors
        As for `Lifetime`. The priors on life describe the weak units.

    Examples
    --------
    >>> model = br.RiskSet(priors={"q": br.Prior("Beta", alpha=1, beta=30)})
    """

    def define(self, m: Declaration) -> WeakLives:
        parts = self.parts(m)
        on_life = [column for column, law in self.laws.items() if not law.is_group]
        on_odds = [column for column, law in self.laws.items() if law.is_categorical]
        # Where q differs between batches or levels, its prior is on the typical one, and "q" is that of the results.
        name = "q_typical" if on_odds or self.pooling == "batch" else "q"
        q = m.parameter(name, Prior("Beta", alpha=1, beta=1), UNIT, key="q", unit="%", stake="q")
        intercept, sigma = self.scale_and_spread(m, parts, about_longest_time(-2, 2))
        life_terms = self.covariate_terms(m, self.on_life(m, parts)._replace(of="the life of weak units"), on_life)
        odds = Target("the odds of a weak unit", parts, None, slope_sd=3, level_sd=1.5, prefix="log_odds")
        odds_terms = self.covariate_terms(m, odds, on_odds)
        if self.pooling == "batch":
            odds_terms.append(pooling.batch_effect(m, pooling.BATCH, half_normal(0.5), None))
        return WeakLives(
            self.family, Sum(intercept, tuple(life_terms)), sigma, Sum(logit(q)[..., None], tuple(odds_terms))
        )

    def observe(self, m: Declaration, process: Lives, data: LifeData) -> None:
        assert isinstance(process, WeakLives)
        super().observe(m, process, data)
        if self.pooling == "batch":
            each = process.design(self._by_batch(m, data), len(data.batches))
            m.report("q_batch", np.exp(process.log_q(each))[..., 0], pooling.batches(m), unit="%")
        weak = process.at(m.conditions)
        q = np.exp(weak.log_share)[..., 0, 0]
        if "q" not in m.parameters:
            m.report("q", q, unit="%")
        m.report("escapes", q * np.exp(weak.part_survival(np.log([data.longest_time])))[..., 0, 0], unit="%")

    def _by_batch(self, m: Declaration, data: LifeData) -> dict[str, object]:
        """Each batch at its own levels, or where it holds several at those of the results."""
        own = [data.levels_of_batch(name, self.batch_traits) for name in data.batch_names]
        table = {
            c: np.array([levels.get(c, m.conditions.get(c, "")) for levels in own], dtype=object) for c in self.laws
        }
        return {**m.conditions, **table, "batch": data.batch_names}

    @property
    def alternatives(self) -> str:
        return "another distribution; or, if the sound units wear out too, MixedArrhenius"

    @property
    def fit_class(self) -> type[RiskSetFit]:
        return RiskSetFit
