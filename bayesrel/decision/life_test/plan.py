"""The accelerated life test that will tell most of a B-life at use conditions, or of Ea."""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import bdtr

from bayesrel import later
from bayesrel.decision.life_test import search, trial
from bayesrel.decision.life_test.precision import USELESS, Beliefs
from bayesrel.errors import BayesrelWarning, DataError, PriorWarning, emit, emit_grave
from bayesrel.families.life.model import B_LIFE, Arrhenius
from bayesrel.files import PathLike
from bayesrel.inference.fit import Fit, axis
from bayesrel.laws.arrays import Floats
from bayesrel.validation import check_choice, check_count, check_number

Z_90 = NormalDist().inv_cdf(0.95)
FEW = 5  # failures at a level, below which large-sample variances fail (Meeker and Escobar, 1998)
LIKELY = 0.2
MAX_UNITS, MAX_CHAMBERS, MAX_TESTS = 1_000_000, 24, 10_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LifeTestPlan:
    """What `plan_life_test` gives.

    Attributes
    ----------
    temps_c, units : array
        The levels, coolest first, and the units at each.
    sd_log_life, sd_Ea : float
        The standard deviations to expect, of the log B-life at use conditions and of Ea.
    own : LifeTestPlan, optional
        The user's plan, priced in the same way.
    trial : optional
        What simulated tests showed, if they were asked for.

    Examples
    --------
    >>> plan.to_frame()  # doctest: +SKIP
    """

    beliefs: Beliefs
    temps_c: Floats
    units: np.ndarray
    hours: float
    p: float
    target: str
    own: LifeTestPlan | None = None
    trial: trial.Trial | None = None

    @property
    def sd_log_life(self) -> float:
        return float(self.beliefs.sd(self.temps_c, self.units, self.hours, self.p))

    @property
    def sd_Ea(self) -> float:
        return float(self.beliefs.sd(self.temps_c, self.units, self.hours, None))

    @property
    def precision_factor(self) -> float:
        """The B-life's 90% interval runs from its estimate over this to its estimate times this."""
        return math.exp(min(Z_90 * self.sd_log_life, 700))

    @property
    def expected_failures(self) -> Floats:
        return self.units * self.beliefs.failing(self.temps_c, self.hours).mean(axis=0)

    @property
    def p_too_few(self) -> Floats:
        """The chance of fewer than five failures at each level."""
        chance = self.beliefs.failing(self.temps_c, self.hours)
        return bdtr(np.minimum(FEW - 1, self.units), self.units, chance).mean(axis=0)

    @property
    def time_unit(self) -> str:
        return self.beliefs.fit.data.time_unit if self.beliefs.fit else "hours"

    @property
    def warnings(self) -> tuple[BayesrelWarning, ...]:
        return (*_doubts(self), *(self.beliefs.fit.warnings if self.beliefs.fit else ()))

    def to_frame(self) -> pd.DataFrame:
        """By temperature: the units, the failures to expect, and the chance of too few."""
        columns = {"units": self.units, "expected_failures": self.expected_failures, "p_too_few": self.p_too_few}
        return pd.DataFrame(columns, pd.Index(self.temps_c, name="temp_c"))

    def simulate(self, tests: int = 100, seed: Any = 0) -> LifeTestPlan:
        """This plan with its `trial`: so many tests simulated under it, and fitted."""
        tests = check_count("tests", tests, 2, MAX_TESTS)
        planned = trial.design(self.beliefs.model, self.temps_c, self.units, self.hours, self.time_unit)
        return replace(
            self, trial=trial.run(self.beliefs, planned, self.p if self.target == "life" else None, tests, seed)
        )

    def report(self, path: PathLike, *, title: str | None = None, note: str | None = None) -> Path:
        """Write one self-contained HTML page."""
        return later.report.write_life_test(self, path, title, note)

    def to_dict(self) -> dict[str, Any]:
        names = ["hours", "time_unit", "p", "target", "sd_log_life", "sd_Ea", "precision_factor"]
        arrays = {name: getattr(self, name).tolist() for name in ("temps_c", "units", "expected_failures", "p_too_few")}
        more = {"own": self.own and self.own.to_dict(), "trial": self.trial and self.trial._asdict()}
        return arrays | {name: getattr(self, name) for name in names} | more

    def __repr__(self) -> str:
        return later.presenters.as_text(self)

    def _repr_html_(self) -> str:
        return later.presenters.as_html(self)


def _doubts(plan: LifeTestPlan) -> Iterator[BayesrelWarning]:
    beliefs, k = plan.beliefs, int(plan.p_too_few.argmax())
    if plan.p_too_few[k] > LIKELY:
        yield PriorWarning(
            f"At {plan.temps_c[k]:.3g} °C, fewer than {FEW} units will fail with a chance of {plan.p_too_few[k]:.0%}. "
            "The stated precision is a large-sample figure, and may then be far off. Use more units or more time, and "
            "check the plan with simulate= (--simulate)."
        )
    useless = float(np.mean(beliefs.variances(plan.temps_c, plan.units, plan.hours, plan.p) > USELESS))
    if useless > LIKELY / 2:
        yield PriorWarning(
            f"With a chance of {useless:.0%}, this test leaves the life unknown to a factor of "
            f"{math.exp(Z_90 * USELESS**0.5):.0f} or more either way. A short pilot at the hottest level would show "
            "whether it is worth running."
        )


def plan_life_test(
    model_or_fit: Any,
    units: int | None,
    hours: float,
    max_temp_c: float | None = None,
    p: float = 0.1,
    levels: int = 3,
    *,
    target: str = "life",
    temps_c: Sequence[float] | None = None,
    own: Mapping[float, int] | None = None,
    precision: float | None = None,
    simulate: int | None = None,
    seed: Any = 0,
) -> LifeTestPlan:
    """The temperatures, and the units at each, that give the most precise B-life at use conditions, or Ea.

    Parameters
    ----------
    model_or_fit
        An `Arrhenius` model, whose priors are the planning values: numbers give the classical plan, and it must have
        one for `intercept` or a B-life. Or an `Arrhenius` fit, to plan the next test given what it knows.
    units : int or None
        All that can be tested. None solves for the fewest that reach `precision`.
    hours : float
        The length of the test, in the fit's unit of time.
    max_temp_c : float
        The highest temperature at which units still fail as they do in use.
    p : float
        0.1 for the B10 life.
    levels : int
        2 is the most precise. 3 puts a fifth of the units halfway, so that a bend in the Arrhenius line can be seen.
    target : str
        "life" or "Ea".
    temps_c : list of float, optional
        The temperatures that the chambers are set to, from which to choose.
    own : mapping, optional
        A plan of your own, from temperatures to units, to price beside ours.
    precision : float, optional
        For life, the factor either way that its 90% interval may span, such as 2. For Ea, that half-width in eV.
    simulate : int, optional
        Check the plan on this many simulated tests.
    seed : int
        For those.

    Examples
    --------
    >>> model = br.Arrhenius(use_temp_c=50, priors={"B10": 2990, "Ea": 0.726, "shape": 1.667})
    >>> br.plan_life_test(model, units=300, hours=183, max_temp_c=120, levels=2).units.tolist()
    [212, 88]
    """
    check_choice("target", target, ("life", "Ea"))
    beliefs, hours = _beliefs(model_or_fit), check_number("hours", hours, 0, strict=True)
    p, levels = check_number("p", p, 0, 1, strict=True), check_count("levels", levels, 2, 3)
    chambers, hottest = _chambers(beliefs, temps_c, max_temp_c, levels)
    aim, use_c = p if target == "life" else None, beliefs.model.use_conditions["temp_c"]

    def best(total: int) -> tuple[Floats, Floats]:
        def spread(temps: Floats, shares: Floats) -> Floats:
            return beliefs.sd(temps, total * shares, hours, aim)

        return (
            search.anywhere(spread, use_c, hottest, levels)
            if chambers is None
            else search.among(spread, chambers, levels)
        )

    if (units is None) == (precision is None):
        raise DataError("Give either the units (--units), or the precision (--precision) that they must reach.")
    if precision is not None:
        size = check_number("precision", precision, 0 if aim is None else 1, strict=True)
        wanted, units = (size if aim is None else math.log(size)) / Z_90, 100
        for _ in range(2):  # the best shares depend a little on the number of units
            temps, shares = best(units)
            units = _fewest(
                lambda n, t=temps, s=shares: beliefs.sd(t, search.whole_units(s, n), hours, aim) <= wanted, levels
            )
    else:
        temps, shares = best(check_count("units", units, levels, MAX_UNITS))
    assert units is not None
    counts = search.whole_units(shares, int(units))
    plan = LifeTestPlan(
        beliefs=beliefs, temps_c=temps[counts > 0], units=counts[counts > 0], hours=hours, p=p, target=target
    )
    if own is not None:
        plan = replace(plan, own=replace(plan, **_own(own)))
    emit_grave(plan.warnings)
    emit(_doubts(plan))
    return plan if simulate is None else plan.simulate(simulate, seed)


def _fewest(is_enough: Any, least: int) -> int:
    found = bisect.bisect_left(range(MAX_UNITS + 1), True, lo=least, key=is_enough)
    if found > MAX_UNITS:
        raise DataError(f"Even {MAX_UNITS:,} units do not reach that precision. Allow a longer or a hotter test.")
    return found


def _beliefs(given: Any) -> Beliefs:
    model = given.model if isinstance(given, Fit) else given
    if (
        not isinstance(model, Arrhenius)
        or type(model).temperature_terms is not Arrhenius.temperature_terms
        or type(model).labels is not Arrhenius.labels
    ):
        raise DataError(
            f"A life test is planned from an Arrhenius model or its fit, not from {type(model).__name__}. For several "
            "mechanisms, plan for the one that matters in use."
        )
    if isinstance(given, Fit):
        return Beliefs.of_fit(given)
    if not any(key == "intercept" or B_LIFE.fullmatch(key) for key in model.priors):
        raise DataError(
            'A plan needs a guess at the life in use, as a number or a prior: priors={"B10": 50_000} (--b10 50000).'
        )
    use_c = model.use_conditions["temp_c"]
    if any(law.is_categorical for law in model.laws.values()) or model.pooling != "complete":
        raise DataError("Planning values are for one kind of unit. Leave out the factors, groups and pooling.")
    return Beliefs.of_priors(model, trial.design(model, use_c + np.array([0.0, 50.0]), 1, 1.0))


def _chambers(beliefs: Beliefs, temps_c: Any, max_temp_c: float | None, levels: int) -> tuple[Floats | None, float]:
    """Those that may be used, if the user named any; and the hottest level."""
    use_c = beliefs.model.use_conditions["temp_c"]
    if max_temp_c is None and temps_c is None:
        raise DataError(
            "A plan needs the highest temperature, max_temp_c (--max-temp), or the chambers' temps_c (--chamber)."
        )
    highest = math.inf if max_temp_c is None else check_number("max_temp_c", max_temp_c, use_c, strict=True)
    if temps_c is None:
        return None, highest
    chambers = np.unique(axis("temps_c", temps_c, -273.15, strict=True))
    chambers = chambers[chambers <= highest]
    if not levels <= len(chambers) <= MAX_CHAMBERS:
        raise DataError(
            f"{levels} levels need from {levels} to {MAX_CHAMBERS} different chambers within the highest temperature, "
            f"not {len(chambers)}.{' Give levels=2 (--levels 2).' * (len(chambers) == 2)}"
        )
    return chambers, float(chambers[-1])


def _own(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping) or not 0 < len(given) <= MAX_CHAMBERS:
        raise DataError(f"own maps up to {MAX_CHAMBERS} temperatures to their units, as in {{85: 40, 125: 20}}.")
    temps_c = axis("A temperature in own", list(given), -273.15, strict=True)
    units = np.array([check_count("The units in own", count, 1, MAX_UNITS) for count in given.values()])
    return {"temps_c": np.sort(temps_c), "units": units[np.argsort(temps_c)]}
