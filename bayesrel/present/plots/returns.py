"""Returns by period: what came back, and what is to come."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayesrel.data.returns import returns_of
from bayesrel.decision.forecast import Forecast, hindcast
from bayesrel.errors import DataError
from bayesrel.inference.fit import Fit
from bayesrel.present.plots import style
from bayesrel.present.text import NO_RECOMMENDATION

MOST_NAMES = 12


def returns(source: Forecast | Fit, *, ax: Axes | None = None) -> Axes:
    """A forecast's returns by period, after what came back against what the fit expects. A fit shows the past alone.

    Parameters
    ----------
    source : Forecast or Fit
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> ax = br.plots.returns(br.forecast_returns(fit, 12))  # doctest: +SKIP
    """
    style.require(source, Forecast | Fit, "returns", "the result of forecast_returns(), or a fit to returns")
    if isinstance(source, Forecast):
        if source.fit.epidemic:
            raise DataError(NO_RECOMMENDATION)
        past, future = source.history, source.to_frame()
    elif chart := returns_of(source.data):
        past, future = hindcast(source, chart, chart.first - 1)[0], None
    else:
        raise DataError("This fit has no field returns. Plot the result of forecast_returns().")
    ax, names = style.axes(ax), list[str]()
    for table, color, label in ((past, style.BLUE, "Fitted"), (future, style.ORANGE, "Forecast")):
        if table is not None:
            _bars(ax, len(names) + np.arange(len(table)), table, color, label)
            names += list(table.index)
    if past is not None:
        ax.plot(past["observed"].to_numpy(), "o", color=style.INK, markersize=4, label="Came back", clip_on=False)
    every = math.ceil(len(names) / MOST_NAMES)
    slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if max(map(len, names)) > 3 else {}
    ax.set_xticks(np.arange(len(names))[::every], [style.plain(name) for name in names[::every]], **slant)
    ax.set_ylim(bottom=0)
    return style.finish(ax, "Period", "Returns (units)", source.warnings, key="Expected, with 90% intervals")


def _bars(ax: Axes, at: np.ndarray, table: pd.DataFrame, color: str, label: str) -> None:
    ax.bar(at, table["upper"] - table["lower"], 0.7, table["lower"], color=color, alpha=0.25)
    ax.hlines(table["expected"], at - 0.35, at + 0.35, color=color, label=label)
