"""A burn-in: its priors, likelihood and reported quantities.

    S(t) = (1 - q·F_weak(t)) · (1 - F_wear(t))

A fraction q of the units is weak (Meeker's limited failure population). The second factor, the wear-out of all units,
is optional (Chan and Meeker). Each has its own life law as in `model`, and so its own activation energy.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.errors import DataError
from bayesrel.families.life import oven
from bayesrel.families.life.causes import BurnInTimes, checked_modes
from bayesrel.families.life.coordinates import LifeCoordinates
from bayesrel.families.life.lives import Lives, WeakLives, WearingLives
from bayesrel.families.life.model import B_LIFE, EA_STAKE, LifeModel, about_longest_time
from bayesrel.families.life.risk_set_coordinates import BurnInCoordinates
from bayesrel.families.life.risk_set_fit import RiskSetFit
from bayesrel.laws.acceleration import ZERO_C
from bayesrel.laws.arrays import Tensor, logit
from bayesrel.laws.populations import IS_WEAK
from bayesrel.models import pooling, spread
from bayesrel.models.covariates import Target
from bayesrel.models.declaration import Declaration
from bayesrel.models.layout import Layout
from bayesrel.models.parameters import TIME, Dim, FrozenMap
from bayesrel.models.priors import UNIT, Prior, half_normal, normal
from bayesrel.models.terms import OnParts, Product, Slope, Sum, Term, design_of
from bayesrel.validation import check_number

WEAK, WEAR = "", "wear_"  # what the names of each one's parameters start with
# Under 1, so that the hazard rises. Without that, failures of unknown cause could swap the two parts.
WEAR_SIGMA = Prior("Beta", alpha=2, beta=2)


@dataclass(frozen=True, kw_only=True, repr=False)
class RiskSet(LifeModel[RiskSetFit]):
    """A burn-in: a fraction q of the units is weak, with this life distribution. The rest never fail, or wear out.

    Parameters
    ----------
    use_temp_c : float, optional
        The temperature in the field. The weak units then have an `Ea`, and `intercept` is at use conditions. Without
        it, every time in the results is a time in the oven.
    wear_out : bool
        Whether all units wear out too, by a life law of their own: `wear_intercept`, `wear_sigma` and `wear_Ea`.
    wear_out_modes : list of str, optional
        The recorded failure modes that are wear-out. By default, those with "wear" in their name. Any other mode is a
        weak unit's, and a failure with none may be either.
    stresses : mapping
        From further columns that are raised in the oven to their laws, as in {"volts": PowerLaw(use=3.3)}.
    oven : mapping, optional
        The temperature and stresses of the present burn-in, as in {"temp_c": 125}. By default, those at which most
        units of the first data ran.
    covariates : list of str, or mapping
        A number acts on the life of the weak units (`beta_<column>`). A `Factor` acts on that and on the log odds of
        a weak unit (`log_odds_<column>`). Both act on wear-out too (`wear_beta_<column>`). A `Group` acts on the odds.
    pooling : str
        "batch" lets batches differ in the odds of a weak unit. q is then the next batch's.
    distribution, priors
        As for `Lifetime`. The priors on life describe the weak units. Where the field differs from the oven, the
        default is on the log scale in the oven, `oven_intercept`, and a prior on `intercept` takes its place.

    Examples
    --------
    >>> model = br.RiskSet(use_temp_c=55, wear_out=True, priors={"Ea": br.Prior.between(0.6, 0.8)})
    """

    use_temp_c: float | None = None
    wear_out: bool = False
    wear_out_modes: Any = None
    oven: Any = field(default_factory=FrozenMap)

    def define(self, m: Declaration) -> WeakLives:
        parts = self.parts(m)
        on_odds = [column for column, law in self.laws.items() if law.is_categorical]
        # Where q differs between batches or levels, its prior is on the typical one, and "q" is that of the results.
        name = "q_typical" if on_odds or self.pooling == "batch" else "q"
        q = m.parameter(name, Prior("Beta", alpha=1, beta=1), UNIT, key="q", unit="%", stake="q")
        scale, sigma = self.scale_and_spread(m, parts, about_longest_time(-2, 2))
        weak = self._location(m, parts, WEAK, scale, "the life of weak units")
        odds = Target("the odds of a weak unit", parts, None, slope_sd=3, level_sd=1.5, prefix="log_odds")
        odds_terms = self.covariate_terms(m, odds, on_odds)
        if self.pooling == "batch":
            odds_terms.append(pooling.batch_effect(m, pooling.BATCH, half_normal(0.5), None))
        log_odds = Sum(logit(q)[..., None], tuple(odds_terms))
        if not self.wear_out:
            return WeakLives(self.family, weak, sigma, log_odds)
        wear, wear_sigma = self._wear_out(m, parts)
        return WearingLives(self.family, _side_by_side(weak, wear), _side_by_side(sigma, wear_sigma), log_odds)

    def _wear_out(self, m: Declaration, parts: Dim) -> tuple[Sum, Product]:
        family, key = self.family, self._log_scale_key(m, WEAR)
        about: dict[str, Any] = {"unit": f"ln {TIME}", "stake": "when units wear out", "sets_scale": True}
        scale = m.parameter(key, about_longest_time(3, 3), dims=parts, **about)
        sigma: Tensor = family.fixed_sigma
        if sigma is None:
            has_shape, stake = family.shape_is_inverse_sigma, "how steep the wear-out is"
            sigma = spread.sigma(m, WEAR_SIGMA, parts, has_shape=has_shape, stake=stake, prefix=WEAR)
        return self._location(m, parts, WEAR, scale, "the life to wear-out"), Product(sigma)

    def _location(self, m: Declaration, parts: Dim, prefix: str, scale: Tensor, of: str) -> Sum:
        """The log scale of life at any conditions, from `scale`: that at use conditions, or that in the oven."""
        target = self.on_life(m, parts)._replace(of=of, prefix=f"{prefix}beta")
        raised: list[Term] = []
        if self.use_temp_c is not None:
            stake = EA_STAKE if prefix == WEAK else "the life that burn-in uses up"
            Ea = m.parameter(f"{prefix}Ea", normal(0.7, 0.5), dims=parts, unit="eV", stake=stake)
            raised.append(Slope(Ea, self.per_eV))
        raised += self.covariate_terms(m, target, self.oven_columns)
        others = [column for column, law in self.laws.items() if not law.is_group and column not in self.oven_columns]
        if f"{prefix}oven_intercept" in m.parameters:
            if m.data:
                scale = scale - sum(term.typical(design_of(self.oven, 1, term)) for term in raised)
            m.report(f"{prefix}intercept", scale, parts, unit=f"ln {TIME}")
        return Sum(scale, (*raised, *self.covariate_terms(m, target, others)))

    def observe(self, m: Declaration, process: Lives, data: LifeData) -> None:
        assert isinstance(process, WeakLives)
        m.observe(BurnInTimes.of(data, self.wear_out, self.wear_out_modes), process)
        for k, prefix in enumerate((WEAK, WEAR) if self.wear_out else (WEAK,)):
            scale = np.exp(process.location.base[..., k : k + 1])
            m.report(f"{prefix}scale", scale, self.parts(m), unit=TIME, heavy_tailed=True)
        if self.pooling == "batch":
            each = process.design(self._by_batch(m, data), len(data.batches))
            m.report("q_batch", np.exp(process.log_q(each))[..., 0], pooling.batches(m), unit="%")
        tested = process.at({**m.conditions, **self.oven})
        q = np.exp(tested.log_share)[..., 0, 0]
        if "q" not in m.parameters:
            m.report("q", q, unit="%")
        passing = self.family.log_survival(tested.score(np.log([oven.longest_time(data, self.oven)]))).sum(axis=-1)
        m.report("escapes", q * np.exp(passing)[..., 0], unit="%")

    def _by_batch(self, m: Declaration, data: LifeData) -> dict[str, object]:
        """Each batch at its own levels, or where it holds several at those of the results."""
        own = [data.levels_of_batch(name, self.batch_traits) for name in data.batch_names]
        table = {
            c: np.array([levels.get(c, m.conditions.get(c, "")) for levels in own], dtype=object) for c in self.laws
        }
        return {**m.conditions, **table, "batch": data.batch_names}

    def scale_key(self, m: Declaration) -> str:
        key = super().scale_key(m)
        if not B_LIFE.fullmatch(key):
            return self._log_scale_key(m, WEAK)
        if m.has_prior("oven_intercept"):
            raise DataError(f"{key} and oven_intercept each set the scale of life, so give a prior on one of them.")
        return key

    def _log_scale_key(self, m: Declaration, prefix: str) -> str:
        """A default prior at use conditions would seem to narrow Ea, even where every unit ran at one temperature."""
        at_use, in_oven = f"{prefix}intercept", f"{prefix}oven_intercept"
        if m.has_prior(at_use) and m.has_prior(in_oven):
            raise DataError(f"{at_use} and {in_oven} each set the scale of life, so give a prior on one of them.")
        return in_oven if self.oven_columns and not m.has_prior(at_use) else at_use

    def __post_init__(self) -> None:
        if not isinstance(self.wear_out, bool | np.bool_):
            raise DataError(f"wear_out is True or False, not {self.wear_out!r}. Modes go in wear_out_modes.")
        object.__setattr__(self, "wear_out", bool(self.wear_out))
        object.__setattr__(self, "wear_out_modes", checked_modes(self.wear_out_modes))
        if self.use_temp_c is not None:
            object.__setattr__(self, "use_temp_c", check_number("use_temp_c", self.use_temp_c, -ZERO_C, strict=True))
        self._refuse_idle_settings()
        super().__post_init__()
        if "temp_c" in self.stresses or (self.use_temp_c is not None and "temp_c" in self.laws):
            raise DataError('stresses maps columns other than temp_c to laws, as in {"volts": PowerLaw(use=35)}.')
        object.__setattr__(self, "oven", FrozenMap(oven.checked("oven", self.oven, self.oven_columns)))

    def _refuse_idle_settings(self) -> None:
        named = [str(key) for key in self.priors] if hasattr(self.priors, "keys") else []
        of_wear = [f"A prior on {key}" for key in named if key.startswith(WEAR)]
        of_wear += ["wear_out_modes"] if self.wear_out_modes else []
        if of_wear and not self.wear_out:
            raise DataError(f"{of_wear[0]} needs wear_out=True (--wear-out).")
        if self.use_temp_c is None and {"Ea", f"{WEAR}Ea"} & set(named):
            raise DataError("A prior on Ea needs the temperature in the field: give use_temp_c= (--use-temp), in °C.")

    @property
    def use_conditions(self) -> dict[str, Any]:
        return ({} if self.use_temp_c is None else {"temp_c": self.use_temp_c}) | super().use_conditions

    @property
    def oven_columns(self) -> list[str]:
        """What has one level in the oven and another in the field."""
        stresses = [column for column in self.stresses if self.laws[column].is_numeric]
        return stresses if self.use_temp_c is None else ["temp_c", *stresses]

    def settled(self, data: Any) -> Self:
        """With the present burn-in too."""
        model = super().settled(data)
        if set(model.oven) == set(model.oven_columns):
            return model
        return replace(model, oven=oven.commonest(data, model.oven_columns, model.oven))

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"oven": dict(self.oven)}

    def simulate(self, design: Any, parameters: Any, seed: Any = None, *, returns: Any = None) -> Any:
        """As for any model. A log scale may be given at use conditions, as `intercept`, or in the oven."""
        at_use = [key for key in ("intercept", f"{WEAR}intercept") if key in parameters and key not in self.priors]
        known = [key for key in at_use if key.replace("intercept", "oven_intercept") in self.default_priors()]
        model = self.with_priors(dict.fromkeys(known, normal(0, 1)))  # a prior makes it the parameter
        return super(RiskSet, model).simulate(design, parameters, seed, returns=returns)

    def coordinates(self, m: Declaration, layout: Layout) -> LifeCoordinates:
        return BurnInCoordinates(m, layout) if self.wear_out or self.oven_columns else LifeCoordinates(m, layout)

    @property
    def likelihood_is_unbounded(self) -> bool:
        fixed = [key for key in ("sigma", "shape") if key in self.priors and self.priors[key].is_fixed]
        return self.wear_out and self.family.fixed_sigma is None and not fixed

    @property
    def alternatives(self) -> str:
        if self.wear_out:
            return "another distribution, or MixedArrhenius"
        return "another distribution; or, if the sound units wear out too, wear_out=True (--wear-out)"

    @property
    def fit_class(self) -> type[RiskSetFit]:
        return RiskSetFit


def _side_by_side(weak: Any, wear: Any) -> Any:
    """Two sums of one part each, as one sum of two parts."""
    terms = [*(OnParts(term, IS_WEAK) for term in weak.terms), *(OnParts(term, ~IS_WEAK) for term in wear.terms)]
    return replace(weak, base=np.where(IS_WEAK, weak.base, wear.base), terms=tuple(terms))
