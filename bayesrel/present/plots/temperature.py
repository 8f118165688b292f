"""Life, activation energy and failure rate against temperature."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bayesrel.families.life.fit import LifeFit
from bayesrel.inference.fit import axis
from bayesrel.laws.acceleration import ZERO_C
from bayesrel.laws.arrays import Floats
from bayesrel.present.fits.covariates import levels_phrase
from bayesrel.present.fits.registry import fit_presenter
from bayesrel.present.formats import unit_of
from bayesrel.present.plots import style
from bayesrel.present.plots.observed import moved, sparse
from bayesrel.validation import check_number

TEMPERATURE = "Temperature (°C)"
KEY = "Medians, with 90% bands"
DEMONSTRATED_KEY = "No failures. Lines: bounds at 50%\nconfidence. Worse edges: at 95%"


def arrhenius(fit: LifeFit, p: Any = (0.1, 0.5), *, ax: Axes | None = None) -> Axes:
    """The times by which the fractions `p` fail, from the test out to use conditions, on a 1/T axis, with the data.

    Parameters
    ----------
    fit : Fit
        An Arrhenius fit of any kind.
    p : sequence of float
        0.1 for the B10 life.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> fit = br.Arrhenius(use_temp_c=130).fit(br.datasets.motorettes(), seed=1)
    >>> ax = br.plots.arrhenius(fit)
    """
    fit, temps = _prepared(fit, "arrhenius")
    fractions, rows, key = axis("p", p, 0, 1, strict=True), fit.lives_seen(), _key(fit)
    others = _other_stresses(fit)
    if fit.data.has_steps:
        rows, key = moved(fit, rows, others), f"{key}.\nPoints: equivalent ages, at\neach unit's last temperature"
    elif others and len(rows):
        rows, key = moved(fit, rows, others), f"{key}.\nThe fit has moved the data there"
    ax, lives = style.axes(ax), fit.life(fractions, temps)
    bands = [
        style.band(ax, temps, lives[..., k], style.colour(k), f"B{100 * at:g} life", linestyle=style.DASHES[k % 2])
        for k, at in enumerate(fractions)
    ]
    if "mechanism" in fit.posterior.coords:
        parts = fit.population(temps)
        alone = np.median(parts.location + parts.sigma * parts.distribution.quantile(fractions[0]), axis=0)
        for k, name in enumerate(fit.posterior["mechanism"].values):
            label = style.plain(f"B{100 * fractions[0]:g} of mechanism {name} alone", 30)
            ax.plot(
                temps, np.exp(alone[:, k].clip(-690, 690)), ":", color=_mechanism_colour(k, len(bands)), label=label
            )
    seen = _draw_data(ax, rows, "Failed" if fit.data.HAS_FAILURES else "Each unit, by its own path")
    ax.set_xscale("function", functions=(lambda c: -1 / np.maximum(c + ZERO_C, 1), lambda x: -1 / x - ZERO_C))
    ax.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 2, 2.5, 5, 10]))
    _log_limits(ax, np.hstack(bands), seen)
    _mark_use(ax, fit, temps)
    y = f"Life ({style.plain(unit_of(fit))})"
    return style.finish(ax, "Temperature (°C, spaced as 1/T)", y, fit.warnings, key=key)


def equivalent_Ea(fit: LifeFit, *, ax: Axes | None = None) -> Axes:
    """The one activation energy that gives the fit's acceleration from use to each temperature.

    Parameters
    ----------
    fit : Fit
        An Arrhenius fit of any kind.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> fit = br.Arrhenius(use_temp_c=130).fit(br.datasets.motorettes(), seed=1)
    >>> ax = br.plots.equivalent_Ea(fit)
    """
    fit, temps = _prepared(fit, "equivalent_Ea")
    ax = style.axes(ax)
    style.band(ax, temps, fit.equivalent_Ea(temps), style.BLUE, "Equivalent Ea")
    if "mechanism" in fit.posterior.coords:
        for k, name in enumerate(fit.posterior["mechanism"].values):
            label = style.plain(f"Ea of mechanism {name}", 30)
            ax.axhline(np.median(fit.values["Ea"][:, k]), linestyle=":", color=_mechanism_colour(k), label=label)
    _mark_use(ax, fit, temps)
    return style.finish(ax, TEMPERATURE, "Activation energy (eV)", fit.warnings, key=_key(fit))


def failure_rate(fit: LifeFit, mission_hours: float, *, ax: Axes | None = None) -> Axes:
    """FIT, averaged over a mission of this length, against temperature.

    Parameters
    ----------
    fit : Fit
        An Arrhenius fit of any kind.
    mission_hours : float
        The service over which the rate is averaged.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> fit = br.Arrhenius(use_temp_c=130).fit(br.datasets.motorettes(), seed=1)
    >>> ax = br.plots.failure_rate(fit, mission_hours=20_000)
    """
    fit, temps = _prepared(fit, "failure_rate")
    hours = check_number("mission_hours", mission_hours, 0, strict=True)
    rates = fit.fit_rate(hours, temps).clip(1e-300, 1e300)
    ax = style.axes(ax)
    _log_limits(ax, style.band(ax, temps, rates, style.BLUE, f"Mean over {hours:,.6g} h"))
    _mark_use(ax, fit, temps)
    return style.finish(ax, TEMPERATURE, "Failure rate (FIT, per 10⁹ h)", fit.warnings, key=_key(fit))


def _mechanism_colour(k: int, bands: int = 1) -> str:
    """After the bands' colours, and the same in each plot of up to two bands."""
    return style.colour(k + max(bands, 2))


def _prepared(fit: LifeFit, plot: str) -> tuple[LifeFit, Floats]:
    """The fit, thinned where several mechanisms make each draw dear; and temperatures that span test and use."""
    style.require(fit, LifeFit, plot, "a life fit with a temperature in it")
    fit = fit.quotable
    use = fit.use_temp_c()
    ends = np.append(fit.data.levels_met("temp_c"), use)
    margin = max(0.05 * np.ptp(ends), 3)
    if "mechanism" in fit.posterior.coords:
        step = max(1, fit.sampling.chains * fit.sampling.draws // 1000)
        fit = replace(fit, posterior=fit.posterior.isel(draw=slice(None, None, step)))
    coldest = max(ends.min() - margin, (ends.min() - ZERO_C) / 2)
    return fit, np.union1d(np.linspace(coldest, ends.max() + margin, 36), use)


def _other_stresses(fit: LifeFit) -> dict[str, float | str]:
    return {name: level for name, level in fit.conditions.items() if name != "temp_c"}


def _key(fit: LifeFit) -> str:
    where = levels_phrase(fit, temperature=False) + fit_presenter(fit).in_next_batch
    key = DEMONSTRATED_KEY if fit.only_survivors else KEY
    return f"{key},\n{style.plain(where.strip(), 30)}" if where else key


def _mark_use(ax: Axes, fit: LifeFit, temps: Floats) -> None:
    use, tested = fit.use_temp_c(), fit.data.levels_met("temp_c")
    ax.axvline(use, color=style.INK, linestyle="--", linewidth=1, label=f"Use: {use:g} °C")
    if tested.min() < tested.max():
        ax.axvspan(tested.min(), tested.max(), color=style.GREY, alpha=0.09, linewidth=0, label="Range tested")
    else:
        ax.axvline(tested.min(), color=style.GREY, linewidth=1, label="The one temperature tested")
    ax.set_xlim(temps[0], temps[-1])


def _log_limits(ax: Axes, band: Floats, seen: Any = ()) -> None:
    """Show the medians and the data, and the bands up to a point: a vague one spans hundreds of decades."""
    logs = np.log10(band.clip(1e-100, 1e100))
    core = np.append(logs[1], np.log10(np.asarray(seen, dtype=float)))
    low = min(core.min(), max(logs.min(), core.min() - 3))
    high = max(core.max(), min(logs.max(), core.max() + 3))
    margin = 0.04 * (high - low) + 0.01
    ax.set_ylim(10 ** (low - margin), 10 ** (high + margin))
    ax.set_yscale("log")
    style.in_numbers(ax.yaxis)


def _draw_data(ax: Axes, rows: pd.DataFrame, exact: str) -> Floats:
    """Returns the times drawn."""
    rows = rows[["temp_c", "lower", "upper"]].drop_duplicates().sort_values(["lower", "upper"])
    lower, upper, drawn = rows["lower"], rows["upper"], [np.zeros(0)]
    kinds = {
        exact: (lower == upper, "upper", "x"),
        "Failed before": ((lower == 0) & np.isfinite(upper), "upper", "v"),
        "Failed between": ((lower > 0) & (lower < upper) & np.isfinite(upper), "upper", "_"),
        "Still working": ((lower > 0) & np.isinf(upper), "lower", "^"),
    }
    for label, (own, end, marker) in kinds.items():
        if own.any():
            part = rows[own].iloc[sparse(int(own.sum()), 600)]
            marks: dict[str, Any] = {"marker": marker, "markersize": 5, "fillstyle": "none", "linestyle": ""}
            ax.plot(part["temp_c"], part[end], color=style.INK, label=label, **marks)
            drawn.append(part[end].to_numpy())
            if marker == "_":
                ax.plot(part["temp_c"], part["lower"], color=style.INK, **marks)
                ax.vlines(part["temp_c"], part["lower"], part["upper"], color=style.INK, linewidth=1)
                drawn.append(part["lower"].to_numpy())
    return np.concatenate(drawn)
