"""Warranty returns to come, by period: Σ n·(1 - S(age + h)/S(age)) for each draw, with chance added."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from bayesrel import later
from bayesrel.data.parsing.calendar import MONTH_HOURS
from bayesrel.data.parsing.quantities import parse_quantity
from bayesrel.data.parsing.units import SECONDS
from bayesrel.data.readers.returns.read import as_returns
from bayesrel.data.returns import ReturnsData, returns_of
from bayesrel.decision import cohorts
from bayesrel.decision.cohorts import Cohorts, Counts
from bayesrel.decision.costs import Costs
from bayesrel.decision.length import check_units
from bayesrel.decision.protocols import FieldFit
from bayesrel.decision.survivors import cautious
from bayesrel.errors import BayesrelWarning, DataError, DataWarning, emit, emit_grave
from bayesrel.inference.fit import Fit, axis
from bayesrel.inference.risk_fit import RiskFit
from bayesrel.laws.arrays import Floats
from bayesrel.validation import check_count, check_number

MAX_PERIODS = 600
WORK, FEWEST_DRAWS = 4e7, 400  # numbers in all, beyond which the draws are thinned


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecast:
    """What `forecast_returns` gives. Intervals are 90%, and hold both the parameters' uncertainty and chance.

    Attributes
    ----------
    periods : list of str
        Their names.
    draws : array
        (draw, period): simulated returns.
    units_out, units_to_ship : int
        The units in the field now, and those still to ship.

    Examples
    --------
    >>> br.forecast_returns(fit, 12, shipments=2000).to_frame()  # doctest: +SKIP
    """

    fit: Fit
    chart: ReturnsData | None
    periods: list[str]
    ends: Floats  # of the periods, from now, in the data's unit of time
    in_field: Counts
    to_ship: Counts
    units_out: int
    units_to_ship: int
    first_shipment: str
    oldest_age: float  # that any unit reaches under warranty
    warranty: float | None  # in the data's unit of time
    cost_per_return: float | None
    warnings: tuple[BayesrelWarning, ...]
    test_hours: float | None = None  # of the units still to ship, if it was given

    @property
    def draws(self) -> Floats:
        return self.in_field.drawn + self.to_ship.drawn

    @property
    def expected(self) -> Floats:
        """The expected returns in each period."""
        return self.in_field.plus(self.to_ship).expected.mean(axis=0)

    def to_frame(self) -> pd.DataFrame:
        """By period: the returns, their running total, and with a cost per return the warranty cost of each."""
        table = _table(self.expected, self.draws, self.periods)
        table["in_field"], table["to_ship"] = self.in_field.expected.mean(axis=0), self.to_ship.expected.mean(axis=0)
        table = table.join(_table(self.expected.cumsum(), self.draws.cumsum(axis=1), self.periods).add_prefix("total_"))
        if self.cost_per_return is not None:
            for stem in ("", "total_"):
                for ours, theirs in (("cost", "expected"), ("cost_lower", "lower"), ("cost_upper", "upper")):
                    table[stem + ours] = self.cost_per_return * table[stem + theirs]
        return table

    @cached_property
    def history(self) -> pd.DataFrame | None:
        """With a chart of returns: what came back in each of its periods, beside what the fit expects."""
        return None if self.chart is None else hindcast(self.fit, self.chart, self.chart.first - 1)[0]

    def to_dict(self) -> dict[str, Any]:
        names = ["units_out", "units_to_ship", "warranty", "cost_per_return", "test_hours"]
        return {name: getattr(self, name) for name in names} | {
            "time_unit": self.fit.data.time_unit,
            "ages": self.chart and self.chart.ages,
            "periods": self.to_frame().reset_index().to_dict("records"),
            "history": None if self.history is None else self.history.reset_index().to_dict("records"),
        }

    def __repr__(self) -> str:
        return later.presenters.as_text(self)

    def _repr_html_(self) -> str:
        return later.presenters.as_html(self)


def _table(expected: Floats, drawn: Floats, names: list[str]) -> pd.DataFrame:
    median, lower, upper = np.quantile(drawn, [0.5, 0.05, 0.95], axis=0, method="inverted_cdf").astype(np.int64)
    columns = {"expected": expected, "median": median, "lower": lower, "upper": upper}
    return pd.DataFrame(columns, pd.Index(names, name="period"))


def hindcast(fit: Fit, chart: ReturnsData, after: int) -> tuple[pd.DataFrame, Floats]:
    """The chart's periods after `after`, as the fit would have forecast them: a table with `observed`, and draws."""
    own = cohorts.of_chart(chart, after, chart.last - after)
    found = cohorts.counted(_affordable(fit, own), own, np.random.default_rng(0))
    names = [chart.calendar.label(period) for period in range(after + 1, chart.last + 1)]
    seen = cohorts.came_back(chart, of_screen=fit.model.JOINS_RETURNS)[-len(names) :]
    return _table(found.expected.mean(axis=0), found.drawn, names).assign(observed=seen.astype(np.int64)), found.drawn


def _affordable(fit: Fit, own: Cohorts) -> Fit:
    return fit.with_fewer_draws(max(FEWEST_DRAWS, int(WORK / max(own.ages.size, 1))))


def forecast_returns(
    fit: Fit,
    periods: Any,
    shipments: Any = None,
    *,
    costs: Any = None,
    returns: Any = None,
    period: float | str | None = None,
    warranty_months: float | None = None,
    seed: Any = 0,
    test_hours: float | None = None,
) -> Forecast:
    """The returns to come in each period, from the units in the field and those still to ship.

    The units in the field are those of the fit's chart of returns; or else the survivors in its life data, unless those
    were on test under raised stress, or in a burn-in. Each unit comes back at most once.

    Parameters
    ----------
    fit
        A screening fit, or any life fit.
    periods : int, or list of float
        How many periods; or without a chart, the time from now to the end of each, in the data's unit.
    shipments : int, or list of int, optional
        The units still to ship, in every period or in each. The first can come back in the first period.
    costs : float, Costs or path, optional
        The cost of a return.
    returns : ReturnsData, path or DataFrame, optional
        A chart that gives the units in the field, in place of the fit's own. It does not change the fit.
    period : float or str, optional
        Without a chart, a period's length, as in 300 or "3months". By default one of the file's own unit of time, and
        for a screen or a test under raised stress a month.
    warranty_months : float, optional
        The age after which nothing comes back: by default the chart's, or none.
    seed : int
        For the simulated counts.
    test_hours : float, optional
        The screen or burn-in of the units still to ship: by default the fit's `present_hours`.

    Examples
    --------
    >>> chart = pd.DataFrame({"month": ["June", "July"], "shipped": [900, 800], "July": [3, 0], "August": [7, 4]})
    >>> fit = br.Lifetime(distribution="exponential").fit(br.read_returns(chart), seed=1)
    >>> br.forecast_returns(fit, 2, shipments=800).periods
    ['September', 'October']
    """
    if not isinstance(fit, FieldFit):
        raise DataError(f"A forecast needs a screening fit or a life fit, not a {type(fit).__name__}.")
    chart = returns_of(fit.data) if returns is None else as_returns(returns, keep=list(fit.model.laws) or None)
    if warranty_months is not None:
        warranty_months = check_number("warranty_months", warranty_months, 0, strict=True)
        chart = chart and replace(chart, warranty_months=warranty_months)
    months = chart.warranty_months if chart else warranty_months
    if (chart or months) and fit.data.time_unit != "hours":
        raise DataError(f"A chart and a warranty count in months, and this fit's times are in {fit.data.time_unit}.")
    warranty = months * MONTH_HOURS if months else np.inf
    if chart is None:
        survivors = fit.in_the_field()
        names, ends = _own_periods(fit, periods, period, survivors is not None)
        out = cohorts.of_survivors(
            pd.DataFrame({"count": [], "age": []}) if survivors is None else survivors, ends, warranty
        )
        edges, first = np.append(0, ends), "the first period"
        new_ages = np.clip(edges - edges[:-1, None], 0, warranty)
    else:
        if period is not None or np.ndim(periods):
            raise DataError(f"The returns are counted by {chart.period}, and so is the forecast. Give only how many.")
        count = check_count("periods", periods, 1, MAX_PERIODS)
        names = [chart.calendar.label(chart.last + k) for k in range(1, count + 1)]
        ends, out = (
            np.arange(1, count + 1) * chart.calendar.months * MONTH_HOURS,
            cohorts.of_chart(chart, chart.last, count),
        )
        start = max(chart.rows["shipped"].max() + 1, chart.last + (chart.ages == "mid"))
        new_ages, first = (
            cohorts.chart_ages(chart, start + np.arange(count, dtype=float), chart.last, count),
            chart.calendar.label(start),
        )
    units = _shipments(shipments, len(names))
    if out.rows.empty and not units.any():
        raise DataError(
            "This fit knows of no units in the field. Give those still to ship with shipments= (--shipments), or a "
            "chart of those shipped with returns= (--returns)."
        )
    test, doubts = _test_to_come(fit, test_hours, bool(units.any()))
    rng, shown = (
        np.random.default_rng(seed),
        _affordable(cautious(fit) if isinstance(fit, RiskFit) else fit.quotable, out),
    )
    in_field = cohorts.counted(shown, out, rng)
    to_ship, batch = Counts(0 * in_field.expected, 0 * in_field.drawn), shown
    for k in np.flatnonzero(units):
        own = Cohorts(pd.DataFrame([cohorts.BLANK | test | {"count": units[k]}]), new_ages[[k]])
        to_ship, batch = to_ship.plus(cohorts.counted(batch, own, rng)), batch.another_batch(rng)
    theirs = () if returns is None or chart is None else chart.warnings
    emit_grave(fit.warnings)
    emit((*theirs, *doubts))
    return Forecast(
        fit=fit,
        chart=chart,
        periods=names,
        ends=ends,
        in_field=in_field,
        to_ship=to_ship,
        units_out=int(out.rows["count"][out.ages[:, -1] > out.ages[:, 0]].sum()),
        units_to_ship=int(units.sum()),
        first_shipment=first,
        oldest_age=float(max(out.ages.max(initial=0), new_ages[units > 0].max(initial=0))),
        warranty=warranty if months else None,
        cost_per_return=_cost(costs),
        warnings=(*fit.warnings, *theirs, *doubts),
        test_hours=test.get("test_hours"),
    )


def _test_to_come(fit: Fit, hours: float | None, ships: bool) -> tuple[dict[str, float], list[BayesrelWarning]]:
    """What is known of the test of the units still to ship, and any doubt about it."""
    tested = isinstance(fit, RiskFit) and (fit.model.JOINS_RETURNS or returns_of(fit.data) is None)
    if hours is not None:
        if not (tested and ships):
            raise DataError("test_hours is for shipments still to come, after the screen or burn-in that was fitted.")
        return {"test_hours": check_number("test_hours", hours, 0)}, []
    if isinstance(fit, RiskFit) and tested and ships and (newest := fit.changed_hours):
        doubt = (
            f"The units still to ship were given {fit.present_hours:g} h of test, but the newest batch ran {newest:g} "
            f"h. If that is your test now, this forecast is wrong. Give test_hours={newest:g} (--test-hours)."
        )
        return {}, [DataWarning(doubt)]
    return {}, []


def _own_periods(fit: Fit, periods: Any, period: float | str | None, from_field: bool) -> tuple[list[str], Floats]:
    """Their names and their ends."""
    if np.ndim(periods):
        ends = axis("periods", periods, 0, strict=True)
        if period is not None or not 0 < len(ends) <= MAX_PERIODS or (np.diff(ends) <= 0).any():
            raise DataError(f"As a list, periods takes from 1 to {MAX_PERIODS} rising times, and no period=.")
        return [f"to {end:g}" for end in ends], ends
    unit, count = fit.data.file_time_unit, check_count("periods", periods, 1, MAX_PERIODS)
    if isinstance(period, str):
        period, given = parse_quantity(period if any(map(str.isdigit, period)) else f"1 {period}", "time")
        if given and ("hours" if given in SECONDS else given) != fit.data.time_unit:
            raise DataError(f"period is in {given}, and this fit's times are in {fit.data.time_unit}.")
    if period is None and unit in SECONDS:
        period = SECONDS[unit] / SECONDS["hours"] if from_field else MONTH_HOURS
    length = 1.0 if period is None else check_number("period", period, 0, strict=True)
    return [str(k) for k in range(1, count + 1)], length * np.arange(1.0, count + 1)


def _shipments(given: Any, periods: int) -> np.ndarray:
    if not np.ndim(given):
        return np.full(periods, 0 if given is None else check_units("shipments", given))
    units = [check_units("shipments", count) for count in np.ravel(given).tolist()]
    if len(units) > periods:
        raise DataError(f"shipments has {len(units)} values, for {periods} periods. Give at most one for each.")
    return np.array(units + [0] * (periods - len(units)))


def _cost(given: Any) -> float | None:
    if given is None:
        return None
    return check_number("costs", given, 0) if isinstance(given, Real) else Costs.of(given).warranty
