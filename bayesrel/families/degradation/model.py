"""The degradation model: its priors, likelihood and reported quantities.

    measurement, or its log = start + rate·(t·AF)^power + noise

and a unit fails when its path, without the noise, reaches the threshold. AF multiplies time, so Ea and every other
effect are on life, as in the life models. The rate is given through `intercept`, the log life of a typical unit at use
conditions. Units that are measured repeatedly each have a log-normal rate (Meeker, Escobar and Lu, 1998). Where each is
measured once, the noise is scatter between units (Escobar, Meeker, Kugler and Kramer, 2003).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from bayesrel.data.degradation import DegradationData
from bayesrel.errors import DataError
from bayesrel.families.degradation import pilot, refusals
from bayesrel.families.degradation.coordinates import PathCoordinates
from bayesrel.families.degradation.fit import DegradationFit
from bayesrel.families.degradation.paths import FORMS, LogPaths, Paths
from bayesrel.families.degradation.readouts import Readouts
from bayesrel.families.degradation.threshold import SETTINGS, Threshold
from bayesrel.families.life.model import EA_STAKE, PLANT_EA_SD, PLANT_LIFE_SD, about_longest_time
from bayesrel.laws.acceleration import ZERO_C, log_epsilon
from bayesrel.laws.arrays import Floats, Tensor
from bayesrel.models import pooling
from bayesrel.models.base import Model
from bayesrel.models.covariates import Target
from bayesrel.models.declaration import Declaration
from bayesrel.models.layout import Layout
from bayesrel.models.parameters import TIME, FromData, FrozenMap
from bayesrel.models.priors import POSITIVE, REAL, Prior, half_normal, log_normal, normal
from bayesrel.models.symbols import Symbol
from bayesrel.models.terms import Slope, Sum, Table, Term
from bayesrel.validation import check_choice, check_number

ESTIMATED = "estimated"
CLEARLY_BETTER = 2.0  # in log likelihood: what another form must gain over the usual one to be chosen
SPREAD_STAKE = "how much lives differ between units"


@dataclass(frozen=True, kw_only=True, repr=False)
class Degradation(Model[DegradationFit]):
    """Measurements that drift as a power of time, and the life at which they reach a threshold.

    It fits repeated measurements where a unit has several readouts, and destructive ones where none has. Give one of
    `threshold`, `change` and `percent_change`. Whether the paths rise or fall follows from that.

    Parameters
    ----------
    threshold : float
        The value at which a unit fails.
    change, percent_change : float
        The change from its start at which a unit fails, negative for a fall: -30 for a fall of 30%.
    use_temp_c : float, optional
        The temperature in the field, which brings `Ea` into the model. Without it, results are for the one
        temperature tested.
    power : float, optional
        The power of time, if it is known: 1 for a straight path, and 0.5 for diffusion. By default it is estimated.
    form : str, optional
        "additive": the measurement follows the path, with noise of one size. "log": its log does. "relative": the
        noise is in proportion to the change from a known start. By default, whichever the first data favour.
    start : float or "estimated", optional
        The value of every unit at time 0, or "estimated" where that differs between units. By default it is known if
        all the readouts at time 0 agree, and 0 if there are none and the measurements grow by half or more.
    stresses, covariates, pooling, priors
        As for `Arrhenius`. Every effect is on log life.

    Examples
    --------
    >>> model = br.Degradation(percent_change=-30, use_temp_c=55)
    >>> model.fit("lumens.csv").life(0.1)  # doctest: +SKIP
    """

    DATA = DegradationData
    LAW_SETTINGS = ("stresses", "covariates")

    threshold: float | None = None
    change: float | None = None
    percent_change: float | None = None
    use_temp_c: float | None = None
    power: float | None = None
    form: str | None = None
    start: float | str | None = None
    stresses: Any = field(default_factory=FrozenMap)

    def define(self, m: Declaration) -> Paths | None:
        data: Any = m.data
        parts, repeated = m.dim("mechanism", []), data is None or data.repeated
        about: dict[str, Any] = {
            "unit": f"ln {TIME}",
            "stake": "the life",
            "sets_scale": True,
            "plant_sd": PLANT_LIFE_SD,
        }
        intercept = m.parameter("intercept", about_longest_time(3, 10), dims=parts, **about)
        terms: list[Term] = []
        if self.use_temp_c is not None:
            Ea = m.parameter("Ea", normal(0.7, 0.5), dims=parts, unit="eV", stake=EA_STAKE, plant_sd=PLANT_EA_SD)
            terms.append(Slope(Ea, self.per_eV))
        terms += self.covariate_terms(m, Target("life", parts, "intercept", slope_sd=10, level_sd=3))
        if self.pooling == "batch":
            terms.append(pooling.batch_effect(m, pooling.BATCH, half_normal(0.5), "intercept"))

        usual = log_normal(math.log(pilot.USUAL_POWER), pilot.POWER_SD)
        default = usual if self.power is None else Prior.fixed(self.power)
        power = m.parameter("power", default, POSITIVE, stake="the step from the readouts to the threshold")
        rate_sd = start_sd = None
        if repeated:
            rate_sd = m.parameter("rate_sd", half_normal(1), POSITIVE, is_spread=True, stake=SPREAD_STAKE)
        start: Tensor = self.known_start
        if start is None:
            words = "about the first readouts, give or take the distance to the threshold"
            start = m.parameter("start", FromData(words, self._start_prior), POSITIVE if self.form == "log" else REAL)
            if repeated:
                words = "HalfNormal, from the first readouts' spread and the distance to the threshold"
                start_sd = m.parameter("start_sd", FromData(words, self._start_sd_prior), POSITIVE, is_spread=True)
        words = "LogNormal(mu=ln(the distance to the threshold / 20), sigma=2.5), or about 0.1 if relative"
        noise = m.parameter("noise", FromData(words, self._noise_prior), POSITIVE, stake=SPREAD_STAKE * (not repeated))
        if data is None:
            return None

        form = self.path_form
        start = form.level(np.array(start) if self.known_start is not None else start)
        distance, by_start = self.failure.distance(form, start), self.failure.line(form)[1]
        start, distance = (x if isinstance(x, Symbol) else np.asarray(x, dtype=float) for x in (start, distance))
        return form(Sum(intercept, tuple(terms)), start, distance, power, noise, rate_sd, start_sd, by_start)

    def observe(self, m: Declaration, process: Paths, data: DegradationData) -> None:
        m.observe(Readouts(data, self.known_start), process)
        if "Ea" in m.parameters:
            m.report("Ea_rate", m.parameters["Ea"].symbol[..., 0] * process.power, unit="eV")
        m.report("scale", np.exp(process.location.base[..., 0]), unit=TIME, heavy_tailed=True)
        rate_sd, distance_sd = process.spreads
        if distance_sd is None:  # life is then lognormal
            m.report("sigma", rate_sd / process.power)

    def per_eV(self, table: Table) -> Floats:
        """What each eV of activation energy adds to log life."""
        return -log_epsilon(np.asarray(table["temp_c"], dtype=float), self.use_conditions["temp_c"])

    # Default priors, which take their scale from the measurements.

    def _rough(self, data: DegradationData) -> tuple[float, float, float]:
        """On the path's scale: the start, the spread of the first readouts, and the distance to the threshold."""
        form = self.path_form
        first = form.level(pilot.first_values(data) if self.known_start is None else np.array([self.known_start]))
        return float(first.mean()), float(first.std()), abs(self.failure.distance(form, float(first.mean())))

    def _start_prior(self, data: DegradationData) -> Prior:
        start, spread, distance = self._rough(data)
        return (log_normal if self.path_form is LogPaths else normal)(start, max(distance, 3 * spread))

    def _start_sd_prior(self, data: DegradationData) -> Prior:
        _, spread, distance = self._rough(data)
        return half_normal(max(distance / 4, 2 * spread))

    def _noise_prior(self, data: DegradationData) -> Prior:
        if self.path_form.NEEDS_KNOWN_START:
            return log_normal(math.log(0.1), 1.5)
        return log_normal(math.log(self._rough(data)[2] / 20), 2.5)

    # Settings.

    def __post_init__(self) -> None:
        for name in SETTINGS:
            self._check(name)
        self._check("use_temp_c", -ZERO_C)
        self._check("power", 0)
        if isinstance(self.start, str) and self.start != ESTIMATED:
            raise DataError(f'start must be a number or "{ESTIMATED}", not {self.start!r}.')
        if self.start != ESTIMATED:
            self._check("start")
        if self.form is not None:
            check_choice("form", self.form, FORMS)
        super().__post_init__()
        refusals.check_settings(self)

    def _check(self, name: str, above: float = -math.inf) -> None:
        if (given := getattr(self, name)) is not None:
            object.__setattr__(self, name, check_number(name, given, above, strict=True))

    @property
    def failure(self) -> Threshold:
        for name in SETTINGS:
            if getattr(self, name) is not None:
                return Threshold(name, getattr(self, name))
        raise DataError(
            "Degradation needs to know when a unit has failed. Give the value with threshold= (--threshold), or the "
            "change from the start with change= (--change) or percent_change= (--percent-change)."
        )

    @property
    def known_start(self) -> float | None:
        return None if isinstance(self.start, str | None) else self.start

    @property
    def path_form(self) -> type[Paths]:
        assert self.form is not None  # `settled` has chosen it
        return FORMS[self.form]

    @property
    def use_conditions(self) -> dict[str, Any]:
        return ({} if self.use_temp_c is None else {"temp_c": self.use_temp_c}) | super().use_conditions

    @property
    def fit_class(self) -> type[DegradationFit]:
        return DegradationFit

    def coordinates(self, m: Declaration, layout: Layout) -> PathCoordinates:
        return PathCoordinates(m, layout)

    # What the first data settle.

    def read(self, source: Any, batch: str | None = None, **options: Any) -> DegradationData:
        data: DegradationData = super().read(source, batch, **options)
        refusals.check_conditions(self, data)
        return data

    def settled(self, data: Any) -> Self:
        model = super().settled(data)
        if model.start is None:
            known = pilot.known_start(data, None if self.failure.setting == "percent_change" else self.failure.number)
            if known is None and self.form is not None and self.path_form.NEEDS_KNOWN_START:
                known = 0.0
            model = replace(model, start=ESTIMATED if known is None else known)
        if model.form is None:
            model = replace(model, form=model._best_form(data))
        return model

    def declare(self, data: Any, basis: Any, chosen: Any = None) -> Declaration:
        model = self.settled(data)
        refusals.check_values(model, data)
        return Model.declare(model, data, basis, chosen)

    def possible_forms(self, data: DegradationData) -> Iterator[str]:
        """Those that these data and this threshold allow, the usual one first."""
        names = sorted(FORMS, key=lambda name: name != ("log" if self.percent_change else "additive"))
        return (name for name in names if refusals.obstacle(self, FORMS[name], data) is None)

    def _best_form(self, data: DegradationData) -> str:
        usual, *others = self.possible_forms(data)
        if not others:
            return usual
        groups = pilot.groups_of(data, list(self.use_conditions))
        scores = {name: pilot.fit(data, groups, FORMS[name], self.known_start).score for name in (usual, *others)}
        scores[usual] += CLEARLY_BETTER
        return max(scores, key=scores.__getitem__)
