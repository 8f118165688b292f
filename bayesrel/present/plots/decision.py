"""What each test length costs, how likely it is to be the best, and how batches differ."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bayesrel.decision.length import LengthPlan
from bayesrel.errors import DataError
from bayesrel.inference.risk_fit import RiskFit
from bayesrel.present.formats import money, unit_of
from bayesrel.present.plots import style
from bayesrel.present.text import NO_RECOMMENDATION

MOST_BARS, BINS, MOST_NAMES = 100, 25, 20


def expected_cost(plan: LengthPlan, *, ax: Axes | None = None) -> Axes:
    """The expected cost of each test length and its 90% band, with the best and the present length marked.

    Parameters
    ----------
    plan : LengthPlan
        From `plan_test_length`.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> fit = br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1)
    >>> costs = br.Costs(setup=5, per_hour=2, repair=100, warranty=1500)
    >>> ax = br.plots.expected_cost(br.plan_test_length(fit, costs))
    """
    _check(plan, "expected_cost")
    table, ax = plan.to_frame(), style.axes(ax)
    hours, marker = table.index.to_numpy(), "o" if len(table) <= MOST_BARS else ""
    ax.plot(hours, table["expected_cost"], marker=marker, markersize=3, color=style.BLUE, label="Expected cost")
    style.shade(ax, hours, table["lower"], table["upper"], style.BLUE, "90% interval")
    marks = [
        ("Best", plan.best_hours, plan.best_cost, "D", style.RED, 7),
        (_present(plan), plan.present_hours, plan.best_cost + plan.saving, "s", style.INK, 9),
    ]
    for name, at, cost, shape, color, size in marks:
        label = style.plain(f"{name}: {at:g} {unit_of(plan.fit)}, costs {money(cost)}", 32)
        face = color if name == "Best" else "none"
        ax.plot(at, cost, shape, color=color, markerfacecolor=face, markersize=size, label=label, clip_on=False)
        ax.vlines(at, 0, cost, color=color, linestyle=":", linewidth=1)
    ax.set_ylim(bottom=0)
    return _by_length(ax, plan, "Cost per unit built (your currency)")


def _present(plan: LengthPlan) -> str:
    """At another temperature than the plan's, the present test lies off its curve."""
    temp_c = plan.present_regime.temp_c
    return "Present" if temp_c in (None, plan.regime.temp_c) else f"Present, at {temp_c:g} °C"


def p_optimal(plan: LengthPlan, *, ax: Axes | None = None) -> Axes:
    """The chance that each length is the cheapest. A fine grid of lengths is summed in equal ranges.

    Parameters
    ----------
    plan : LengthPlan
        From `plan_test_length`.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> fit = br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1)
    >>> costs = br.Costs(setup=5, per_hour=2, repair=100, warranty=1500)
    >>> ax = br.plots.p_optimal(br.plan_test_length(fit, costs))
    """
    _check(plan, "p_optimal")
    hours, chances, label = plan.cost["hours"].values, plan.p_optimal.values, "Cheapest length"
    width, end = max(0.8 * np.diff(hours).min(), hours[-1] / 200), None
    if len(hours) > MOST_BARS:
        edges = MaxNLocator(BINS, steps=[1, 2, 5, 10]).tick_values(0, float(plan.optimal_hours.max()) or hours[-1])
        step, end = edges[1] - edges[0], 1.2 * edges[-1]
        # No test at all is another kind of answer than a short test, so it keeps a bar of its own.
        chances = np.bincount(np.ceil(hours / step * (1 - 1e-12)).astype(int)[chances > 0], chances[chances > 0])
        ranges = np.arange(len(chances) - 1)
        hours, width = np.append(0, step * (ranges + 0.5)), step * np.append(0.2, np.full(len(ranges), 0.75))
        label = style.plain(f"{label}, in ranges of {step:.4g} {unit_of(plan.fit)}")
    ax = style.axes(ax)
    ax.bar(hours, chances, width, color=style.BLUE, label=label)
    for name, at, color, dash in (
        ("Best on average", plan.best_hours, style.RED, "--"),
        ("Present", plan.present_hours, style.INK, ":"),
    ):
        beyond = ", off the scale" if end and at > end else ""
        ax.axvline(
            at, color=color, linestyle=dash, label=style.plain(f"{name}: {at:g} {unit_of(plan.fit)}{beyond}", 32)
        )
    style.in_percent(ax.yaxis)
    return _by_length(ax, plan, "Chance of being the best (%)", end)


def _check(plan: LengthPlan, plot: str) -> None:
    style.require(plan, LengthPlan, plot, "the result of plan_test_length()")
    if plan.epidemic:
        raise DataError(NO_RECOMMENDATION)


def _by_length(ax: Axes, plan: LengthPlan, y: str, end: float | None = None) -> Axes:
    hours, allowed, longest = plan.cost["hours"].values, plan.allowed.values, plan.regime.longest_hours
    end = end or max(hours[-1], plan.present_hours)
    if end > longest * (1 + 1e-9):
        ax.axvspan(longest, end * 1.02, color=style.GREY, alpha=0.09, linewidth=0, label="Longer than any test so far")
    if not allowed.all():
        edge = (hours[~allowed].max() + hours[allowed].min()) / 2
        ax.axvspan(-0.02 * end, edge, color=style.ORANGE, alpha=0.18, linewidth=0, label="Too many escapes")
    ax.set_xlim(-0.02 * end, 1.02 * end)
    return style.finish(ax, f"Test length ({style.plain(unit_of(plan.fit))})", y, plan.warnings)


def q_by_batch(fit: RiskFit, *, ax: Axes | None = None) -> Axes:
    """Each batch's q and the next one's, beside the share that failed in its test.

    Parameters
    ----------
    fit : Fit
        A fit with batch or drift pooling.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> ax = br.plots.q_by_batch(fit)  # doctest: +SKIP
    """
    style.require(fit, RiskFit, "q_by_batch", "a screening or RiskSet fit")
    if "q_batch" not in fit.posterior:
        raise DataError('This fit gives every batch the same q. Fit with pooling="batch" (--pooling) to compare them.')
    if fit.epidemic:
        raise DataError(NO_RECOMMENDATION)
    names = [str(name) for name in fit.posterior["batch"].values]
    totals, rows, ax = fit.data.totals().loc[names], np.arange(len(names)), style.axes(ax)
    every = math.ceil(len(names) / MOST_NAMES)
    last, size = len(names) - 1 + 1.5 * every, 5 if every == 1 else 3
    for at, draws, color, marker, label in (
        (rows, fit.values["q_batch"], style.BLUE, "o", "Weak units, q"),
        (last, fit.values["q"], style.RED, "D", "q of the next batch"),
    ):
        lower, median, upper = style.quantiles(draws)
        ax.hlines(at, lower, upper, color=color, linewidth=size / 3)
        ax.plot(median, at, marker, color=color, markersize=size, label=label)
    share = totals["failures"] / totals["units"].clip(lower=1)
    ax.plot(share, rows, "x", color=style.INK, markersize=size, label="Failed in its test", clip_on=False)
    ax.set_yticks([*rows[::every], last], [*(style.plain(name, 26, 1) for name in names[::every]), "Next batch"])
    ax.set(ylim=(last + 0.7 * every, -0.7 * every))
    ax.set_xlim(left=0)
    style.in_percent(ax.xaxis)
    return style.finish(ax, "Share of units (%)", "Batch", fit.warnings, key="Medians, with 90% intervals")
