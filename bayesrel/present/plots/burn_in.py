"""What a burn-in does to the hazard in the field, and what it costs at each temperature."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from bayesrel.decision.length import LengthPlan
from bayesrel.errors import DataError
from bayesrel.families.life.burn_in import BurnIn
from bayesrel.families.life.risk_set_fit import RiskSetFit
from bayesrel.present.decisions.burn_in import described
from bayesrel.present.formats import money, unit_of
from bayesrel.present.plots import style

DECADES_OF_TIME, DECADES_OF_HAZARD = 4, 6


def field_hazard(source: LengthPlan | RiskSetFit, *, ax: Axes | None = None) -> Axes:
    """The failure rate of shipped units, with no burn-in and after one: a plan's best, or a fit's present one.

    Parameters
    ----------
    source : RiskSetFit or LengthPlan
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> ax = br.plots.field_hazard(fit)  # doctest: +SKIP
    """
    style.require(source, LengthPlan | RiskSetFit, "field_hazard", "a RiskSet fit, or a plan made from one")
    if isinstance(source, LengthPlan):
        fit, regime = source.fit, source.regime if source.best_hours else source.present_regime
        hours = source.best_hours or source.present_hours
    else:
        fit, regime, hours = source, source.burn_in(), source.present_hours
    if not isinstance(regime, BurnIn):
        raise DataError("plots.field_hazard() needs a burn-in. A screen's fit has no clock for the field.")
    end = (
        2 * regime.warranty_hours if regime.warranty_hours else 3 * np.median(regime.life_used(np.array([hours or 1])))
    )
    times, ax = end * np.logspace(-DECADES_OF_TIME, 0, 80), style.axes(ax)
    curves = [(0.0, "No burn-in", style.RED, "--")]
    curves += [(hours, style.plain(f"After {described(fit, regime, hours)}"), style.BLUE, "-")] * bool(hours)
    ends = np.array(
        [
            style.band(ax, times, regime.field_hazard(np.array([length]), times), color, label, linestyle=dash)
            for length, label, color, dash in curves
        ]
    )
    if regime.warranty_hours:
        ax.axvline(regime.warranty_hours, color=style.GREY, linestyle=":", label="End of the warranty")
    top, unit = 1.5 * ends[:, 2].max(), style.plain(unit_of(fit))
    ax.set(
        xscale="log",
        yscale="log",
        xlim=(times[0], end),
        ylim=(max(ends[:, 0].min(), top / 10**DECADES_OF_HAZARD) / 1.5, top),
    )
    x = f"Time in the field ({unit})" if regime.temp_c is not None else f"Time after shipping, as in the oven ({unit})"
    return style.finish(ax, x, f"Failure rate (per {unit})", fit.warnings, key="Medians, with 90% bands")


def cost_by_temperature(plan: LengthPlan, *, ax: Axes | None = None) -> Axes:
    """The expected cost of each length of burn-in, at each temperature that the plan chose among.

    Parameters
    ----------
    plan : LengthPlan
        From `plan_test_length`.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> ax = br.plots.cost_by_temperature(br.plan_test_length(fit, costs, temp_c=[125, 140]))  # doctest: +SKIP
    """
    style.require(plan, LengthPlan, "cost_by_temperature", "the result of plan_test_length()")
    best, ax = plan.by_temperature(), style.axes(ax)
    assert plan.cost_by_temperature is not None
    for k, row in enumerate(best.itertuples()):
        cost, color = plan.cost_by_temperature.sel(temp_c=row.Index), style.colour(k)
        label = f"{row.Index:g} °C"
        if not np.isnan(row.best_hours):
            label += f": {row.best_hours:g} {unit_of(plan.fit)}, costs {money(row.expected_cost)}"
            ax.plot(row.best_hours, row.expected_cost, "D", color=color, clip_on=False)
        ax.plot(
            cost["hours"],
            cost,
            color=color,
            linestyle=style.DASHES[k % len(style.DASHES)],
            label=style.plain(label, 34),
        )
    ax.set_xlim(left=0)
    x = f"Length of burn-in ({style.plain(unit_of(plan.fit))})"
    return style.finish(ax, x, "Expected cost per unit built", plan.warnings, key="The best at each temperature")
