"""The failure rate of a parts list over a mission profile, in the manner of FIDES."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesrel.errors import BayesrelWarning, DataError, DataWarning, PriorWarning, emit, emit_grave
from bayesrel.families.life.fit import FIT_HOURS, LifeFit
from bayesrel.inference.checks.stresses import CONVINCED
from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import estimate
from bayesrel.inference.settings import MAX_DRAWS
from bayesrel.inference.tables import Table, noted
from bayesrel.laws.acceleration import ZERO_C, StressLaw, arrhenius_factor
from bayesrel.laws.arrays import Floats, logsumexp
from bayesrel.models.covariates import variable_name
from bayesrel.models.priors import POSITIVE, REAL, Domain, Prior
from bayesrel.validation import check_count, check_number, check_size

Uncertain = float | Prior


@dataclass(frozen=True)
class Phase:
    """A stretch of the mission. Only the proportions of the phases' `hours` matter.

    Parameters
    ----------
    hours, temp_c : float
        How long it lasts, and its temperature in °C.
    stresses : mapping
        The levels of further stresses, by name.

    Examples
    --------
    >>> day = [br.Phase(8, 70, {"volts": 3.6}), br.Phase(16, 30, {"volts": 3.3})]
    """

    hours: Uncertain
    temp_c: Uncertain
    stresses: Mapping[str, Uncertain] = field(default_factory=dict)


@dataclass(frozen=True)
class Part:
    """One failure mechanism of a part. List a part with several mechanisms once for each, under the same name.

    `rate` is in FIT at `reference_temp_c`, or is a life fit, which brings its own acceleration. `Ea` may be a life fit
    too. `stresses` maps a name to (law, exponent): {"volts": (PowerLaw(use=5), 3)} for a rate that goes as volts³.
    A positive exponent means that more stress shortens life. It is minus a life fit's `beta_volts`, which acts on life.
    The exponent may also be that fit itself, if it has the stress under the same law.

    A fit in which no unit failed gives the rate that its test demonstrates, as in `demonstrated_fit_rate`.

    Parameters
    ----------
    quantity : int
        How many are in series.
    pi_induced, pi_part, pi_process : float or Prior
        The factors of FIDES, which multiply the rate.

    Examples
    --------
    >>> part = br.Part("controller", rate=12, Ea=br.Prior.between(0.5, 0.9), reference_temp_c=55)
    """

    name: str
    rate: Uncertain | LifeFit
    Ea: Uncertain | LifeFit | None = None
    reference_temp_c: float | None = None
    quantity: int = 1
    stresses: Mapping[str, tuple[StressLaw, Uncertain | LifeFit]] = field(default_factory=dict)
    pi_induced: Uncertain = 1.0
    pi_part: Uncertain = 1.0
    pi_process: Uncertain = 1.0


@dataclass(frozen=True, eq=False, repr=False)
class FailureRate:
    """In FIT. `by_part` is over (draw, part), and `total` over draw."""

    by_part: xr.DataArray
    warnings: tuple[BayesrelWarning, ...]

    @property
    def total(self) -> xr.DataArray:
        return self.by_part.sum("part")

    def summary(self) -> Table:
        rows = [*map(estimate, self.by_part.values.T), estimate(self.total)]
        table = pd.DataFrame(rows, pd.Index([*self.by_part["part"].values, "total"], name="part"))
        return noted(table, "In FIT, failures in 1e9 hours. lower and upper bound a 90% interval.", self.warnings)

    def __repr__(self) -> str:
        return repr(self.summary())


class _Draws:
    """A `Prior` or a fit that is given twice, as the same object, is one unknown and gets the same draws."""

    def __init__(self, size: int, seed: Any) -> None:
        self.size, self.rng = size, np.random.default_rng(seed)
        self.seen: dict[int, Any] = {}
        self.warnings: dict[str, BayesrelWarning] = {}
        self.reversed: dict[tuple[str, str], BayesrelWarning] = {}  # by part and stress

    def of(self, name: str, given: Any, domain: Domain = POSITIVE) -> Floats:
        if isinstance(given, Fit):
            raise DataError(f"{name} cannot be a {type(given.model).__name__} fit. Give a number or a Prior.")
        if not isinstance(given, Prior) or given.is_fixed:
            value = given.kwargs["value"] if isinstance(given, Prior) else given
            return np.full(self.size, check_number(name, value, *domain))
        if given.cdf(domain[0]) > 0.01:
            raise DataError(f"{name} cannot be below {domain[0]:g}, but its prior, {given}, may be. Use a LogNormal.")
        return given.quantile(self.seen.setdefault(id(given), self.rng.uniform(size=self.size)), domain)

    def values(self, fit: LifeFit) -> dict[str, Floats]:
        self.warnings |= {str(warning): warning for warning in fit.warnings}
        fit = fit.quotable
        picked = self.seen.setdefault(id(fit), np.resize(self.rng.permutation(len(fit.values["scale"])), self.size))
        return {name: value[picked] for name, value in fit.values.items()}

    def exponent(self, name: str, law: StressLaw, given: Any) -> Floats:
        if not isinstance(given, LifeFit):
            return self.of(f"The exponent of {name}", given, REAL)
        if (
            type({**given.model.stresses, **given.model.covariates}.get(name)) is not type(law)
            or "mechanism" in given.posterior.dims
        ):
            raise DataError(f"The exponent of {name} needs a fit of one mechanism, with {name} under a {law.name} law.")
        return -self.values(given)[f"beta_{variable_name(name)}"]  # the fit's slope is on life, not on the rate

    def lives(self, fit: LifeFit, conditions: Mapping[str, Floats]) -> Any:
        """The fit's population in each draw, at that draw's conditions (draw, row)."""
        given = fit.conditions | {name: conditions[name] for name in fit.model.use_conditions if name in conditions}
        shape, lives = conditions["temp_c"].shape, fit.process_at(self.values(fit))
        flat = {
            name: np.broadcast_to(level, shape).ravel() if np.ndim(level) else level for name, level in given.items()
        }
        design = lives.design(flat, shape[0] * shape[1])
        return lives.population(design.reshape(*shape, design.shape[1]))


def predict_failure_rate(
    parts: Sequence[Part] | Any,
    mission: Sequence[Phase] | Any,
    mission_hours: float | None = None,
    *,
    draws: int = 4000,
    seed: Any = 0,
) -> FailureRate:
    """The rate of `parts` in series, weighted by time over the phases of `mission`. Either may be a file or a table.

    A rate that is a life fit changes with age, so it needs the length of the whole mission, `mission_hours`.

    Parameters
    ----------
    draws, seed : int
        How many draws of the uncertain inputs, and their seed.

    Examples
    --------
    >>> parts = [br.Part("controller", rate=12, Ea=0.7, reference_temp_c=55)]
    >>> rate = br.predict_failure_rate(parts, [br.Phase(16, 40), br.Phase(8, 70)])
    """
    parts, phases = _parts(parts), _phases(mission)
    draws = check_count("draws", draws, 1, MAX_DRAWS)
    check_size("Ask for fewer draws.", draws=draws, parts_and_phases=len(parts) + len(phases))
    unknowns = _Draws(draws, seed)
    hours = np.column_stack([unknowns.of("A phase's hours", phase.hours) for phase in phases])
    if not hours.sum(axis=1).all():
        raise DataError("The mission's phases have no hours.")
    conditions = {"temp_c": np.column_stack([unknowns.of("temp_c", p.temp_c, (-ZERO_C, np.inf)) for p in phases])}
    for name in dict.fromkeys(name for phase in phases for name in phase.stresses):
        conditions[name] = np.column_stack(
            [unknowns.of(f"Each phase's {name}", p.stresses.get(name), REAL) for p in phases]
        )
    share, rates = hours / hours.sum(axis=1, keepdims=True), dict.fromkeys((part.name for part in parts), np.zeros(1))
    for part in parts:
        try:
            if isinstance(part.rate, LifeFit):
                rate = _fitted_rate(part, part.rate, unknowns, conditions, share, mission_hours)
            else:
                rate = unknowns.of("rate", part.rate) * (share * _acceleration(part, unknowns, conditions)).sum(axis=1)
            for name in ("pi_induced", "pi_part", "pi_process"):
                rate = rate * unknowns.of(name, getattr(part, name))
            rates[part.name] = rates[part.name] + check_count("quantity", part.quantity) * rate
        except DataError as error:
            raise DataError(f"Part {part.name!r}: {error}") from None
    by_part = xr.DataArray(np.column_stack(list(rates.values())), {"part": list(rates)}, ("draw", "part"), "fit_rate")
    ignored = (*_ignored(parts, conditions), *_undemonstrated(parts), *unknowns.reversed.values())
    emit_grave(unknowns.warnings.values())
    emit(ignored)
    return FailureRate(by_part, (*unknowns.warnings.values(), *ignored))


def _ignored(parts: list[Part], conditions: Mapping[str, Floats]) -> Iterator[BayesrelWarning]:
    """Conditions of the mission that change nothing, where the user probably expects them to."""
    temp_c, used, unmoved = conditions["temp_c"], {"temp_c"}, []
    for part in parts:
        own = part.rate.model.use_conditions if isinstance(part.rate, LifeFit) else {}
        used |= {*own, *part.stresses}
        if part.Ea is None and "temp_c" not in own:
            fitted = isinstance(part.rate, LifeFit)
            if fitted or (part.reference_temp_c is not None and (temp_c != part.reference_temp_c).any()):
                unmoved.append(repr(part.name))
    if unmoved:
        yield DataWarning(
            f"The rate of {', '.join(dict.fromkeys(unmoved))} has no activation energy, so it was taken to be the same "
            "at the mission's temperatures as where it was measured. Give an Ea (0 if that is so), or an Arrhenius fit."
        )
    if unused := [name for name in conditions if name not in used]:
        yield DataWarning(f"No part depends on the mission's {', '.join(unused)}. Give the parts stresses= for it.")


def _undemonstrated(parts: list[Part]) -> Iterator[BayesrelWarning]:
    if names := [repr(part.name) for part in parts if isinstance(part.rate, LifeFit) and part.rate.only_survivors]:
        yield PriorWarning(
            f"No unit failed in the test of {', '.join(dict.fromkeys(names))}, so each such rate is only what its test "
            "demonstrates: the median is the bound at 50% confidence, and upper is that at 95%. Do not quote lower."
        )


def _reversed(part: Part, stress: str, exponent: float) -> BayesrelWarning:
    return PriorWarning(
        f"Part {part.name!r}: with an exponent of {exponent:.3g}, more {stress} lowers the failure rate and prolongs "
        f"life. A part's exponent is of the rate, and so is minus a fit's beta_{variable_name(stress)}, which is of "
        "life. Unless this stress does prolong life, change the sign."
    )


def _acceleration(part: Part, unknowns: _Draws, conditions: Mapping[str, Floats]) -> Floats:
    temp_c = conditions["temp_c"]
    factor = np.ones_like(temp_c)
    if part.Ea is not None and part.reference_temp_c is None:
        raise DataError("Ea needs reference_temp_c, the temperature at which the rate holds.")
    if part.reference_temp_c is not None:
        check_number("reference_temp_c", part.reference_temp_c, -ZERO_C, strict=True)
    if isinstance(part.Ea, LifeFit):
        part.Ea.use_temp_c()
        temps = np.column_stack([np.full(len(temp_c), part.reference_temp_c), temp_c])
        log_mean = unknowns.lives(part.Ea, {"temp_c": temps}).log_mean()
        factor = np.exp(log_mean[:, :1] - log_mean[:, 1:])
    elif part.Ea is not None:
        factor = arrhenius_factor(unknowns.of("Ea", part.Ea, REAL)[:, None], temp_c, part.reference_temp_c)
    for name, given in part.stresses.items():
        if not (isinstance(given, tuple | list) and len(given) == 2 and isinstance(given[0], StressLaw)):
            raise DataError(f"The stress {name} needs a law and an exponent, as in (PowerLaw(use=5), 3).")
        law, exponent = given
        if name not in conditions:
            raise DataError(f"The mission gives no {name}. Add it to every phase.")
        exponents = unknowns.exponent(name, law, exponent)
        if np.mean(exponents < 0) > CONVINCED:
            unknowns.reversed[part.name, name] = _reversed(part, name, float(np.median(exponents)))
        factor = factor * np.exp(exponents[:, None] * law.covariate(conditions[name]))
    return factor


def _fitted_rate(
    part: Part, fit: LifeFit, unknowns: _Draws, conditions: Mapping[str, Floats], share: Floats, hours: float | None
) -> Floats:
    """Each mechanism ages through the phases at their own speeds, and the rate is 1e9·H/t of the age reached."""
    fit.require_hours("A rate in FIT")
    if part.Ea is not None or part.reference_temp_c is not None or part.stresses:
        raise DataError(
            "A rate that is a fit brings its own acceleration. Leave out Ea, reference_temp_c and stresses."
        )
    if hours is None:
        raise DataError("A rate that is a fit changes with age. Give mission_hours, the length of the whole mission.")
    hours, lives = check_number("mission_hours", hours, 0, strict=True), unknowns.lives(fit, conditions)
    speeds = np.log(np.maximum(share, 1e-300))[:, None, :] - lives.location.swapaxes(1, 2)
    log_share = None if lives.log_share is None else lives.log_share[:, :1]
    overall = replace(lives, location=-logsumexp(speeds)[:, None, :], log_share=log_share)
    return -FIT_HOURS * overall.log_survival(np.log([hours]))[:, 0] / hours


def _parts(given: Any) -> list[Part]:
    from bayesrel.data.read import read_parts

    if isinstance(given, list | tuple):
        return _listed(given, Part)
    rows = read_parts(given).rename(columns={"part": "name", "fit": "rate"}).to_dict("records")
    return [Part(**{key: value for key, value in row.items() if not pd.isna(value)}) for row in rows]


def _phases(given: Any) -> list[Phase]:
    from bayesrel.data.read import read_mission

    if isinstance(given, list | tuple):
        return _listed(given, Phase)
    rows = read_mission(given).drop(columns="phase", errors="ignore").to_dict("records")
    return [Phase(row.pop("hours"), row.pop("temp_c"), row) for row in rows]


def _listed(given: Any, kind: type) -> list[Any]:
    if not given or not all(isinstance(item, kind) for item in given):
        raise DataError(f"Give one or more of bayesrel.{kind.__name__}, a DataFrame or a file.")
    return list(given)
