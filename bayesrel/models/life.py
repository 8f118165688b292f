"""Models of life data with one failure mechanism."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bayesrel.data.life import LifeData
from bayesrel.errors import DataError
from bayesrel.laws.acceleration import (
    STRESS_LAWS,
    ZERO_C,
    StressLaw,
    bathtub_line,
    kelvin,
    log_epsilon,
    optimum_bound_c,
)
from bayesrel.laws.arrays import NUMPY, Floats, Ops, Tensor
from bayesrel.laws.distributions import DISTRIBUTIONS, Distribution
from bayesrel.laws.populations import Competing, Limited, Population
from bayesrel.models.base import Basis, FrozenMap, Model
from bayesrel.models.priors import POSITIVE, UNIT, Domain, Prior
from bayesrel.models.problem import Problem, Values
from bayesrel.validation import check_choice, check_number, unknown

Parts = Mapping[str, Tensor]  # each parameter, with a last axis over the parts


@dataclass(frozen=True, kw_only=True, repr=False)
class LifeModel(Model):
    """ln t = intercept + slopes · covariates + sigma·e, for each part of a population."""

    DATA_KIND = "life"

    distribution: str = "weibull"

    def __post_init__(self) -> None:
        check_choice("distribution", self.distribution, DISTRIBUTIONS)
        super().__post_init__()

    @property
    def family(self) -> Distribution:
        return DISTRIBUTIONS[self.distribution]

    @property
    def population_kind(self) -> type[Population]:
        return Competing

    @property
    def use_conditions(self) -> dict[str, float]:
        """The use level of each stress in the model."""
        return {}

    @property
    def constants(self) -> tuple[float | None, ...]:
        """The settings that `slopes` writes into the graph."""
        return ()

    def labels(self, data: LifeData) -> list[Any]:
        """The names of the parts, where there are several."""
        return []

    def covariates(self, conditions: Any, rows: int) -> Floats:
        """(row, covariate) from a table of stresses. All are zero at use conditions."""
        return np.zeros((rows, 0))

    def slopes(self, parts: Parts) -> list[Tensor]:
        return []

    def derived(self, parts: Parts, xp: Ops) -> dict[str, Tensor]:
        shape = {"shape": 1 / parts["sigma"]} if self.family.shape_is_inverse_sigma else {}
        return shape | {"scale": xp.exp(parts["intercept"])}

    def default_priors(self, data: Any = None, reference: Any = None) -> dict[str, Prior | str]:
        priors = {"intercept": self._about_longest_time(data, 3, 10)} | self._slope_priors(data)
        if self.family.fixed_sigma is None:
            priors["sigma"] = Prior("LogNormal", mu=0, sigma=1)
        if self.pooling == "batch":
            priors["batch_sd"] = Prior("HalfNormal", sigma=0.5)
        return priors

    def _slope_priors(self, data: LifeData | None) -> dict[str, Prior | str]:
        return {}

    def _about_longest_time(self, data: LifeData | None, offset: float, sigma: float) -> Prior | str:
        if data is None:
            return f"Normal(mu=ln(the longest time) {'+' if offset > 0 else '-'} {abs(offset)}, sigma={sigma})"
        if not data.longest_time > 0:
            raise DataError(f"{data.source}: every time is 0, so there is nothing to fit.")
        return Prior("Normal", mu=math.log(data.longest_time) + offset, sigma=sigma)

    def read(self, source: Any, batch: str | None = None, **options: Any) -> LifeData:
        from bayesrel.data.read import as_data

        data: Any = as_data(source, LifeData, batch, **options)
        for name in self.use_conditions:
            if name not in data.stresses:
                raise DataError(
                    f"{data.source} has no {name} column, which {type(self).__name__} needs. Its stresses are: "
                    f"{', '.join(data.stresses) or 'none'}. Name the column with columns={{{name!r}: ...}} (--column)."
                )
            if data.rows[name].isna().any():
                raise DataError(f"{data.source}: {name} is blank in some rows. Every unit needs its stress.")
        return data

    def bind(self, data: Any, basis: Basis, panels: int | None = 1) -> Problem:
        from bayesrel.models.life_problem import LifeProblem

        return LifeProblem(self, data, basis, panels)

    def location(self, parts: Parts, covariates: Tensor) -> Tensor:
        """(row, part), before any batch effect."""
        total = parts["intercept"][..., None, :] + 0 * covariates.sum(axis=-1)[..., None]
        for j, slope in enumerate(self.slopes(parts)):
            total = total + slope[..., None, :] * covariates[..., j, None]
        return total

    def assemble(self, parts: Parts, covariates: Tensor, effects: list[Tensor], xp: Ops = NUMPY) -> Population:
        """`effects` are each row's shift of the intercept and of Ea, as far as batches differ in them."""
        location = self.location(parts, covariates)
        if effects:
            location = location + effects[0][..., None]
        if len(effects) > 1:
            location = location + (effects[1] * covariates[..., 0])[..., None]
        log_share = xp.log(parts["share"])[..., None, :] if "share" in parts else None
        return self.population_kind(self.family, location, parts["sigma"][..., None, :], log_share, xp)

    def population(self, values: Values, conditions: Any, batch: Any) -> Population:
        """From posterior draws, for rows at `conditions`. `batch` is each row's position, or -1 for a new batch."""
        return self.population_at(values, self.covariates(conditions, len(batch)), batch)

    def population_at(self, values: Values, covariates: Floats, batch: Any) -> Population:
        parts = {name: np.reshape(value, (len(value), -1)) for name, value in values.items()}
        parts.setdefault("sigma", np.ones_like(parts["intercept"]))
        pairs = [(f"batch_{name}", f"next_{name}") for name in ("effect", "Ea_effect") if f"next_{name}" in parts]
        effects = [np.concatenate([parts[seen], parts[new]], axis=1)[:, batch] for seen, new in pairs]
        return self.assemble(parts, covariates, effects)


@dataclass(frozen=True, kw_only=True, repr=False)
class Lifetime(LifeModel):
    """One life distribution, for units at one condition."""


@dataclass(frozen=True, kw_only=True, repr=False)
class RiskSet(LifeModel):
    """A fraction q of the units is weak, with this life distribution, and the rest never fail."""

    @property
    def population_kind(self) -> type[Population]:
        return Limited

    def domain(self, name: str) -> Domain:
        return UNIT if name == "q" else super().domain(name)

    def default_priors(self, data: Any = None, reference: Any = None) -> dict[str, Prior | str]:
        own = {"q": Prior("Beta", alpha=1, beta=1), "intercept": self._about_longest_time(data, -2, 2)}
        return own | super().default_priors(data) | own

    def log_q(self, q: Tensor, effect: Tensor, xp: Ops) -> Tensor:
        """Batches differ in the log odds of a weak unit."""
        return -xp.softplus(xp.log(1 / q - 1) - effect)

    def assemble(self, parts: Parts, covariates: Tensor, effects: list[Tensor], xp: Ops = NUMPY) -> Population:
        q = parts.get("q_typical", parts["q"])[..., None, :]
        log_share = self.log_q(q, effects[0][..., None], xp) if effects else xp.log(q)
        return Limited(self.family, self.location(parts, covariates), parts["sigma"][..., None, :], log_share, xp)


@dataclass(frozen=True, kw_only=True, repr=False)
class Arrhenius(LifeModel):
    """Log life is linear in 1/T, with slope Ea in eV. `stresses` adds others: {"volts": PowerLaw(use=35)}."""

    use_temp_c: float | None = None
    stresses: Mapping[str, Any] = field(default_factory=FrozenMap)

    def __post_init__(self) -> None:
        if self.use_temp_c is not None:
            object.__setattr__(self, "use_temp_c", check_number("use_temp_c", self.use_temp_c, -ZERO_C, strict=True))
        if not isinstance(self.stresses, Mapping) or "temp_c" in self.stresses:
            raise DataError('stresses maps columns other than temp_c to laws, as in {"volts": PowerLaw(use=35)}.')
        object.__setattr__(self, "stresses", FrozenMap({k: _law(k, law) for k, law in self.stresses.items()}))
        super().__post_init__()

    @property
    def use_conditions(self) -> dict[str, float]:
        if self.use_temp_c is None:
            raise DataError(
                f"{type(self).__name__} needs the temperature in the field: give use_temp_c= (--use-temp), in °C."
            )
        return {"temp_c": self.use_temp_c} | {name: law.use for name, law in self.stresses.items()}

    def covariates(self, conditions: Any, rows: int) -> Floats:
        thermal = self._thermal_covariates(np.asarray(conditions["temp_c"], dtype=float))
        others = [law.covariate(np.asarray(conditions[name], dtype=float)) for name, law in self.stresses.items()]
        return np.column_stack([np.broadcast_to(column, rows) for column in (*thermal, *others)])

    def _thermal_covariates(self, temp_c: Floats) -> list[Floats]:
        return [-log_epsilon(temp_c, self.use_temp_c)]

    def _thermal_slopes(self, parts: Parts) -> list[Tensor]:
        return [parts["Ea"]]

    def slopes(self, parts: Parts) -> list[Tensor]:
        return [*self._thermal_slopes(parts), *(parts[f"beta_{name}"] for name in self.stresses)]

    def _slope_priors(self, data: LifeData | None) -> dict[str, Prior | str]:
        priors: dict[str, Prior | str] = {"Ea": Prior("Normal", mu=0.7, sigma=0.5)}
        for name, law in self.stresses.items():
            priors[f"beta_{name}"] = "Normal(mu=0, sigma=10 / the range of the covariate)"
            if data is not None:
                s = law.covariate(data.rows[name].to_numpy(dtype=float))
                priors[f"beta_{name}"] = Prior("Normal", mu=0, sigma=10 / (np.ptp(s) or abs(s[0]) or 1))
        if self.pooling == "batch":
            priors["Ea_batch_sd"] = Prior("HalfNormal", sigma=0.1)
        return priors

    def to_dict(self) -> dict[str, Any]:
        laws = {name: {"law": law.name, "use": law.use} for name, law in self.stresses.items()}
        return super().to_dict() | {"stresses": laws}


def _law(name: str, given: Any) -> StressLaw:
    if isinstance(given, StressLaw):
        return given
    if not isinstance(given, Mapping) or set(given) != {"law", "use"}:
        raise DataError(
            f"The stress {name} needs a law and its use level: PowerLaw(use=35), ExponentialLaw(use=35), or in a "
            f'model file {{law = "power", use = 35}}. It has {given!r}.'
        )
    if given["law"] not in list(STRESS_LAWS):
        raise unknown(f"law for {name}", given["law"], STRESS_LAWS)
    return STRESS_LAWS[given["law"]](given["use"])


@dataclass(frozen=True, kw_only=True, repr=False)
class BathtubArrhenius(Arrhenius):
    """Ea(T) = a·T + b, so that the failure rate is lowest at `optimum_temp_c`. `Ea` holds at `htol_temp_c`."""

    htol_temp_c: float = 125.0

    def __post_init__(self) -> None:
        use = -ZERO_C if self.use_temp_c is None else check_number("use_temp_c", self.use_temp_c, -ZERO_C, strict=True)
        object.__setattr__(self, "htol_temp_c", check_number("htol_temp_c", self.htol_temp_c, use, strict=True))
        super().__post_init__()

    def domain(self, name: str) -> Domain:
        if name == "optimum_temp_c" and self.use_temp_c is not None:
            return -ZERO_C, optimum_bound_c(self.use_temp_c, self.htol_temp_c)
        return POSITIVE if name == "Ea" else super().domain(name)

    def _thermal_covariates(self, temp_c: Floats) -> list[Floats]:
        (plain,) = super()._thermal_covariates(temp_c)
        return [plain, plain * kelvin(temp_c)]

    def _thermal_slopes(self, parts: Parts) -> list[Tensor]:
        a, b = bathtub_line(parts["Ea"], parts["optimum_temp_c"], kelvin(self.use_temp_c), kelvin(self.htol_temp_c))
        return [b, a]

    def derived(self, parts: Parts, xp: Ops) -> dict[str, Tensor]:
        b, a = self._thermal_slopes(parts)
        return {"Ea_min": a * (parts["optimum_temp_c"] + ZERO_C) + b, "a": a, "b": b} | super().derived(parts, xp)

    def _slope_priors(self, data: LifeData | None) -> dict[str, Prior | str]:
        own = {
            "Ea": Prior("LogNormal", mu=math.log(0.7), sigma=0.5),
            "optimum_temp_c": Prior("Normal", mu=10, sigma=30),
        }
        return super()._slope_priors(data) | own

    @property
    def constants(self) -> tuple[float | None, ...]:
        return self.use_temp_c, self.htol_temp_c
