"""Life models of one mechanism: their priors, likelihood and reported quantities.

    ln t = intercept + Ea·(1/T - 1/T_use)/k + covariates + batch effect + sigma·z

where z has the standard form of the distribution, and every term is zero at use conditions. A failure counts with the
density of its time or the chance of its interval, a survivor with its survival, and a truncated unit is divided by the
chance of being seen at all. The temperature laws follow Bayle and Mettas.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.errors import DataError
from bayesrel.families.life.coordinates import LifeCoordinates
from bayesrel.families.life.fit import LifeFit
from bayesrel.families.life.lives import Lives
from bayesrel.families.life.times import LifeTimes
from bayesrel.laws.acceleration import ZERO_C, bathtub_line, kelvin, log_epsilon, optimum_bound_c
from bayesrel.laws.arrays import Floats, Tensor
from bayesrel.laws.distributions import DISTRIBUTIONS, Distribution
from bayesrel.models import pooling, spread
from bayesrel.models.base import Model
from bayesrel.models.covariates import Target
from bayesrel.models.declaration import Declaration
from bayesrel.models.layout import Layout
from bayesrel.models.parameters import TIME, Dim, FromData, FrozenMap, Label, split_label
from bayesrel.models.priors import POSITIVE, half_normal, log_normal, normal
from bayesrel.models.terms import Product, Slope, Sum, Table, Term
from bayesrel.validation import check_choice, check_number

F = TypeVar("F", bound=LifeFit, covariant=True)
EA_BY_BATCH = pooling.Names("Ea_batch_sd", "batch_Ea_effect", "next_Ea_effect")
EA_STAKE = "the step from test to use conditions"
PLANT_LIFE_SD, PLANT_EA_SD = 2.0, 0.2  # products' lives may differ tenfold, and their Ea as mechanisms' do
B_LIFE = re.compile(r"B(\d+(?:\.\d+)?)")  # as in B10 or B0.1: the time by which that percentage fails


def about_longest_time(offset: float, sigma: float) -> FromData:
    def prior(data: LifeData) -> Any:
        if not data.longest_time > 0:
            raise DataError(f"{data.source}: every time is 0, so there is nothing to fit.")
        return normal(math.log(data.longest_time) + offset, sigma)

    return FromData(f"Normal(mu=ln(the longest time) {'+' if offset > 0 else '-'} {abs(offset)}, sigma={sigma})", prior)


@dataclass(frozen=True, kw_only=True, repr=False)
class LifeModel(Model[F]):
    DATA = LifeData
    LAW_SETTINGS = ("stresses", "covariates")

    distribution: str = "weibull"
    stresses: Any = field(default_factory=FrozenMap)

    def define(self, m: Declaration) -> Lives:
        parts = self.parts(m)
        intercept, sigma = self.scale_and_spread(m, parts, about_longest_time(3, 10))
        terms = self.temperature_terms(m, parts) + self.covariate_terms(m, self.on_life(m, parts))
        if self.pooling == "batch":
            terms.append(pooling.batch_effect(m, pooling.BATCH, half_normal(0.5), self.scale_key(m)))
            if "Ea" in m.parameters:
                terms.append(pooling.batch_effect(m, EA_BY_BATCH, half_normal(0.1), "Ea", self.per_eV, "eV"))
        return Lives(self.family, Sum(intercept, tuple(terms)), sigma)

    def observe(self, m: Declaration, process: Lives, data: LifeData) -> None:
        parts = self.parts(m)
        m.observe(LifeTimes(data, parts.labels), process)
        m.report("scale", np.exp(process.location.base), parts, unit=TIME, heavy_tailed=True)
        if EA_BY_BATCH.seen in m.quantities and not parts.labels:
            by_batch = m.parameters["Ea"].symbol + m.quantities[EA_BY_BATCH.seen].symbol
            m.report("Ea_batch", by_batch, pooling.batches(m), unit="eV")

    def scale_and_spread(self, m: Declaration, parts: Dim, default: FromData) -> tuple[Tensor, Product]:
        """The log scale at use conditions, whose prior may be on a B-life instead, and sigma."""
        key, family = self.scale_key(m), self.family
        about: dict[str, Any] = {"dims": parts, "stake": "the life", "sets_scale": True, "plant_sd": PLANT_LIFE_SD}
        if not B_LIFE.fullmatch(key):
            scale = m.parameter(key, default, unit=f"ln {TIME}", **about)
        else:
            wide = FromData(f"as for the intercept, on ln {key}", lambda data: log_normal(**default.prior(data).kwargs))
            scale = m.parameter(key, wide, POSITIVE, unit=TIME, log_scale=True, heavy_tailed=True, **about)
        if family.fixed_sigma is None:
            sigma = spread.sigma(m, log_normal(0, 1), parts, has_shape=family.shape_is_inverse_sigma, stake="the shape")
        else:
            sigma = spread.fixed_sigma(m, family.fixed_sigma, parts)
            if family.shape_is_inverse_sigma:
                m.report("shape", 1 / sigma, parts)
        if B_LIFE.fullmatch(key):
            score = family.quantile(float(key.removeprefix("B")) / 100)
            scale = m.report("intercept", np.log(scale) - sigma * score, parts, unit=f"ln {TIME}")
        by_level = self.covariate_terms(m, spread.on_sigma(parts), self.shape_columns)
        return scale, spread.by_level(m, sigma, by_level, has_shape=family.shape_is_inverse_sigma)

    def temperature_terms(self, m: Declaration, parts: Dim) -> list[Term]:
        return []

    def per_eV(self, table: Table) -> Floats:
        """What each eV of activation energy adds to log life."""
        return -log_epsilon(np.asarray(table["temp_c"], dtype=float), self.use_conditions["temp_c"])

    def on_life(self, m: Declaration, parts: Dim) -> Target:
        return Target("life", parts, self.scale_key(m), slope_sd=10, level_sd=3)

    def scale_key(self, m: Declaration) -> str:
        """ "intercept", or the B-life that has a prior in its place."""
        given = dict.fromkeys(split_label(key)[0] for key in m.basis.priors)
        keys = [key for key in given if key == "intercept" or B_LIFE.fullmatch(key)] or ["intercept"]
        if len(keys) > 1:
            raise DataError(f"{' and '.join(keys)} each set the scale of life, so give a prior on one of them.")
        if keys[0] != "intercept":
            check_number(f"The percentage in {keys[0]}", float(keys[0].removeprefix("B")), 0, 100, strict=True)
        return keys[0]

    def parts(self, m: Declaration) -> Dim:
        data: Any = m.data
        return m.dim("mechanism", self.labels(data) if data else [])

    def labels(self, data: LifeData) -> list[Label]:
        """The names of the mechanisms, where there are several."""
        return []

    def __post_init__(self) -> None:
        check_choice("distribution", self.distribution, DISTRIBUTIONS)
        super().__post_init__()
        if self.shape_columns and self.family.fixed_sigma is not None:
            raise DataError(f"The {self.distribution} distribution has no shape for {self.shape_columns[0]} to change.")

    @property
    def alternatives(self) -> str:
        """What to try where this model does not describe the data."""
        return "another distribution, MixedArrhenius for several mechanisms, or RiskSet for a few weak units"

    @property
    def family(self) -> Distribution:
        return DISTRIBUTIONS[self.distribution]

    @property
    def fit_class(self) -> type[F]:
        return LifeFit  # type: ignore[return-value]

    def coordinates(self, m: Declaration, layout: Layout) -> LifeCoordinates:
        return LifeCoordinates(m, layout)

    def read(self, source: Any, batch: str | None = None, **options: Any) -> LifeData:
        data: LifeData = super().read(source, batch, **options)
        if "temp_c" in self.use_conditions:
            if "temp_c" not in data.stresses:
                raise DataError(
                    f"{data.source} has no temp_c column, which {type(self).__name__} needs. Its stresses are: "
                    f"{', '.join(data.stresses) or 'none'}. Name the column with columns={{'temp_c': ...}} (--column), "
                    "or for a test with no temperature in it fit Lifetime (--model lifetime)."
                )
            data.covariate("temp_c")  # which refuses blanks
        return data


@dataclass(frozen=True, kw_only=True, repr=False)
class Lifetime(LifeModel[LifeFit]):
    """One life distribution, with no temperature in it.

    Parameters
    ----------
    distribution : str
        "weibull", "lognormal", "exponential" or "loglogistic".
    stresses : mapping
        From columns to `PowerLaw` or `ExponentialLaw`, as for a test of voltage alone.
    covariates : list of str, or mapping
        Columns, or a mapping of them to those laws, `Factor` or `Group`. Each `beta_<column>` adds to log life.
    pooling : str
        "complete" takes all batches to be alike. "batch" lets each differ, and predicts for the next.
    priors : mapping
        From a parameter's name to a `Prior`. `print(model)` lists them. A prior on `shape` may take the place of
        that on `sigma`, and one on a B-life, such as "B10", the place of that on `intercept`.

    Examples
    --------
    >>> hottest = br.datasets.motorettes().to_frame().query("temp_c == 220")
    >>> br.Lifetime().mle(hottest).index.tolist()
    ['intercept', 'sigma', 'shape', 'scale']
    """


@dataclass(frozen=True, kw_only=True, repr=False)
class Arrhenius(LifeModel[LifeFit]):
    """Log life is linear in 1/T, with the activation energy `Ea` as its slope, in eV.

    Parameters
    ----------
    use_temp_c : float
        The temperature in the field, at which `intercept` and the predictions hold.
    stresses : mapping
        From further columns to their laws, as in {"volts": PowerLaw(use=35)}.
    distribution, covariates, pooling, priors
        As for `Lifetime`. Batches may differ in Ea too.

    Examples
    --------
    >>> fit = br.Arrhenius(use_temp_c=130).fit(br.datasets.motorettes(), seed=1)
    >>> round(float(fit.posterior["Ea"].median()), 1)
    0.8
    """

    use_temp_c: float | None = None

    def temperature_terms(self, m: Declaration, parts: Dim) -> list[Term]:
        return [
            Slope(
                m.parameter("Ea", normal(0.7, 0.5), dims=parts, unit="eV", stake=EA_STAKE, plant_sd=PLANT_EA_SD),
                self.per_eV,
            )
        ]

    def __post_init__(self) -> None:
        if self.use_temp_c is not None:
            object.__setattr__(self, "use_temp_c", check_number("use_temp_c", self.use_temp_c, -ZERO_C, strict=True))
        super().__post_init__()
        if "temp_c" in self.laws:
            raise DataError('stresses maps columns other than temp_c to laws, as in {"volts": PowerLaw(use=35)}.')

    @property
    def use_conditions(self) -> dict[str, Any]:
        if self.use_temp_c is None:
            raise DataError(
                f"{type(self).__name__} needs the temperature in the field: give use_temp_c= (--use-temp), in °C."
            )
        return {"temp_c": self.use_temp_c} | super().use_conditions


@dataclass(frozen=True, kw_only=True, repr=False)
class BathtubArrhenius(Arrhenius):
    """Ea(T) = a·T + b, so that the failure rate is lowest at `optimum_temp_c`, and rises in the cold too.

    Parameters
    ----------
    htol_temp_c : float
        The temperature of the hot test, at which `Ea` holds.
    use_temp_c, distribution, stresses, covariates, pooling, priors
        As for `Arrhenius`.

    Examples
    --------
    >>> model = br.BathtubArrhenius(use_temp_c=55, priors={"optimum_temp_c": br.Prior.between(0, 20)})
    """

    htol_temp_c: float = 125.0

    def temperature_terms(self, m: Declaration, parts: Dim) -> list[Term]:
        Ea = m.parameter("Ea", log_normal(math.log(0.7), 0.5), POSITIVE, parts, unit="eV", stake=EA_STAKE)
        highest = np.inf if self.use_temp_c is None else optimum_bound_c(self.use_temp_c, self.htol_temp_c)
        about: dict[str, Any] = {"unit": "°C", "stake": "where the failure rate is lowest", "cuts_its_prior": True}
        optimum = m.parameter("optimum_temp_c", normal(10, 30), (-ZERO_C, highest), parts, **about)
        if self.use_temp_c is None:
            return []  # an outline, before the use temperature is given
        a, b = bathtub_line(Ea, optimum, kelvin(self.use_temp_c), kelvin(self.htol_temp_c))
        m.report("Ea_min", a * (optimum + ZERO_C) + b, parts, unit="eV")
        m.report("a", a, parts, unit="eV/K")
        m.report("b", b, parts, unit="eV")
        return [Slope(b, self.per_eV), Slope(a, lambda table: self.per_eV(table) * kelvin(np.asarray(table["temp_c"])))]

    def __post_init__(self) -> None:
        use = -ZERO_C if self.use_temp_c is None else check_number("use_temp_c", self.use_temp_c, -ZERO_C, strict=True)
        object.__setattr__(self, "htol_temp_c", check_number("htol_temp_c", self.htol_temp_c, use, strict=True))
        super().__post_init__()
