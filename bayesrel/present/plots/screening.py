"""The profile, and the failures against what the fit expects."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from bayesrel.data.base import level_text
from bayesrel.data.profile import Profile
from bayesrel.data.screening import ScreeningData
from bayesrel.errors import DataError
from bayesrel.families.life.fit import LifeFit
from bayesrel.families.screening.fit import ScreeningFit
from bayesrel.inference.risk_fit import RiskFit
from bayesrel.laws.arrays import Floats
from bayesrel.present.fits.covariates import levels_phrase
from bayesrel.present.formats import percent, unit_of
from bayesrel.present.plots import style
from bayesrel.present.plots.observed import is_truncated, moved, observed_fraction, sparse
from bayesrel.validation import check_number, unknown

MOST_NUMBERED = 30  # sections


def profile(source: ScreeningFit | ScreeningData | Profile, *, ax: Axes | None = None) -> Axes:
    """Temperature by time: of a fit's reference profile, of the first batch of screening data, or of a `Profile`.

    Parameters
    ----------
    source : ScreeningFit, ScreeningData or Profile
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> ax = br.plots.profile(br.datasets.circuit_packs())
    """
    style.require(source, ScreeningFit | ScreeningData | Profile, "profile", "a screening fit, its data or a Profile")
    steps: Any = source.profile() if isinstance(source, ScreeningData) else getattr(source, "profile", source)
    end, temp_c = np.array(steps.end_hours), np.array(steps.temp_c)
    watched_from = end - steps.dwell_hours
    before = np.append(temp_c[0], temp_c[:-1])
    hours = np.column_stack([watched_from, end])
    temps = np.column_stack([np.where(steps.ramp, before, temp_c), temp_c])
    ax = style.axes(ax)
    if (watched_from > np.array(steps.start_hours) + 1e-9).any():
        ax.plot(hours.ravel(), temps.ravel(), ":", color=style.GREY, label="Not watched (a sketch)")
    else:
        ax.plot(hours.ravel(), temps.ravel(), color=style.GREY, linewidth=0.8)
    gaps = ((0, 0), (0, 1))
    broken = (np.pad(part[watched_from < end], gaps, constant_values=np.nan).ravel() for part in (hours, temps))
    ax.plot(*broken, color=style.BLUE, linewidth=3.5, solid_capstyle="butt", label="Units are watched")
    if len(steps) <= MOST_NUMBERED:
        for k, place in enumerate(zip(hours.mean(axis=1), temps.max(axis=1), strict=True), 1):
            ax.annotate(str(k), place, (0, 4), textcoords="offset points", ha="center", fontsize=8)
    ax.margins(y=0.12)
    ax.set_xlim(left=0)
    return style.finish(
        ax, "Time on test (h)", "Temperature (°C)", key="Numbers are sections" if len(steps) <= MOST_NUMBERED else ""
    )


def fallout(fit: RiskFit, *, batch: str | None = None, max_hours: float | None = None, ax: Axes | None = None) -> Axes:
    """The observed and the fitted fraction failed, rising to q. A pooled fit shows the next batch, or `batch`.

    Parameters
    ----------
    fit : Fit
        A screening or `RiskSet` fit.
    batch : str, optional
        The name of a fitted batch.
    max_hours : float, optional
        How far to draw.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> fit = br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1)
    >>> ax = br.plots.fallout(fit)
    """
    style.require(fit, RiskFit, "fallout", "a screening or RiskSet fit")
    fit = fit.quotable
    batch = fit.conditions.get("batch") if batch is None else batch
    own = fit.at(batch=batch)
    data = _at_its_levels(own, _batch_data(fit, batch))
    usual = fit.longest_hours if fit.epidemic else 1.5 * max(fit.present_hours, fit.longest_hours)
    limit = usual if max_hours is None else check_number("max_hours", max_hours, 0, strict=True)
    hours, pooled = limit * np.linspace(0, 1, 150) ** 2, batch is None and fit.model.pooling != "complete"
    names, notes = data.batch_names, ["Medians, with 90% bands"]
    if levels := levels_phrase(own, temperature=False):
        notes.append(style.plain(levels.strip(), 30))
    if amounts := [name for name, law in fit.model.laws.items() if law.is_numeric]:
        notes.append(style.plain(f"Points: at any {' and '.join(amounts)}", 30))
    if isinstance(fit, ScreeningFit):
        steps = fit.profile.continued(limit)
        corners = np.append(steps.end_hours, np.subtract(steps.end_hours, steps.dwell_hours))
        hours = np.union1d(hours, corners[corners <= limit] if len(steps) <= 300 else [])
        names = [name for name in names if fit.profile.includes(data.profile(name))]
        if batch is not None and not names:
            raise DataError(f"Batch {batch!r} ran another profile than the one that defines q. Use section_failures().")
        if left_out := len(data.batches) - len(names):
            notes.append(f"Batches left out, as they ran\nanother profile: {left_out}")
    elif names and is_truncated(data.rows):
        notes.append("Truncated: the points take\nthe unseen share from the fit")
    ax = style.axes(ax)
    style.band(ax, hours, own.fallout_draws(hours), style.BLUE, "Fitted, next batch" if pooled else "Fitted")
    if pooled and len(names) > 1:
        curves = [np.column_stack(_observed(fit, data.select([names[k]]))) for k in sparse(len(names), 200)]
        by_batch = "Observed, by batch"
        if len(curves) < len(names):
            by_batch += f" ({len(curves)} of {len(names):,})"
        traces = [np.vstack([[0, 0], curve]) for curve in curves]
        ax.add_collection(LineCollection(traces, colors=style.INK, linewidths=0.7, alpha=0.45, label=by_batch))
    elif names:
        times, fractions = _observed(fit, data.select(names))
        shown = times <= limit * (1 + 1e-9)
        ax.plot(times[shown], fractions[shown], "o", color=style.INK, markersize=4, label="Observed", clip_on=False)
    if not fit.epidemic:
        lower, median, upper = style.quantiles(own.values["q"])
        ax.axhline(median, color=style.RED, linestyle="--", label=f"All weak units, q: {percent(median)}")
        ax.errorbar(limit * 1.02, median, [[median - lower], [upper - median]], color=style.RED, capsize=3)
        label = style.plain(f"Test as run: {fit.present_hours:g} {unit_of(fit)}")
        ax.axvline(fit.present_hours, color=style.GREY, linestyle=":", label=label)
    ax.autoscale_view()
    ax.set_xlim(0, limit * 1.04)
    ax.set_ylim(bottom=0)
    style.in_percent(ax.yaxis)
    x = f"Time on test ({style.plain(unit_of(fit))})"
    return style.finish(ax, x, "Units failed (%)", fit.warnings, key="\n".join(notes))


def _batch_data(fit: RiskFit, batch: str | None) -> Any:
    if batch is not None and batch not in fit.data.batch_names:
        raise unknown("batch", batch, fit.data.batch_names)
    return fit.data if batch is None else fit.data.select([batch])


def _at_its_levels(fit: RiskFit, data: Any) -> Any:
    """The units whose factors are at the levels that the fit answers for. In a screen those are whole batches."""
    table = data.sections if isinstance(data, ScreeningData) else data.rows
    for column, law in fit.model.laws.items():
        if law.is_categorical and column in fit.conditions:
            table = table[table[column].map(level_text) == fit.conditions[column]]
    data = data.select(table["batch"].unique())
    return data if isinstance(data, ScreeningData) else replace(data, rows=table.reset_index(drop=True))


def _observed(fit: RiskFit, data: Any) -> tuple[Floats, Floats]:
    """The product-limit estimate, which allows for units that were withdrawn or ran a shorter test."""
    if isinstance(fit, LifeFit):
        if oven := dict(fit.model.oven):  # as if all had run at the conditions that the curve is for
            differs = data.has_steps or (data.rows[list(oven)] != pd.Series(oven)).any(axis=None)
            data = replace(data, rows=moved(fit, data.rows, oven)) if differs else data
        times, fractions = observed_fraction(fit, data.rows, oven, middle=False)
        survivors = data.rows["lower"][~data.failed]
        if survivors.max() > times.max(initial=0) and not is_truncated(data.rows):
            times, fractions = np.append(times, survivors.max()), np.append(fractions, fractions.max(initial=0))
        return times[sparse(len(times))], fractions[sparse(len(times))]
    assert isinstance(fit, ScreeningFit)
    rows = data.sections
    steps, section = fit.profile.continued(rows["end_hours"].max() * 1.1), rows["section"].to_numpy() - 1
    whole = rows["dwell_hours"].to_numpy() >= 0.95 * np.array(steps.dwell_hours)[section]  # a run may stop inside one
    units, failures = np.bincount(section, rows["units"] * whole), np.bincount(section, data.section_failures() * whole)
    reached = np.flatnonzero(units)
    return np.array(steps.end_hours)[reached], 1 - np.cumprod(1 - failures[reached] / units[reached])


def section_failures(fit: ScreeningFit, *, batch: str | None = None, ax: Axes | None = None) -> Axes:
    """Each section's failures, over all batches or in `batch`, against their 90% predictive interval.

    The interval is for the units that in fact entered the section.

    Parameters
    ----------
    fit : Fit
        A screening fit.
    batch : str, optional
        The name of a fitted batch.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> fit = br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1)
    >>> ax = br.plots.section_failures(fit)
    """
    style.require(fit, ScreeningFit, "section_failures", "a screening fit")
    rows = fit.data.sections
    kept = rows["batch"].isin(_batch_data(fit, batch).batch_names).to_numpy()
    chance = fit.section_chances(int(np.clip(4e6 / len(rows), 400, 4000)))[:, kept]
    units, section = rows["units"].to_numpy()[kept], rows["section"].to_numpy()[kept]
    numbers = np.arange(1, section.max() + 1)
    into = 1.0 * (section[:, None] == numbers)
    repeats = np.random.default_rng(0).binomial(units, chance) @ into
    lower, upper = np.quantile(repeats, [0.05, 0.95], axis=0, method="inverted_cdf")
    seen, mean = fit.data.section_failures()[kept] @ into, (units * chance).mean(axis=0) @ into
    ax, outside = style.axes(ax), (seen < lower) | (seen > upper)
    ax.bar(numbers, upper - lower, 0.6, lower, color=style.BLUE, alpha=0.22, label="90% predictive interval")
    ax.hlines(mean, numbers - 0.3, numbers + 0.3, color=style.BLUE, label="Expected")
    for own, marker, color, label in ((~outside, "o", style.INK, ""), (outside, "D", style.RED, ", outside it")):
        if own.any():
            ax.plot(numbers[own], seen[own], marker, color=color, markersize=5, label=f"Observed{label}")
    top = max(upper.max(), seen.max(), mean.max(), 1)
    ax.set(xlim=(0.4, numbers[-1] + 0.6), ylim=(-0.04 * top, 1.06 * top))
    ax.xaxis.set_major_locator(MaxNLocator(16, integer=True, min_n_ticks=1))
    ax.yaxis.set_major_locator(MaxNLocator(6, integer=True))
    return style.finish(ax, "Section", "Failures (units)", fit.warnings)
