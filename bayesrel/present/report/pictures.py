"""Plots as pictures inside the page, drawn without pyplot and without changing Matplotlib's settings."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable
from typing import Any

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.figure import Figure
from matplotlib.text import Text

from bayesrel.errors import DataError, ignoring
from bayesrel.files import PathLike, replacing
from bayesrel.present.markup import Html, tag
from bayesrel.present.plots import style

POINTS = 72
MISSING_GLYPH = "Glyph .* missing|Matplotlib currently does not support"  # see _Renderer
FONTS = "DejaVu Sans, Verdana, sans-serif"  # alike in width, so the layout holds where the first is missing


class _Renderer(RendererSVG):
    """Leaves text as text, so that the browser's fonts show names in any script."""

    def draw_text(
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, ismath: Any = False, mtext: Any = None
    ) -> None:
        width = self.get_text_width_height_descent(s, prop, False)[0]
        look = f"font:{prop.get_size_in_points():g}px {FONTS};fill:{style.INK};white-space:pre"
        fitted = {"textLength": f"{width:.2f}", "lengthAdjust": "spacingAndGlyphs"}
        place = f"translate({x:.2f} {y:.2f}) rotate({-angle:g})"
        self.writer.element("text", s, {"style": look, "transform": place} | fitted)


def new_figure(height: float = style.SIZE[1]) -> Figure:
    figure = Figure((style.SIZE[0], height), POINTS, facecolor="white", layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def plot(heading: str, caption: str, draw: Callable[..., Any], *args: Any, height: float = style.SIZE[1]) -> Html:
    """One of `bayesrel.plots`; or, if these data cannot have it, the reason."""
    figure = new_figure(height)
    try:
        draw(*args, ax=figure.add_subplot())
    except DataError as error:
        return tag("figure", tag("h3", heading), tag("figcaption", f"Not drawn. {error}"))
    return picture(figure, heading, caption)


def save_plot(path: PathLike, draw: Callable[..., Any], *args: Any) -> None:
    """One of `bayesrel.plots` as a file, of the kind that its name ends in."""
    figure = new_figure()
    draw(*args, ax=figure.add_subplot())
    with replacing(path) as scratch, ignoring(MISSING_GLYPH):
        figure.savefig(scratch, format=str(path).rsplit(".", 1)[-1].lower(), dpi=150)


def picture(figure: Figure, heading: str, caption: str) -> Html:
    source = "data:image/svg+xml;base64," + base64.b64encode(_svg(figure).encode()).decode()
    return tag("figure", tag("h3", heading), tag("img", src=source, alt=heading), tag("figcaption", caption))


def _svg(figure: Figure) -> str:
    _undo_user_style(figure)
    width, height = figure.get_size_inches() * POINTS
    unsigned: dict[str, Any] = dict.fromkeys(("Creator", "Date", "Format", "Type"))
    with io.StringIO() as out, ignoring(MISSING_GLYPH):
        renderer = _Renderer(width, height, out, metadata=unsigned)
        figure.draw(renderer)
        renderer.finalize()
        return out.getvalue()[out.getvalue().index("<svg") :]


def _undo_user_style(figure: Figure) -> None:
    """A dark theme, a poster's font or LaTeX, set for the user's own plots, must not reach the page."""
    for ax in figure.axes:
        ax.set_facecolor("white")
        ax.set_title("", loc="right")  # the page has the warnings in full
        ax.spines[:].set_color(style.GREY)
        ax.tick_params(which="both", color=style.GREY, labelsize=8.5, labelfontfamily="DejaVu Sans")
        for axis in (ax.xaxis, ax.yaxis):
            axis.label.set_fontsize(9.5)
    for text in figure.findobj(Text):
        text.set(usetex=False, parse_math=True, fontfamily="DejaVu Sans")
