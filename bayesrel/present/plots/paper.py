"""Probability plots."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator

from bayesrel.data.base import level_text
from bayesrel.errors import DataError
from bayesrel.families.life.fit import LifeFit
from bayesrel.laws.arrays import Floats
from bayesrel.laws.distributions import DISTRIBUTIONS, Distribution
from bayesrel.present.formats import unit_of
from bayesrel.present.plots import style
from bayesrel.present.plots.observed import fitted_fraction, is_truncated, moved, observed_fraction, sparse
from bayesrel.present.text import conditions_phrase
from bayesrel.validation import check_choice, check_number, unknown

MAX_LEVELS = len(style.COLOURS)
EDGE = 1e-9
TICKS = (0.5, 0.1, 0.01, 0.9, *10.0 ** -np.arange(3, 9), 0.99, 0.999, 0.2, 0.05, 0.02, 0.7, 0.3, 0.005, 0.002)

Level = tuple[dict[str, float | str], pd.DataFrame]


def probability(
    fit: LifeFit,
    distribution: str | None = None,
    *,
    temp_c: float | None = None,
    batch: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Turnbull's estimate and the fit at each stress level, on the paper of a `distribution`: by default the fit's.

    `temp_c` and `batch` pick part of the data. With over eight levels, the fit moves every unit to use conditions.

    Parameters
    ----------
    fit : Fit
        A life fit.
    distribution : str, optional
        Such as "weibull" or "lognormal".
    temp_c : float, optional
        One of the temperatures tested.
    batch : str, optional
        The name of a fitted batch.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> fit = br.Arrhenius(use_temp_c=130).fit(br.datasets.motorettes(), seed=1)
    >>> ax = br.plots.probability(fit)
    """
    style.require(fit, LifeFit, "probability", "a life fit")
    if not fit.data.HAS_FAILURES:
        raise DataError("A probability plot needs failure times. For measurements, use plots.paths().")
    fit = fit.quotable
    distribution = fit.model.distribution if distribution is None else distribution
    check_choice("distribution", distribution, DISTRIBUTIONS)
    batch = fit.conditions.get("batch") if batch is None else batch
    rows, use = _chosen(fit, temp_c, batch), {name: fit.conditions[name] for name in fit.model.use_conditions}
    levels, notes = _levels(rows, use), ["Points: data. Lines: the fit,\nwith 90% bands."]
    if fit.data.has_steps:
        notes.append("The stress changed, so times are\nequivalent ages, by the fit.")
        levels = [(use, moved(fit, rows, use))]
    elif len(levels) > MAX_LEVELS:
        notes.append(f"The fit has moved the data\nfrom {len(levels):,} stress levels.")
        levels = [(use, moved(fit, rows, use))]
    if any(is_truncated(part) for _, part in levels):
        notes.append("Truncated: the points take\nthe unseen share from the fit.")
    if use not in [conditions for conditions, _ in levels]:
        levels.append((use, rows.iloc[:0]))
    points = [observed_fraction(fit, part, conditions) for conditions, part in levels]
    points = [(time[shown], p[shown]) for time, p in points for shown in [(p > EDGE) & (p < 1 - EDGE)]]
    paper = DISTRIBUTIONS[distribution]
    heights = _heights(paper, np.concatenate([p for _, p in points]), int(rows["count"].sum()))
    grid = _times(fit, np.concatenate([time for time, _ in points]), heights)

    ax = style.axes(ax)
    for k, ((conditions, part), (time, p)) in enumerate(zip(levels, points, strict=True)):
        at_use = bool(use) and conditions == use
        color, label = style.INK if at_use else style.colour(k), _label(conditions, part, at_use)
        if not len(part) and fit.model.pooling != "complete":
            part, label = (part, f"{label}, next batch") if batch is None else (rows, label)
        draws = fitted_fraction(fit, part, conditions, grid).clip(1e-15, 1 - 1e-15)
        alpha = min(0.17, 0.7 / len(levels))
        style.band(ax, grid, draws, color, None if len(time) else label, alpha, linestyle="--" if at_use else "-")
        if len(time):
            kept = sparse(len(time))
            marks: dict[str, Any] = {"marker": style.MARKERS[k], "markersize": 4.5, "linestyle": "", "zorder": 3}
            ax.plot(time[kept], p[kept], color=color, label=label, **marks)
    ax.set(xscale="log", xlim=grid[[0, -1]])
    style.in_numbers(ax.xaxis)
    _rule(ax, paper, heights)
    x, y = f"Time ({style.plain(unit_of(fit))})", f"Units failed (%, {style.plain(paper.title)} scale)"
    return style.finish(ax, x, y, fit.warnings, key="\n".join(notes))


def _chosen(fit: LifeFit, temp_c: float | None, batch: str | None) -> pd.DataFrame:
    if batch is not None and batch not in fit.data.batch_names:
        raise unknown("batch", batch, fit.data.batch_names)
    rows = fit.data.rows if batch is None else fit.data.select([batch]).rows
    if temp_c is None:
        return rows
    fit.use_temp_c()
    if fit.data.has_steps:
        raise DataError("These units ran at several temperatures each, so temp_c cannot pick some of them.")
    kept = np.isclose(rows["temp_c"], check_number("temp_c", temp_c), rtol=0, atol=0.005)
    if not kept.any():
        tested = [f"{temp:g}" for temp in np.unique(rows["temp_c"])]
        raise DataError(f"No unit ran at {temp_c:g} °C. Choose from: {', '.join(tested[:20])}.")
    return rows[kept]


def _levels(rows: pd.DataFrame, use: dict[str, float | str]) -> list[Level]:
    """A factor's levels are text, even where its column holds numbers."""
    if not use:
        return [({}, rows)]
    kinds = {name: level_text if isinstance(level, str) else float for name, level in use.items()}
    return [
        ({name: kinds[name](value) for name, value in zip(use, level, strict=True)}, part)
        for level, part in rows.groupby(list(use))
    ]


def _label(conditions: dict[str, float | str], rows: pd.DataFrame, at_use: bool) -> str:
    name = ", ".join(conditions_phrase({column: level}).split(maxsplit=1)[1] for column, level in conditions.items())
    name = name or "All units"
    failures = int(rows["count"][np.isfinite(rows["upper"])].sum())
    counted = f": {failures:,} of {int(rows['count'].sum()):,} failed" if len(rows) else ""
    return style.plain(f"{name} (use){counted}" if at_use else f"{name}{counted}", 36)


def _fraction(paper: Distribution, score: Any) -> Floats:
    return -np.expm1(paper.log_survival(np.asarray(score, dtype=float)))


def _heights(paper: Distribution, fractions: Floats, units: int) -> Floats:
    """The limits of the vertical axis."""
    ends = paper.quantile(fractions if len(fractions) else np.array([0.1 / units, 0.5]))
    margin = max(0.08 * np.ptp(ends), 0.4, 1 - np.ptp(ends) / 2)
    return _fraction(paper, [ends.min() - margin, ends.max() + margin / 2]).clip(EDGE / 10, 1 - EDGE / 10)


def _times(fit: LifeFit, times: Floats, heights: Floats) -> Floats:
    """A grid over the points, and as far as the line for use conditions needs to be seen."""
    longest = fit.data.longest_time
    ends = np.log([*times, longest] if len(times) else [longest / 30, longest])
    if fit.model.use_conditions:
        lives = np.log(style.quantiles(fit.life([heights.mean()]))[1].clip(1e-300))
        ends = np.append(ends, lives.clip(ends.min() - 14, ends.max() + 14))
    margin = 0.1 * np.ptp(ends) or 1.0
    return np.exp(np.linspace(ends.min() - margin, ends.max() + margin, 70))


def _rule(ax: Axes, paper: Distribution, heights: Floats) -> None:
    def score(fraction: Any) -> Floats:
        return paper.quantile(np.clip(fraction, 1e-15, 1 - 1e-15))

    ax.set_yscale("function", functions=(score, lambda z: _fraction(paper, z)))
    ax.set_ylim(*heights)
    gap, ticks = np.ptp(score(heights)) / 15, list[float]()
    for p in TICKS:
        if heights[0] <= p <= heights[1] and all(abs(score(p) - score(other)) > gap for other in ticks):
            ticks.append(p)
    ax.yaxis.set_major_locator(FixedLocator(sorted(ticks)))
    style.in_percent(ax.yaxis)
