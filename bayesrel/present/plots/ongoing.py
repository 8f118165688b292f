"""Ongoing reliability tests: what a round can tell, what a delay costs, and how long a shift lasts."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from bayesrel.models.priors import UNIT
from bayesrel.ort.basics import rounds
from bayesrel.ort.basics.uncertain import spread
from bayesrel.ort.plans.plan import Plan
from bayesrel.ort.pricing.costs import NO_ORT
from bayesrel.ort.studies.study import Study
from bayesrel.present.formats import percent
from bayesrel.present.plots import style

A_STUDY = "an ort.Study, such as ort.read_study() gives"


def operating_characteristic(source: Study | Plan, *, ax: Axes | None = None) -> Axes:
    """The chance that one round passes, by failure rate. An uncertain shape or acceleration adds a 90% band.

    Parameters
    ----------
    source : ort.Study or ort.Plan
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> study = br.ort.read_study("ort-example")
    >>> ax = br.plots.operating_characteristic(study)
    """
    style.require(source, Study | Plan, "operating_characteristic", "an ort.Study or an ort.Plan")
    if isinstance(source, Plan):
        plans, curves = {str(source): source}, source.operating_characteristic()[["p_pass"]]
    else:
        plans, curves = source.plans, source.operating_characteristics()
    ax, rates, key = style.axes(ax), curves.index.to_numpy(), None
    for k, (name, plan) in enumerate(plans.items()):
        ax.plot(rates, curves.iloc[:, k], **_line(k, name))
        if (severities := plan._severities()).size > 1:
            hazards = rounds.hazard_of(rates) * np.quantile(severities, [0.95, 0.05])[:, None]
            lower, upper = rounds.p_pass(plan.samples, plan.failures, hazards)
            style.shade(ax, rates, lower, upper, style.colour(k), alpha=0.12)
            key = "Means, with 90% bands"
    if isinstance(source, Study):
        for name, dash in (("acceptable", ":"), ("shifted", "--")):
            low, median, high = spread(getattr(source.line.shift, name), UNIT).values()
            label = f"{name.capitalize()}: {percent(median)}"
            if low < high:
                label += " (median)"
            ax.axvline(median, color=style.GREY, linestyle=dash, linewidth=1.2, label=label)
    ax.set(xlim=(0, rates[-1]), ylim=(0, 1.02))
    style.in_percent(ax.xaxis)
    style.in_percent(ax.yaxis)
    x, y = "Units that fail in a field lifetime (%)", "Chance that a round passes (%)"
    return style.finish(ax, x, y, source.warnings, key=key)


def exposure_cost(study: Study, *, ax: Axes | None = None) -> Axes:
    """The expected cost of a shift on the run's first day, by the day it is found and where its units are by then.

    Parameters
    ----------
    study : ort.Study
        As from `ort.read_study`.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> study = br.ort.read_study("ort-example")
    >>> ax = br.plots.exposure_cost(study)
    """
    style.require(study, Study, "exposure_cost", A_STUDY)
    costs = study.exposure_by_day().pivot(index="day", columns="stage", values="cost")
    names, ax = [stage.name for stage in study.line.pipeline.stages], style.axes(ax)
    colors, labels = [style.colour(k) for k in range(len(names))], [style.plain(name) for name in names]
    ax.stackplot(costs.index, costs[names].T, colors=colors, labels=labels, alpha=0.8, edgecolor="white", linewidth=0.4)
    if study.best is not None:
        days = study.table.at[study.best_name, "shift_mean_days"]
        label = f"Mean time to detect, with the\nrecommended plan: {days:.1f} days"
        ax.axvline(days, color=style.INK, linestyle="--", linewidth=1.2, label=label)
    ax.set_xlim(0, costs.index[-1])
    x, y = "Time from the shift to its detection (days)", "Expected cost (your currency)"
    return style.finish(ax, x, y, study.warnings, key="Where the failed units are")


def time_to_detect(study: Study, *, ax: Axes | None = None) -> Axes:
    """The chance that a shift on a random day has been found, by test or by field returns, within so many days.

    Parameters
    ----------
    study : ort.Study
        As from `ort.read_study`.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> study = br.ort.read_study("ort-example")
    >>> ax = br.plots.time_to_detect(study)
    """
    style.require(study, Study, "time_to_detect", A_STUDY)
    delay, ax = study.line._delay_days, style.axes(ax)
    days = np.union1d(np.linspace(0, 1.05 * delay, 300), [np.nextafter(delay, 0), delay])
    for k, (name, detection) in enumerate(study.detections().items()):
        look = _line(k, name)
        if name == NO_ORT:
            look |= {"color": style.GREY, "label": f"{name}: field returns"}
        ax.plot(days, detection.probability_within(days), **look)
    ax.set(xlim=(0, days[-1]), ylim=(-0.02, 1.02))
    style.in_percent(ax.yaxis)
    return style.finish(ax, "Time since the shift (days)", "Chance that it has been found (%)", study.warnings)


def _line(k: int, name: str) -> dict[str, Any]:
    return {"color": style.colour(k), "linestyle": style.DASHES[k % 4], "linewidth": 1.8, "label": style.plain(name)}
