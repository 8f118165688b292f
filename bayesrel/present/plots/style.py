"""What the plots share: colours, bands, axes, legends, and names that stay text."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from bayesrel.errors import BayesrelWarning, DataError
from bayesrel.laws.arrays import Floats

# Okabe and Ito's colours, less the yellow that is lost on white. Markers and dashes tell series apart in grey print.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9"
INK, GREY = "#222222", "#777777"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, "#332288", "#882255")
MARKERS = "os^Dv<>P"
DASHES = ("-", "--", "-.", ":")
SIZE = (8.0, 3.5)


def axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt  # only here, so that a caller with its own Figure never starts a backend

    return plt.subplots(figsize=SIZE, layout="constrained")[1]


def require(given: Any, kind: Any, plot: str, wanted: str) -> None:
    if not isinstance(given, kind):
        what = f"{type(given.model).__name__} fit" if hasattr(given, "model") else type(given).__name__
        raise DataError(f"plots.{plot}() needs {wanted}, and was given this: {what}.")


def plain(name: object, width: int = 26, lines: int = 3) -> str:
    """A label that Matplotlib neither reads as mathematics nor, for its leading underscore, hides from a legend."""
    text = "".join(c if c.isprintable() else " " for c in str(name))
    if len(text) > (most := width * lines):  # names that are long tend to differ at their ends
        text = f"{text[: most // 2]}…{text[-(most // 2 - 1) :]}"
    text = textwrap.fill(text, width).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + text if text.startswith("_") else text


def colour(k: int) -> str:
    return COLOURS[k % len(COLOURS)]


def quantiles(draws: Any) -> Floats:
    """The lower end, the median and the upper end, from draws along the first axis, or (chain, draw)."""
    values = draws.values.reshape(-1, *draws.shape[2:]) if hasattr(draws, "dims") else draws
    return np.quantile(np.clip(values, -1e300, 1e300), [0.05, 0.5, 0.95], axis=0)


def shade(ax: Axes, x: Any, lower: Any, upper: Any, color: str, label: str | None = None, alpha: float = 0.17) -> None:
    ax.fill_between(x, lower, upper, color=color, alpha=alpha, linewidth=0, label=label)


def band(
    ax: Axes, x: Any, draws: Any, color: str, label: str | None = None, alpha: float = 0.17, **line: Any
) -> Floats:
    """Draw the median and the 90% band, and return their `quantiles`."""
    found = quantiles(draws)
    shade(ax, x, found[0], found[2], color, alpha=alpha)
    ax.plot(x, found[1], color=color, label=label, linewidth=1.7, **line)
    return found


def _in_full(value: float, _: Any) -> str:
    return f"{round(value, 12) + 0.0:,.10g}".replace("-", "−")


def _as_power(value: float, _: Any) -> str:
    mantissa, exponent = f"{value:.6e}".split("e")
    power = "10" + str(int(exponent)).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    return "0" if value == 0 else power if float(mantissa) == 1 else f"{float(mantissa):g}×{power}"


def in_percent(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.6g}%"))


def in_numbers(axis: Axis) -> None:
    """Call once the limits are set: a log axis that spans little needs other ticks than powers of ten."""
    ends, short = np.abs(axis.get_view_interval()), True
    if axis.get_scale() == "log":
        decades = np.ptp(np.log10(ends))
        steps = LogLocator(subs=(1, 2, 5) if decades < 2.5 else (1,), numticks=8)
        axis.set_major_locator(MaxNLocator(5) if decades < 0.8 else steps)
        axis.set_minor_formatter(NullFormatter())
        short = ends.min() > 1e-4 and ends.max() < 1e6
    axis.set_major_formatter(FuncFormatter(_in_full if short and 1e-3 < ends.max() < 1e9 else _as_power))


def finish(ax: Axes, x: str, y: str, warnings: Iterable[BayesrelWarning] = (), *, key: str | None = None) -> Axes:
    """Label the axes, add the legend under the heading `key`, and name the kinds of warning behind the plot."""
    ax.set(xlabel=x, ylabel=y, axisbelow=True)
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(axis.get_major_formatter(), ScalarFormatter):
            in_numbers(axis)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(True, color=GREY, alpha=0.2, linewidth=0.6)
    if kinds := ", ".join(dict.fromkeys(type(warning).__name__ for warning in warnings)):
        ax.set_title(textwrap.fill(f"Comes with: {kinds}", 70), loc="right", fontsize=8, color=RED)
    if ax.get_legend_handles_labels()[0]:
        figure: Any = ax.figure
        room = len(figure.axes) == 1 and figure.get_constrained_layout()
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "frameon": False} if room else {}
        ax.legend(title=key, fontsize=8.5, title_fontsize=8.5, alignment="left", **place)
    return ax
