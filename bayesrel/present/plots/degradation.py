"""Measurements that drift: their paths out to the threshold, and their residuals."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from bayesrel.families.degradation import checks
from bayesrel.families.degradation.fit import DegradationFit
from bayesrel.families.degradation.grid import Grid
from bayesrel.laws.arrays import Floats
from bayesrel.present.formats import unit_of
from bayesrel.present.plots import style
from bayesrel.present.plots.observed import sparse
from bayesrel.present.text import conditions_phrase

MOST_TRACES, MOST_POINTS = 60, 600  # at each level
LOG_BEYOND = 8  # times the longest readout: a longer axis is a log one


def _levels(fit: DegradationFit) -> Iterator[tuple[dict[str, Any], np.ndarray]]:
    """Each set of conditions that was tested, and its readouts. Too many to colour are taken as one."""
    rows, columns = fit.data.readouts, list(fit.model.use_conditions)
    groups = rows.groupby(columns).indices if columns else {}
    if not 0 < len(groups) <= len(style.COLOURS):
        yield {}, np.arange(len(rows))
        return
    for level, at in groups.items():
        yield dict(zip(columns, level if isinstance(level, tuple) else [level], strict=True)), at


def _label(levels: dict[str, Any]) -> str:
    return style.plain(conditions_phrase(levels).strip().removeprefix("at ") or "All units", 30)


def _new_paths(fit: DegradationFit, levels: dict[str, Any], times: Floats) -> Floats:
    """(draw, time): a new unit's path for each draw. Where units were measured once, the noise is part of it."""
    paths, rng, row = fit.process, np.random.default_rng(0), np.zeros((1, len(times)), dtype=int)
    grid = Grid(pd.DataFrame([fit.conditions | levels]), row, row == 0, times[None], np.ones(row.shape))
    scores = paths.new_scores(1, rng)
    own = 0.0 if fit.data.repeated else (paths.noise * rng.standard_normal(len(paths.noise)))[:, None, None]
    return paths.with_noise(paths.own_start(scores)[..., None], paths.own_change(grid, scores), own)[:, 0]


def paths(fit: DegradationFit, *, ax: Axes | None = None) -> Axes:
    """The readouts and the fitted paths at each stress and at use, out to the threshold. Bands hold 90% of units.

    Parameters
    ----------
    fit : Fit
        A degradation fit.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> ax = br.plots.paths(fit)  # doctest: +SKIP
    """
    style.require(fit, DegradationFit, "paths", "a Degradation fit")
    data, process, ax = fit.data, fit.process, style.axes(ax)
    time, value, use = data.readouts["time"].to_numpy(), data.readouts["value"].to_numpy(), fit.model.use_conditions
    end = float(np.clip(1.3 * fit.life(0.5).median(), 1.05 * data.longest_time, 1e9 * data.longest_time))
    is_log, first = end > LOG_BEYOND * data.longest_time, time[time > 0].min() / 3
    times = np.geomspace(first, end, 120) if is_log else end * np.linspace(0, 1, 120) ** 2
    shown, levels = np.maximum(time, first) if is_log else time, list(_levels(fit))
    for k, (own, at) in enumerate(levels):
        color = style.colour(k)
        if own or not use:
            style.band(ax, times, _new_paths(fit, own, times), color, alpha=0.12)
        if data.repeated:
            units = np.split(at, np.flatnonzero(np.diff(data.unit_codes[at])) + 1)
            traces = [np.column_stack([shown[units[i]], value[units[i]]]) for i in sparse(len(units), MOST_TRACES)]
            ax.add_collection(LineCollection(traces, colors=color, linewidths=0.5, alpha=0.6))
        at = at[sparse(len(at), MOST_POINTS)]
        ax.plot(shown[at], value[at], style.MARKERS[k], color=color, markersize=2.8, label=_label(own), clip_on=False)
    if use and use not in [own for own, _ in levels]:
        at_use = {name: fit.conditions[name] for name in use}
        style.band(ax, times, _new_paths(fit, {}, times), style.INK, f"{_label(at_use)} (use)", 0.1, linestyle="--")
    limit = float(np.median(process.value(process.start + process.distance)))
    typical = "" if fit.model.threshold is not None or fit.model.known_start is not None else ", of a typical unit"
    ax.axhline(limit, color=style.INK, linestyle=":", label=f"Threshold{typical}")
    low, high = min(value.min(), limit), max(value.max(), limit)
    ax.set(
        xscale="log" if is_log else "linear",
        xlim=times[[0, -1]],
        ylim=(low - 0.08 * (high - low), high + 0.08 * (high - low)),
    )
    style.in_numbers(ax.xaxis)
    key = "Points: data. Lines: medians,\nwith 90% of new units" + "\nTime 0 is at the left edge" * bool(
        is_log and time.min() == 0
    )
    return style.finish(
        ax, f"Time ({style.plain(unit_of(fit))})", style.plain(data.measured, 40), fit.warnings, key=key
    )


def residuals(fit: DegradationFit, *, ax: Axes | None = None) -> Axes:
    """Each readout's distance from its unit's path, in standard deviations of the noise, by time.

    Parameters
    ----------
    fit : Fit
        A degradation fit.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> ax = br.plots.residuals(fit)  # doctest: +SKIP
    """
    style.require(fit, DegradationFit, "residuals", "a Degradation fit")
    time, found, ax = fit.data.readouts["time"].to_numpy(), np.full(len(fit.data.readouts), np.nan), style.axes(ax)
    found[fit.grid.row[fit.grid.seen]] = checks.residuals(fit)[0].mean(axis=0)
    ax.axhspan(-1.645, 1.645, color=style.GREY, alpha=0.1, linewidth=0, label="Holds 90% or more")
    ax.axhline(0, color=style.INK, linewidth=0.8)
    for k, (own, at) in enumerate(_levels(fit)):
        at = at[np.argsort(found[at])][sparse(len(at), MOST_POINTS)]
        ax.plot(
            time[at], found[at], style.MARKERS[k], color=style.colour(k), markersize=3, alpha=0.75, label=_label(own)
        )
    return style.finish(ax, f"Time ({style.plain(unit_of(fit))})", "Residual (standard deviations)", fit.warnings)
