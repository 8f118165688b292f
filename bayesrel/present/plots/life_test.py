"""A planned life test, against the lives that it expects."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from bayesrel.decision.life_test.plan import LifeTestPlan
from bayesrel.present.formats import symbol
from bayesrel.present.plots import style


def life_test(plan: LifeTestPlan, *, ax: Axes | None = None) -> Axes:
    """The lives to expect by temperature, and each level of the test, as a line up to its end.

    Parameters
    ----------
    plan : LifeTestPlan
        From `plan_life_test`.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> ax = br.plots.life_test(br.plan_life_test(fit, 60, 1000, 150))  # doctest: +SKIP
    """
    style.require(plan, LifeTestPlan, "life_test", "the result of plan_life_test()")
    beliefs, use_c, ax = plan.beliefs, plan.beliefs.model.use_conditions["temp_c"], style.axes(ax)
    temps = np.linspace(min(use_c, plan.temps_c[0]) - 5, plan.temps_c[-1] + 8, 60)
    log_scale, Ea, log_sigma = beliefs.theta.T[..., None]
    medians = []
    for k, p in enumerate(dict.fromkeys((plan.p, 0.5))):
        logs = log_scale + Ea * beliefs.per_eV(temps) + np.exp(log_sigma) * beliefs.family.quantile(p)
        lives = np.exp(logs.clip(-600, 600))
        medians.append(
            style.band(ax, temps, lives, style.colour(k), f"B{100 * p:g} life", linestyle=style.DASHES[k])[1]
        )
    low, high = min(np.min(medians), plan.hours) / 3, 3 * max(np.max(medians), plan.hours)
    ax.vlines(plan.temps_c, low, plan.hours, color=style.INK, linewidth=3, label="The test")
    for temp, units, failures in zip(plan.temps_c, plan.units, plan.expected_failures, strict=True):
        words = f"{units:,} units\n{failures:,.0f} fail"
        ax.annotate(
            words,
            (temp, plan.hours),
            (0, 4),
            textcoords="offset points",
            ha="center",
            fontsize=8,
            bbox={"color": "white", "alpha": 0.85, "pad": 1},
        )
    ax.axvline(use_c, color=style.GREY, linestyle="--", label=f"Use: {use_c:g} °C")
    ax.set(yscale="log", ylim=(low, high), xlim=temps[[0, -1]])
    style.in_numbers(ax.yaxis)
    key = "Planning values" if len(beliefs.theta) == 1 else "Before the test: medians,\nwith 90% bands"
    return style.finish(ax, "Temperature (°C)", f"Time ({style.plain(symbol(plan.time_unit))})", plan.warnings, key=key)
