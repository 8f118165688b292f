"""What the data changed: a prior against its posterior."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator

from bayesrel.errors import DataError
from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import as_dataset, scalars
from bayesrel.laws.arrays import Floats
from bayesrel.present.fits.registry import fit_presenter
from bayesrel.present.plots import style
from bayesrel.validation import unknown


def prior_posterior(fit: Fit, parameter: str | None = None, *, ax: Axes | None = None) -> Axes:
    """One row of `fit.summary()`, such as "decay" or "Ea[solder]", before and after the data. By default q or Ea.

    For a derived quantity, the prior is the one that the parameters' priors imply.

    Parameters
    ----------
    fit : Fit
        Any fit.
    parameter : str, optional
        The row's name.
    ax : Axes, optional
        Where to draw: by default on a new figure. It is returned.

    Examples
    --------
    >>> fit = br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1)
    >>> ax = br.plots.prior_posterior(fit, "decay")
    """
    style.require(fit, Fit, "prior_posterior", "a fit")
    return Comparison(fit).draw(fit.headline[0] if parameter is None else parameter, ax)


class Comparison:
    """Draws from a fit's priors, made once for all its quantities."""

    def __init__(self, fit: Fit) -> None:
        self.fit, self.after = fit, scalars(fit.posterior)
        problem = fit.model.bind(fit.data, fit.basis)
        self.layout = problem.layout
        draws = int(np.clip(2e6 / len(self.layout.priors), 2000, 40_000))
        self.theta = self.layout.sample(draws, np.random.default_rng(0))
        self.before = scalars(as_dataset(problem, problem.relabel(self.theta)[None]))

    def _cdf(self, label: str) -> tuple[Callable[[Floats], Floats], bool]:
        """The prior's distribution function, and whether it is exact.

        Ordering unlabelled mechanisms, or adding the next batch's effect, changes a prior from the one stated.
        """
        draws, layout = self.before[label].ravel(), self.layout
        for i in np.flatnonzero(layout.free & (self.theta[0] == draws[0])):
            if np.array_equal(self.theta[:, i], draws):
                prior, bounds = layout.priors[i], np.array([layout.low[i], layout.high[i]])
                return lambda x: prior.cdf(x.clip(*bounds)) / np.diff(prior.cdf(bounds)), True  # noqa: B023
        return lambda x: np.searchsorted(np.sort(draws), x, side="right") / len(draws), False

    def draw(self, label: str, ax: Axes | None, *, brief: bool = False) -> Axes:
        if label not in self.after:
            raise unknown("quantity", label, self.after)
        after = self.after[label].ravel().clip(-1e300, 1e300)
        if np.ptp(after) == 0:
            raise DataError(f"{label} is fixed at {after[0]:g}, so it has no posterior to draw.")
        logged = after.min() > 0 and np.quantile(after, 0.95) > 30 * np.quantile(after, 0.5)
        forth: Any = np.log10 if logged else np.asarray
        back: Any = (lambda x: 10**x) if logged else np.asarray
        low, high = forth(np.quantile(after, [0.002, 0.998]))
        wide = forth(np.quantile(self.before[label].clip(1e-300 if logged else -1e300, 1e300), [0.02, 0.98]))
        left, right = np.clip(wide[0], low - 1.5 * (high - low), low), np.clip(wide[1], high, high + 1.5 * (high - low))
        edges, (cdf, exact) = np.linspace(low, high, 31), self._cdf(label)
        grid = np.linspace(left, right, 301 if exact else 41)
        ax = style.axes(ax)
        heights = np.histogram(forth(after), edges)[0] / len(after) / np.diff(edges)
        ax.stairs(heights, back(edges), fill=True, color=style.BLUE, alpha=0.55, label=None if brief else "Posterior")
        density = np.diff(cdf(back(grid))) / np.diff(grid)
        ax.plot(back((grid[1:] + grid[:-1]) / 2), density, "--", color=style.RED, label=None if brief else "Prior")
        ax.set(xscale="log" if logged else "linear", xlim=back(grid[[0, -1]]), yticks=[])
        top = max(heights.max(), min(density.max(), 3 * heights.max()))
        ax.set_ylim(-0.03 * top, 1.08 * top)  # a vague prior would otherwise hide under the axis
        unit = fit_presenter(self.fit).unit(label)
        style.in_numbers(ax.xaxis)
        if unit == "%":
            style.in_percent(ax.xaxis)
        if brief:
            ax.xaxis.set_major_locator(LogLocator(numticks=4) if logged else MaxNLocator(4, steps=[1, 2, 5, 10]))
        x = style.plain(f"{label} ({unit})" if unit else label, 30, 2)
        if brief:
            return style.finish(ax, x, "")
        return style.finish(ax, x, "Density per decade" if logged else "Density", self.fit.warnings)
