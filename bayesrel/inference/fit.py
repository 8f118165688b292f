"""What every fit holds and does."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesrel import later
from bayesrel.errors import BayesrelWarning, DataError, EpidemicWarning, warning_line
from bayesrel.files import PathLike
from bayesrel.inference.quantities import SAMPLE, estimate, flat_values, scalars
from bayesrel.inference.settings import Sampling
from bayesrel.inference.tables import Table, noted
from bayesrel.laws.arrays import Floats
from bayesrel.models.base import Basis
from bayesrel.models.priors import Prior
from bayesrel.validation import check_number, unknown

if TYPE_CHECKING:
    from bayesrel.inference.predictive import Predictive


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """A model, its data, the draws from their posterior, and what the checks found."""

    model: Any
    data: Any
    basis: Basis
    sampling: Sampling
    posterior: xr.Dataset
    sample_stats: xr.Dataset
    versions: Mapping[str, str]
    warnings: tuple[BayesrelWarning, ...] = ()
    checks: Mapping[str, float] = field(default_factory=dict)
    steps: tuple[dict[str, Any], ...] = ()  # the first fit and each update; see `history`

    @property
    def priors(self) -> dict[str, Prior]:
        """The priors in force, defaults included. Updates keep them."""
        return {key: prior for key, prior in self.basis.priors.items() if key.split("[")[0] in self.posterior}

    @property
    def seed(self) -> int:
        return self.sampling.seed

    @property
    def sampler(self) -> str:
        return "NUTS" if "tree_depth" in self.sample_stats else "independence Metropolis"

    @property
    def divergences(self) -> int:
        return int(self.sample_stats["diverging"].sum())

    @property
    def epidemic(self) -> bool:
        return any(isinstance(warning, EpidemicWarning) for warning in self.warnings)

    @property
    def headline(self) -> list[str]:
        """The quantities that the history follows: q, or else Ea, or else the scale."""
        name = next(name for name in ("q", "Ea", "scale") if name in self.posterior)
        return list(scalars(self.posterior[[name]]))

    @cached_property
    def values(self) -> dict[str, Floats]:
        """The posterior as NumPy arrays, with the chains joined."""
        return flat_values(self.posterior)

    def thinned(self, draws: int) -> dict[str, Floats]:
        """About this many evenly spaced `values`."""
        return {name: value[:: max(1, len(value) // draws)] for name, value in self.values.items()}

    def labelled(self, values: Floats, name: str, **axes: Any) -> xr.DataArray:
        """`values` (draw, *axes) over (chain, draw). An axis given as one number is dropped."""
        kept = {dim: np.asarray(at) for dim, at in axes.items() if np.ndim(at)}
        coords = {dim: self.posterior[dim].values for dim in SAMPLE} | kept
        attrs = {"warnings": "\n".join(map(warning_line, self.warnings))} if self.warnings else {}
        return xr.DataArray(values.reshape([len(at) for at in coords.values()]), coords, list(coords), name, attrs)

    def _for_batch(self, batch: str | None) -> Self:
        """This fit, with predictions that describe a fitted batch in place of the next one."""
        if batch is not None and batch not in self.data.batch_names:
            raise unknown("batch", batch, self.data.batch_names)
        if batch is None or "batch" not in self.posterior.coords:
            return self
        own = self.posterior.sel(batch=batch, drop=True)
        pairs = {"next_effect": "batch_effect", "next_Ea_effect": "batch_Ea_effect", "q": "q_batch"}
        posterior = self.posterior.assign({name: own[by_batch] for name, by_batch in pairs.items() if by_batch in own})
        return dataclasses.replace(self, posterior=posterior.drop_vars(["escapes", "q_defect"], errors="ignore"))

    @property
    def idata(self) -> Any:
        """For ArviZ. It has no log likelihood, since rows stand for many units: use `bayesrel.compare`."""
        from bayesrel.inference.stacks import inference_data

        return inference_data({"posterior": self.posterior.copy(deep=True), "sample_stats": self.sample_stats.copy()})

    def summary(self, probability: float = 0.9) -> Table:
        """Each quantity's median, equal-tailed interval, mean and standard deviation, with its diagnostics."""
        from bayesrel.inference.diagnostics import diagnose

        check_number("probability", probability, 0, 1, strict=True)
        draws = scalars(self.posterior)
        draws = {name: draws[name] for name in (*self.headline, *["escapes"] * ("escapes" in draws), *draws)}
        table = pd.DataFrame([estimate(x, probability) for x in draws.values()], pd.Index(draws, name="quantity"))
        # A scale's tail is so heavy that its mean may not exist.
        moments = [(np.nan, np.nan) if name.startswith("scale") else (x.mean(), x.std()) for name, x in draws.items()]
        table[["mean", "sd"]] = moments
        found = diagnose(np.array(list(draws.values())))
        table = table.assign(ess_bulk=found.ess_bulk.round(), ess_tail=found.ess_tail.round(), r_hat=found.r_hat)
        return noted(table, f"lower and upper bound a {100 * probability:g}% interval.", self.warnings)

    @property
    def history(self) -> pd.DataFrame:
        """q or Ea, with its 90% interval, after the first fit (step 0) and after each update."""
        rows = [
            {"step": k, "batches": ", ".join(step["batches"]), "units": step["units"], "failures": step["failures"]}
            | {"quantity": name, **found, "surprise": step["surprise"]}
            for k, step in enumerate(self.steps)
            for name, found in step["estimates"].items()
        ]
        return pd.DataFrame(rows)

    def update(
        self,
        data: Any,
        *,
        batch: str | None = None,
        replace: bool = False,
        allow_overlap: bool = False,
        seed: int | None = None,
        progress: bool | None = None,
    ) -> Self:
        """A new fit to all the data so far, under this fit's priors and reference profile.

        `replace=True` lets a batch that you named take the place of its namesake. `allow_overlap=True` accepts a
        batch that seems to repeat units or failures already here.
        """
        from bayesrel.workflows.updating import update

        return update(self, self.model.read(data, batch), replace, allow_overlap, seed, progress)

    def to_priors(self, widen: float = 2.0) -> dict[str, Prior]:
        """This posterior as `priors=` for a new product: each parameter on its own, `widen` times as wide."""
        from bayesrel.workflows.borrowing import to_priors

        return to_priors(self, check_number("widen", widen, 0, strict=True))

    def posterior_predictive(self, draws: int = 200, seed: Any = None) -> Predictive:
        """Simulated repeats of the fitted data, each from one posterior draw."""
        from bayesrel.inference.predictive import posterior_predictive

        return posterior_predictive(self, draws, seed)

    def save(self, path: PathLike) -> Path:
        """Write one netCDF file. If this fails, a file already there stays whole."""
        from bayesrel.workflows.store import save

        return save(self, path)

    def report(self, path: PathLike, costs: Any = None, **options: Any) -> Path:
        """Write one self-contained HTML page. With `costs` it opens with the recommended test length."""
        return later.report.write_report(self, path, costs, **options)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the draws and the data, as `--json` prints it."""
        return {
            "model": self.model.to_dict(),
            "priors": {name: prior.to_dict() for name, prior in self.priors.items()},
            "batches": self.data.totals().reset_index().to_dict("records"),
            "summary": self.summary().to_dict("index"),
            "checks": {"divergences": self.divergences, **self.checks},
            "epidemic": self.epidemic,
            "history": self.history.to_dict("records"),
            "sampling": asdict(self.sampling) | {"sampler": self.sampler},
            "versions": dict(self.versions),
        }

    def __repr__(self) -> str:
        return later.presenters.as_text(self)

    def _repr_html_(self) -> str:
        return later.presenters.as_html(self)


def axis(name: str, given: Any, low: float, high: float = np.inf, *, strict: bool = False) -> Floats:
    """One number or a list of them, checked, as a vector."""
    if np.ndim(given) > 1:
        raise DataError(f"{name} must be one number or a list of them, not an array of {np.ndim(given)} dimensions.")
    return np.array([check_number(name, x, low, high, strict=strict) for x in np.ravel(given).tolist()])
