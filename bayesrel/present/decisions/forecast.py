"""Returns to come, by period."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayesrel.data.findings import counted
from bayesrel.data.parsing.calendar import MONTH_HOURS
from bayesrel.data.returns import returns_of
from bayesrel.decision.forecast import Forecast
from bayesrel.present import markup
from bayesrel.present.fits.covariates import choice_sentence
from bayesrel.present.fits.registry import fit_presenter
from bayesrel.present.formats import length, money, number
from bayesrel.present.text import NO_RECOMMENDATION_REASON, paragraphs

FAR = 1.5  # times the oldest age seen


class ForecastPresenter:
    def __init__(self, forecast: Forecast) -> None:
        self.forecast, self.warnings = forecast, forecast.warnings

    def text(self) -> str:
        lead, *said = sentences(self.forecast)
        if self.forecast.fit.epidemic:
            return paragraphs([lead])
        return "\n\n".join([paragraphs([lead]), cells(self.forecast).to_string(index=False), paragraphs(said)])

    def html(self) -> str:
        lead, *said = sentences(self.forecast)
        shown = None if self.forecast.fit.epidemic else table(self.forecast)
        return markup.notebook_cell(lead, shown, markup.paragraphs(said), markup.warning_boxes(self.warnings))


def cells(forecast: Forecast) -> pd.DataFrame:
    frame = forecast.to_frame().reset_index()

    def span(stem: str) -> list[str]:
        return [f"{low:,} to {high:,}" for low, high in zip(frame[f"{stem}lower"], frame[f"{stem}upper"], strict=True)]

    columns = {"Period": frame["period"], "Expected": frame["expected"].map(number), "90% interval": span("")}
    columns |= {"Total so far": frame["total_expected"].map(number), "Its interval": span("total_")}
    return pd.DataFrame(columns | ({"Expected cost": frame["cost"].map(money)} if "cost" in frame else {}))


def table(forecast: Forecast) -> markup.Html:
    shown = cells(forecast)
    return markup.table(list(shown), shown.to_numpy().tolist())


def sentences(forecast: Forecast) -> list[str]:
    if forecast.fit.epidemic:
        return [f"No forecast. {NO_RECOMMENDATION_REASON}"]
    total, fit = forecast.to_frame().iloc[-1], forecast.fit
    when = (
        f"By the end of {forecast.periods[-1]}"
        if forecast.chart
        else f"In the next {_age(forecast, forecast.ends[-1])}"
    )
    lead = (
        f"{when}, {number(total['total_expected'])} more returns are expected (90% interval: "
        f"{total['total_lower']:,.0f} to {total['total_upper']:,.0f})"
    )
    if forecast.cost_per_return is not None:
        lead += (
            f", which cost {number(total['total_cost'])} ({total['total_cost_lower']:,.0f} to "
            f"{total['total_cost_upper']:,.0f})"
        )
    return [
        f"{lead}.",
        *_assumptions(forecast),
        *fit_presenter(fit).field_assumptions(),
        *(
            []
            if forecast.test_hours is None
            else [f"Those still to ship have their own: {length(fit, forecast.test_hours)}."]
        ),
        *filter(None, [choice_sentence(fit)]),
    ]


def _age(forecast: Forecast, time: float) -> str:
    months = time / MONTH_HOURS
    if forecast.fit.data.time_unit == "hours" and (forecast.chart or np.isclose(months, round(months)) and months >= 1):
        return f"{months:.3g} month{'s' * (f'{months:.3g}' != '1')}"
    return length(forecast.fit, float(f"{time:.6g}"))


def _assumptions(forecast: Forecast) -> Iterator[str]:
    fit, chart = forecast.fit, forecast.chart
    whose = "in the field" if chart else "that survive in the data, taken to be in the field,"
    out = f"{counted(forecast.units_out, 'unit')} {whose}" if forecast.units_out else "no units in the field"
    to_ship = (
        f"{forecast.units_to_ship:,} to ship from {forecast.first_shipment} on"
        if forecast.units_to_ship
        else "none still to ship"
    )
    yield f"That counts {out} and {to_ship}. Each comes back at most once."
    if chart:
        yield f"Ages: {chart.describe_ages}."
    elif np.allclose(np.diff(forecast.ends), forecast.ends[0]):
        yield f"A period is {_age(forecast, forecast.ends[0])} of service. For another, give period= (--period)."
    if forecast.warranty is None:
        yield (
            "Every failure is taken to come back, at any age. If a warranty ends, give warranty_months= "
            "(--warranty-months)."
        )
    else:
        yield f"Nothing comes back after the warranty's {_age(forecast, forecast.warranty)}."
    if forecast.units_to_ship and fit.model.pooling != "complete" and "batch" not in fit.chosen:
        yield "Each period's shipments are one new batch."
    if fit.only_survivors:
        yield "No unit failed, so these are the returns that the test cannot rule out. Read the upper ends alone."
    fitted = returns_of(fit.data)
    if fitted:
        seen = fitted.lives(of_screen=False)["watched"].max() * MONTH_HOURS
        if left_out := fitted.left_out(of_screen=fit.model.JOINS_RETURNS):
            yield (
                f"Returns for {', '.join(map(repr, left_out))} are not forecast. There were {sum(left_out.values()):,}."
            )
    else:
        seen = fit.data.longest_time if fit.in_the_field() is not None else np.inf  # type: ignore[attr-defined]
    if forecast.oldest_age > FAR * seen:
        yield (
            f"This reaches an age of {_age(forecast, forecast.oldest_age)}, and no unit has been seen beyond "
            f"{_age(forecast, seen)}. The intervals do not allow for a new way to fail, such as wear-out."
        )
