"""A fit to life data, and its predictions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesrel.data.life import LifeData
from bayesrel.errors import BayesrelWarning, DataError, emit_grave
from bayesrel.families.life.demonstration import with_failures
from bayesrel.families.life.mission import Mission
from bayesrel.inference.demonstration import without_failures
from bayesrel.inference.fit import Fit, axis
from bayesrel.inference.quantities import bound, estimate
from bayesrel.inference.tables import Table, noted
from bayesrel.laws.acceleration import ZERO_C, log_epsilon
from bayesrel.laws.arrays import Floats
from bayesrel.laws.populations import LOG_ZERO, Competing, Population, log_time
from bayesrel.models.parameters import Basis, FrozenMap
from bayesrel.validation import check_number

if TYPE_CHECKING:
    from bayesrel.inference.samplers.posterior import Draws

Stresses = Mapping[str, float | str] | None
FIT_HOURS = 1e9
MAX_CONFIDENCE = 0.999  # beyond it, too few draws lie past the bound


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LifeFit(Fit):
    """What a life model's `fit` returns.

    Predictions are DataArrays over (chain, draw), with one more dim for each argument given as a list. They hold at use
    conditions unless `temp_c` or `stresses` say otherwise, and under batch pooling for the next batch. `stresses` maps
    any covariate to its level. Times are in `data.time_unit`.

    Examples
    --------
    >>> fit = br.Arrhenius(use_temp_c=130).fit(br.datasets.motorettes(), seed=1)
    >>> fit.reliability([5000, 10_000], temp_c=150).dims
    ('chain', 'draw', 'time')
    """

    HEADLINE: ClassVar[tuple[str, ...]] = ("Ea", "scale")
    data: LifeData
    mission: Mission | None = None  # what `over` chose

    def over(self, mission: Any) -> Self:
        """This fit, with `reliability`, `life`, `hazard`, `fit_rate` and their bounds for a mission.

        The phases run in order and then repeat. Each mechanism ages by its own acceleration in each (cumulative
        exposure). The mission is not saved with the fit.

        Parameters
        ----------
        mission : list of Phase, path or DataFrame
            Each phase's `hours`, in the data's unit of time, with `temp_c` and every other stress of the model.

        Examples
        --------
        >>> fit = br.Arrhenius(use_temp_c=130).fit(br.datasets.motorettes(), seed=1)
        >>> day = [br.Phase(8, temp_c=150), br.Phase(16, temp_c=110)]
        >>> fit.over(day).reliability(8760).dims
        ('chain', 'draw')
        """
        stresses = [name for name in self.model.use_conditions if name == "temp_c" or name in self.model.stresses]
        return replace(self, mission=Mission.of(mission, stresses))

    def population(self, temp_c: Any = None, stresses: Stresses = None, repeat: int = 1) -> Population:
        """The life of a unit at each temperature, each row `repeat` times over."""
        conditions = self.conditions_at(temp_c, stresses, repeat)
        if self.mission is None:
            return self.process.at(conditions, np.size(temp_c) * repeat)
        if temp_c is not None or set(self.checked_levels(stresses or {}, "stress")) & set(self.mission.levels):
            raise DataError("The mission sets the temperature and the stresses, so leave them out here.")
        return self.process.at(conditions | self.mission.levels, len(self.mission.hours)).over(self.mission.hours)

    def conditions_at(self, temp_c: Any, stresses: Stresses, repeat: int = 1) -> dict[str, Any]:
        if not isinstance(stresses, Mapping | None):
            raise DataError(f'stresses maps names to levels, as in {{"volts": 35}}, not {stresses!r}.')
        conditions: dict[str, Any] = self.conditions | self.checked_levels(stresses or {}, "stress")
        if temp_c is not None:
            self.use_temp_c()
            conditions["temp_c"] = np.repeat(axis("temp_c", temp_c, -ZERO_C, strict=True), repeat)
        return conditions

    def use_temp_c(self) -> float:
        """The model's use temperature, or an error if it has none."""
        if "temp_c" not in self.model.use_conditions:
            raise DataError(
                f"This {type(self.model).__name__} fit has no temperature in it. Fit an Arrhenius model with "
                "use_temp_c= (--use-temp) to predict at a temperature."
            )
        return self.model.use_temp_c

    def _grid(self, points: Floats, temp_c: Any, stresses: Stresses) -> tuple[Population, Floats]:
        return self.population(temp_c, stresses, len(points)), np.tile(points, np.size(temp_c))

    def reliability(self, time: Any, temp_c: Any = None, *, stresses: Stresses = None) -> xr.DataArray:
        """The fraction that survives to `time`."""
        population, times = self._grid(axis("time", time, 0), temp_c, stresses)
        return self.labelled(np.exp(population.log_survival(log_time(times))), "reliability", temp_c=temp_c, time=time)

    def hazard(self, time: Any, temp_c: Any = None, *, stresses: Stresses = None) -> xr.DataArray:
        """The failure rate of the units still working at `time`, per unit of time."""
        population, times = self._grid(axis("time", time, 0, strict=True), temp_c, stresses)
        with np.errstate(over="ignore"):
            return self.labelled(np.exp(population.log_hazard(np.log(times))), "hazard", temp_c=temp_c, time=time)

    def life(self, p: Any, temp_c: Any = None, *, stresses: Stresses = None) -> xr.DataArray:
        """The time by which a fraction `p` fails: 0.1 for the B10 life. Infinite where so many never fail."""
        population, fractions = self._grid(axis("p", p, 0, 1, strict=True), temp_c, stresses)
        return self._exp(population.log_time_at(np.log1p(-fractions)), "life", temp_c=temp_c, p=p)

    def mttf(self, temp_c: Any = None, *, stresses: Stresses = None) -> xr.DataArray:
        """The mean time to failure."""
        if self.mission is not None:
            raise DataError("There is no MTTF over a mission here. Use life(0.5), the median.")
        return self._exp(self.population(temp_c, stresses).log_mean(), "mttf", temp_c=temp_c)

    def fit_rate(self, mission_hours: Any, temp_c: Any = None, *, stresses: Stresses = None) -> xr.DataArray:
        """FIT, failures in 1e9 hours, averaged over a mission: 1e9·H(t)/t. It is not 1e9/MTTF."""
        self.require_hours("A rate in FIT")
        population, hours = self._grid(axis("mission_hours", mission_hours, 0, strict=True), temp_c, stresses)
        rate = -FIT_HOURS * population.log_survival(np.log(hours)) / hours
        return self.labelled(rate, "fit_rate", temp_c=temp_c, mission_hours=mission_hours)

    def demonstrated_fit_rate(
        self, mission_hours: float, confidence: float = 0.6, temp_c: float | None = None, *, stresses: Stresses = None
    ) -> float:
        """The upper bound on FIT that the test demonstrates: the figure to quote to a customer.

        Any prior on the scale of life gives way to one that is flat in the number of failures that the test was
        expected to give. For exponential lives and a fixed Ea this is the chi-square bound of JESD85. Ea, the shape
        and other coefficients keep their priors, so their uncertainty reaches the bound.

        Parameters
        ----------
        mission_hours : float
            The service over which the rate is averaged, as in `fit_rate`.
        confidence : float
            One-sided.
        temp_c, stresses : optional
            By default, use conditions.

        Examples
        --------
        >>> htol = pd.DataFrame({"hours": [1000], "event": ["suspended"], "count": [231], "temp_c": [125]})
        >>> model = br.Arrhenius(use_temp_c=55, distribution="exponential", priors={"Ea": 0.7})
        >>> round(model.fit(htol).demonstrated_fit_rate(87_600), 1)  # doctest: +SKIP
        51.1
        """
        hours = check_number("mission_hours", mission_hours, 0, strict=True)
        self.require_hours("A rate in FIT")
        level = _bound_level(confidence, temp_c)
        return bound(self._claiming().fit_rate(hours, temp_c, stresses=stresses), level)

    def demonstrated_life(
        self, p: float, confidence: float = 0.9, temp_c: float | None = None, *, stresses: Stresses = None
    ) -> float:
        """The lower bound that the test demonstrates on the time by which a fraction `p` fails.

        Parameters
        ----------
        p : float
            0.1 for the B10 life.
        confidence, temp_c, stresses
            As in `demonstrated_fit_rate`, which also gives the method.

        Examples
        --------
        >>> fit.demonstrated_life(0.1, confidence=0.95)  # doctest: +SKIP
        """
        p, level = check_number("p", p, 0, 1, strict=True), _bound_level(confidence, temp_c)
        life = bound(self._claiming().life(p, temp_c, stresses=stresses), 1 - level)
        if np.isinf(life) and not self.population().all_fail:
            raise DataError(
                f"This model takes it as given that sound units never fail, so it demonstrates no B{100 * p:g} life. "
                "Use demonstrated_reliability(), or fit Lifetime or Arrhenius."
            )
        return life

    def demonstrated_reliability(
        self, time: float, confidence: float = 0.9, temp_c: float | None = None, *, stresses: Stresses = None
    ) -> float:
        """The lower bound that the test demonstrates on the fraction that survives to `time`.

        Parameters
        ----------
        time : float
            In `data.time_unit`.
        confidence, temp_c, stresses
            As in `demonstrated_fit_rate`, which also gives the method.

        Examples
        --------
        >>> fit.demonstrated_reliability(8760)  # doctest: +SKIP
        """
        time, level = check_number("time", time, 0), _bound_level(confidence, temp_c)
        return bound(self._claiming().reliability(time, temp_c, stresses=stresses), 1 - level)

    def _claiming(self) -> Self:
        """A bare number carries no warnings, so those that void it are raised."""
        emit_grave(self.demonstration.warnings)
        return self.demonstration

    @property
    def levers(self) -> dict[str, int]:
        if not isinstance(self.data, LifeData):
            return {}
        return {name: -1 for name, parameter in self.declaration.parameters.items() if parameter.sets_scale}

    @cached_property
    def demonstration(self) -> Self:
        """The draws behind a demonstrated bound. Where units failed, they take a second fit."""
        found = without_failures(self) if self.only_survivors else with_failures(self)
        vars(found)["mission"] = self.mission  # a second fit does not know of it
        return found

    def require_hours(self, purpose: str) -> None:
        if self.data.time_unit != "hours":
            raise DataError(f"{purpose} needs times in hours, and these data are in {self.data.time_unit}.")

    def acceleration_factor(self, temp_c: Any, *, stresses: Stresses = None) -> xr.DataArray:
        """The MTTF at use conditions over that at `temp_c`. With one mechanism, every B-life has the same ratio."""
        return self._exp(self._log_acceleration(temp_c, stresses), "acceleration_factor", temp_c=temp_c)

    def equivalent_Ea(self, temp_c: Any) -> xr.DataArray:
        """The one activation energy that gives this fit's acceleration factor between use and `temp_c`."""
        use, temps = self.use_temp_c(), axis("temp_c", temp_c, -ZERO_C, strict=True)
        temps = np.where(np.abs(temps - use) < 0.01, use + 0.01, temps)  # the limit at the use temperature
        return self.labelled(self._log_acceleration(temps) / log_epsilon(temps, use), "equivalent_Ea", temp_c=temp_c)

    def _log_acceleration(self, temp_c: Any, stresses: Stresses = None) -> Floats:
        """Where life has no mean, as under a log-logistic shape below 1, the medians stand in."""
        pair = self.population(), self.population(temp_c, stresses)
        means = [population.log_mean() for population in pair]
        has_mean = np.isfinite(means[0]) & np.isfinite(means[1])
        if not has_mean.all():
            means = [
                np.where(has_mean, mean, p.log_time_at(np.log([0.5]))) for mean, p in zip(means, pair, strict=True)
            ]
        return means[0] - means[1]

    def _exp(self, logs: Floats, name: str, **axes: Any) -> xr.DataArray:
        with np.errstate(over="ignore"):  # a heavy-tailed life may exceed the largest float
            return self.labelled(np.exp(logs), name, **axes)

    def _mechanisms(self) -> Any:
        if "mechanism" not in self.posterior.coords:
            raise DataError("This fit has one mechanism. Fit MixedArrhenius to tell several apart.")
        return self.posterior["mechanism"].values

    def mechanism_shares(self, temp_c: Any = None, p: float = 0.1, *, stresses: Stresses = None) -> xr.DataArray:
        """Each mechanism's share of the first fraction `p` of units to fail."""
        labels, population = self._mechanisms(), self.population(temp_c, stresses)
        end = population.log_time_at(np.log1p(-check_number("p", p, 0, 1, strict=True)))
        edges = [end * 0 + LOG_ZERO, end]
        if isinstance(population, Competing):
            edges[1:] = [end - back for back in 30 * np.linspace(1, 0, 33) ** 3]
        shares = sum(np.exp(population.log_between(a, b)) for a, b in zip(edges, edges[1:], strict=False))
        shares = shares / np.sum(shares, axis=-1, keepdims=True)
        return self.labelled(shares, "mechanism_shares", temp_c=temp_c, mechanism=labels)

    def dominant_mechanism(self, temp_c: Any = None, p: float = 0.1) -> Table:
        """By temperature (default: use, and each one tested), the mechanism behind most of the early failures."""
        if temp_c is None and "temp_c" in self.model.use_conditions:
            tested = np.unique(self.data.levels_met("temp_c"))
            temp_c = np.union1d(
                tested if len(tested) <= 10 else np.linspace(tested[0], tested[-1], 6), self.model.use_temp_c
            )
        labels = self._mechanisms()
        shares = self.mechanism_shares(temp_c, p).values.reshape(-1, np.size(temp_c), len(labels))
        chance = (shares.argmax(axis=-1)[..., None] == np.arange(len(labels))).mean(axis=0)
        rows = [(labels[k], chance[i, k], *estimate(shares[:, i, k])) for i, k in enumerate(chance.argmax(axis=1))]
        index = pd.Index(["as tested"] if temp_c is None else np.ravel(temp_c), name="temp_c")
        table = pd.DataFrame(rows, index, ["mechanism", "probability", "share", "lower", "upper"])
        return noted(table, f"share is of the first {100 * p:g}% to fail, with its 90% interval.", self.warnings)

    @cached_property
    def _single(self) -> LifeFit:
        from bayesrel.inference.fitting import fit_quietly

        self._mechanisms()
        self.use_temp_c()
        model = self.model.with_one_mechanism()
        priors = {name: prior for name, prior in self.basis.priors.items() if name in model.default_priors()}
        return fit_quietly(model, self.data, Basis(FrozenMap(priors)), self.sampling).at(self.chosen)

    def single_Ea_error(self, p: float = 0.1) -> Table:
        """Life at use conditions by this fit and by a fit of one Ea to the same data, and the second over the first."""
        rows = {}
        for name, ours, theirs in (
            (f"B{100 * p:g} life", self.life(p), self._single.life(p)),
            ("MTTF", self.mttf(), self._single.mttf()),
        ):
            ratio = estimate(theirs.values / ours.values)
            rows[name] = (estimate(ours).median, estimate(theirs).median, *ratio)
        table = pd.DataFrame.from_dict(rows, "index", columns=["mechanisms", "single_Ea", "ratio", "lower", "upper"])
        Ea = estimate(self._single.values["Ea"]).median
        return noted(table, f"Medians, and a 90% interval for the ratio. The single Ea is {Ea:.2f} eV.", self.warnings)

    def lives_seen(self) -> pd.DataFrame:
        """The units' lives, as rows of life data, for a plot."""
        return self.data.rows

    def in_the_field(self) -> pd.DataFrame | None:
        """The survivors, with each one's `age`; or None if they were on test under raised stress."""
        if "temp_c" in self.model.use_conditions or self.model.stresses:
            return None
        rows = self.data.rows[~self.data.failed]
        return rows[["batch", "count", *self.model.laws]].assign(age=rows["lower"])

    def field_log_survival(self, cohorts: pd.DataFrame, ages: Floats) -> Floats:
        """(draw, cohort, age). What a cohort's row does not say is as for any prediction."""
        table = dict(self.conditions)
        for column in ("batch", *self.model.laws):
            if column in cohorts:
                own = cohorts[column].astype(object)
                table[column] = np.repeat(
                    own.where(own.notna() & (own != ""), table.get(column, "")).to_numpy(), ages.shape[1]
                )
        found = self.process.at(table, ages.size).log_survival(log_time(ages.ravel()))
        return np.where(ages > 0, found.reshape(-1, *ages.shape), 0.0)

    def second_answer(self) -> tuple[str, Floats]:
        return "B10_life", self.life(0.1).values.ravel()

    def what_survivors_show(self) -> str:
        """All that data with no failures can do, to finish the sentence "These data ..."."""
        Ea = self.declaration.parameters.get("Ea")
        return f"{'say nothing of Ea and ' if Ea and Ea.fixed_value is None else ''}only bound life from below"

    def run_checks(self, draws: Draws, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
        from bayesrel.families.life import checks

        return checks.run(self, draws, figures)

    def surprise_of(self, batch: LifeData, steps_ahead: int) -> Iterator[BayesrelWarning]:
        from bayesrel.families.life.checks.counts import surprises

        return surprises(self, batch)


def _bound_level(confidence: float, temp_c: float | None) -> float:
    """The confidence, checked; and a bound is one number, so it is for one temperature."""
    if temp_c is not None:
        check_number("temp_c", temp_c)
    return check_number("confidence", check_number("confidence", confidence, 0, 1, strict=True), 0.5, MAX_CONFIDENCE)
