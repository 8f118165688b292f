"""What pooling does to each product."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.axes import Axes

from bayesrel.inference.quantities import estimate, scalars
from bayesrel.present.plots import style
from bayesrel.workflows.plant_result import PlantFit

MOST_NAMES = 30
BEYOND = 30  # times the medians' range: where an interval that rests on a prior is cut off


def products(plant: PlantFit, *, ax: Axes | None = None) -> Axes:
    """Each product's headline (q, Ea or the scale of life), alone and pooled, and that of a new product.

    Parameters
    ----------
    plant : PlantFit
        From `fit_plant`.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> ax = br.plots.products(br.fit_plant("plant/"))  # doctest: +SKIP
    """
    style.require(plant, PlantFit, "products", "the result of fit_plant()")
    new = plant.new_product()
    key, ax = new.headline[0], style.axes(ax)
    pooled = {
        name: estimate(scalars(fit.posterior)[key])
        for name, fit in plant.items()
        if key in fit.headline and not fit.epidemic
    }
    names = sorted(pooled, key=lambda name: -pooled[name].median)
    every, rows = math.ceil(len(names) / MOST_NAMES), np.arange(len(names))
    last, size = len(names) - 1 + 1.5 * every, 4.5 if every == 1 else 2
    both = np.array([[list(plant.alone[name][key].values()) for name in names], [pooled[name] for name in names]])
    for at, ends, color, marker, label in (
        (rows - 0.18, both[0], style.GREY, "x", "Alone"),
        (rows + 0.18, both[1], style.BLUE, "o", "Pooled"),
        (np.array([last]), np.array([estimate(scalars(new.posterior)[key])]), style.RED, "D", "A new product"),
    ):
        ax.hlines(at, ends[:, 1], ends[:, 2], color=color, linewidth=size / 4)
        ax.plot(ends[:, 0], at, marker, color=color, markersize=size, label=label)
    ax.set_yticks([*rows[::every], last], [*(style.plain(name, 26, 1) for name in names[::every]), "New"])
    ax.set(ylim=(last + 0.8 * every, -0.8 * every))
    unit = new.unit(key)
    if unit != "eV":
        medians = both[1, :, 0]
        ax.set(
            xscale="log",
            xlim=(max(both.min(), medians.min() / BEYOND) / 1.2, 1.2 * min(both.max(), medians.max() * BEYOND)),
        )
        style.in_numbers(ax.xaxis)
    if unit == "%":
        style.in_percent(ax.xaxis)
    return style.finish(
        ax, style.plain(f"{key} ({unit})"), "Product", plant.warnings, key="Medians, with 90% intervals"
    )
