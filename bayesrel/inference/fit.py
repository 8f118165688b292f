"""What every fit holds and does."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd
import xarray as xr

from bayesrel import later
from bayesrel.errors import BayesrelWarning, DataError, EpidemicWarning, warning_line
from bayesrel.files import PathLike
from bayesrel.inference.demonstration import without_failures
from bayesrel.inference.quantities import SAMPLE, estimate, flat_values, reported, scalars
from bayesrel.inference.settings import MAX_DRAWS, Sampling
from bayesrel.inference.tables import Table, noted
from bayesrel.laws.arrays import Floats
from bayesrel.models.covariates import levels_of
from bayesrel.models.declaration import Conditions, Declaration
from bayesrel.models.parameters import TIME, Basis, Values, split_label, with_label
from bayesrel.models.priors import Prior
from bayesrel.validation import check_count, check_number, unknown

if TYPE_CHECKING:
    from bayesrel.inference.predictive import Predictive
    from bayesrel.inference.samplers.posterior import Draws


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit:
    """A model, its data, the draws from their posterior, and what the checks found. `Model.fit` and `load` return one.

    Attributes
    ----------
    posterior, sample_stats : xarray.Dataset
        Over (chain, draw), and any of `mechanism`, `defect`, `batch` and the levels of a covariate.
    model, data, priors, seed, versions
        What reproduces it.
    warnings, checks
        What the checks found, and the figures behind that.

    Examples
    --------
    >>> fit = br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1)
    >>> fit.summary().index[0]
    'q'
    """

    HEADLINE: ClassVar[tuple[str, ...]]  # the history follows the first of these that the posterior has
    HARMFUL_SIGN: ClassVar[int] = -1  # of a `beta_<stress>` under which more stress brings failures sooner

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
    chosen: Conditions = field(default_factory=dict)  # the levels that `at` chose
    sampled_elsewhere: bool = False

    # What each family gives.

    def run_checks(self, draws: Draws, figures: dict[str, float]) -> Iterator[BayesrelWarning]:
        """The warnings, gravest first. The figures behind them go into `figures`."""
        raise NotImplementedError

    def surprise_of(self, batch: Any, steps_ahead: int) -> Iterator[BayesrelWarning]:
        """One batch against what this fit predicts for it, when `steps_ahead` unseen others come first."""
        raise NotImplementedError

    def second_answer(self) -> tuple[str, Floats]:
        """The name and the draws of what matters most beside the headline."""
        raise NotImplementedError

    @property
    def levers(self) -> dict[str, int]:
        """The parameters that set the level of failures, with directions. Empty if none are counted."""
        return {}

    # What every fit has.

    @property
    def only_survivors(self) -> bool:
        """Whether no unit failed and no other data were seen, so that both ends of an interval are the prior's."""
        return bool(self.levers) and not self.data.n_failures and len(self.declaration.observations) == 1

    @cached_property
    def demonstration(self) -> Self:
        """The draws behind a demonstrated bound. See `inference/demonstration.py`."""
        if not self.only_survivors:
            raise DataError("Units failed in this test, so quote the end of its interval.")
        return without_failures(self)

    @property
    def quotable(self) -> Self:
        """This fit; or if it saw only survivors, its `demonstration`, which a wider prior cannot improve."""
        return self.demonstration if self.only_survivors else self

    @cached_property
    def declaration(self) -> Declaration:
        return self.model.declare(self.data, self.basis, self.chosen)

    @cached_property
    def process(self) -> Any:
        """The model's process at every draw."""
        return self.process_at(self.values)

    def process_at(self, values: Values) -> Any:
        return self.declaration.at(self.declaration.process, values)

    def __getstate__(self) -> dict[str, Any]:
        """Without what is cached, some of which does not pickle."""
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self)}

    @property
    def conditions(self) -> dict[str, Any]:
        """The temperature, stresses and levels that the results are for."""
        return self.model.use_conditions | dict(self.chosen)

    def unit(self, label: str) -> str:
        """Of a row of the summary: empty for a pure number, and "%" for a fraction."""
        return self.declaration.quantities[split_label(label)[0]].unit.replace(
            TIME, "h" if self.data.time_unit == "hours" else self.data.time_unit
        )

    @property
    def priors(self) -> dict[str, Prior]:
        """The priors in force, defaults included. Updates keep them."""
        keys = {parameter.key for parameter in self.declaration.parameters.values() if not parameter.hidden}
        return {key: prior for key, prior in self.basis.priors.items() if split_label(key)[0] in keys}

    @property
    def seed(self) -> int:
        return self.sampling.seed

    @property
    def sampler(self) -> str:
        if self.sampled_elsewhere and "plant_products" not in self.checks:
            return "sampled elsewhere"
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
        name = next(name for name in self.HEADLINE if name in self.posterior)
        return list(scalars(self.posterior[[name]]))

    @cached_property
    def values(self) -> dict[str, Floats]:
        """The posterior as NumPy arrays, with the chains joined."""
        return flat_values(self.posterior)

    def thinned(self, draws: int) -> dict[str, Floats]:
        """About this many evenly spaced `values`."""
        return {name: value[:: max(1, len(value) // draws)] for name, value in self.values.items()}

    def labelled(self, values: Floats, name: str, **axes: Any) -> xr.DataArray:
        """`values`, by draw and then `axes`, over (chain, draw). An axis given as one number is dropped."""
        kept = {dim: np.asarray(at) for dim, at in axes.items() if np.ndim(at)}
        coords = {dim: self.posterior[dim].values for dim in SAMPLE} | kept
        attrs = {"warnings": "\n".join(map(warning_line, self.warnings))} if self.warnings else {}
        return xr.DataArray(values.reshape([len(at) for at in coords.values()]), coords, list(coords), name, attrs)

    def at(self, levels: Conditions | None = None, /, **named: float | str | None) -> Self:
        """This fit, with q, the predictions and any plan for these levels of the covariates, or for a fitted batch.

        Parameters
        ----------
        levels, **named
            Each covariate's level, as in `at(supplier="B")` or `at({"Line no.": 2})`. `batch` names a fitted batch,
            which brings its own effect and its own levels.

        Examples
        --------
        >>> print(br.plan_test_length(fit.at(supplier="B"), costs))  # doctest: +SKIP
        """
        given = {name: level for name, level in {**(levels or {}), **named}.items() if level is not None}
        own: dict[str, Any] = {}
        if (batch := given.pop("batch", None)) is not None:
            if batch not in self.data.batch_names:
                raise unknown("batch", batch, self.data.batch_names)
            own = {"batch": batch} | self.checked_levels(self.data.levels_of_batch(batch, self.model.batch_traits), "")
        return self._choosing({**self.chosen, **own, **self.checked_levels(given, "covariate")})

    def checked_levels(self, levels: Conditions, kind: str) -> dict[str, float | str]:
        laws, found = self.model.laws, {}
        for given, level in levels.items():
            name = given if given in laws else self.data.column_name(given)
            if name not in laws:
                raise unknown(kind, given, laws)
            found[name] = laws[name].checked_level(name, level, self.data.covariate(name))
        return found

    def _choosing(self, chosen: Conditions) -> Self:
        if chosen == self.chosen:
            return self
        m = self.model.declare(self.data, self.basis, chosen)
        values = {str(name): variable.values for name, variable in self.posterior.data_vars.items()}
        posterior = reported(m, values, tuple(self.posterior.sizes[dim] for dim in SAMPLE))
        return dataclasses.replace(self, posterior=posterior, chosen=chosen)

    def another_batch(self, rng: np.random.Generator, steps: float = 1.0) -> Self:
        """Under pooling, this fit for a further new batch: under drift, one that is `steps` later."""
        m, values = self.declaration, {str(name): x.values for name, x in self.posterior.data_vars.items()}
        if not m.next_batch or "batch" in self.chosen:
            return self
        for effect, sd, is_walk in m.next_batch:
            change = values[sd] * rng.normal(size=values[sd].shape)
            values[effect] = values[effect] + change * steps**0.5 if is_walk else change
        return self._with_posterior(reported(m, values, values[effect].shape))

    def with_fewer_draws(self, draws: int) -> Self:
        """About this many, for predictions that are dear."""
        every = max(1, self.posterior.sizes["chain"] * self.posterior.sizes["draw"] // draws)
        return self if every == 1 else self._with_posterior(self.posterior.isel(draw=slice(None, None, every)))

    def _with_posterior(self, posterior: xr.Dataset) -> Self:
        found = dataclasses.replace(self, posterior=posterior)
        vars(found)["declaration"] = self.declaration  # as its cached property, to save declaring the model again
        return found

    def effects(self) -> Table:
        """Each covariate's effect as a ratio, with its 90% interval: of life, or in a screen of the hazard."""
        m, rows = self.declaration, []
        for effect in m.effects:
            log_ratio = m.at(effect.log_ratio, self.values)
            for part, label in enumerate(effect.parts.labels or [None]):
                of = with_label(effect.of + " ", [label]) if label is not None else effect.of
                for k, change in enumerate(effect.changes):
                    rows.append((effect.column, change, of, *np.exp(estimate(log_ratio[..., part, k]))))
        table = pd.DataFrame(rows, columns=["covariate", "change", "of", "ratio", "lower", "upper"])
        return noted(table, "Each change multiplies what `of` names by ratio. lower and upper bound a 90% interval.")

    def surprises(self, new: Any) -> Iterator[BayesrelWarning]:
        """Each batch of `new` against what this fit predicts for it. Of a factor's new level it predicts nothing."""
        factors = self.model.factor_columns
        for k, name in enumerate(new.batch_names):
            batch = new.select([name])
            if all(set(levels_of(batch.covariate(c))) <= set(levels_of(self.data.covariate(c))) for c in factors):
                yield from self.surprise_of(batch, k)

    def require_own_draws(self, action: str) -> None:
        if "plant_products" in self.checks:
            raise DataError(
                f"This fit cannot be {action} by itself, since it borrows from a plant. Update the plant; or fit its "
                "data again, alone or with plant.new_product(data)."
            )
        if self.sampled_elsewhere:
            raise DataError(
                f"This fit cannot be {action}: its draws were sampled elsewhere, from a model that bayesrel does not "
                "hold. Sample that model again in PyMC, and give the draws to from_draws()."
            )

    @property
    def idata(self) -> Any:
        """The posterior and the sampler's statistics, for ArviZ. `to_arviz` gives every group."""
        from bayesrel.inference.stacks import inference_data

        return inference_data({"posterior": self.posterior.copy(deep=True), "sample_stats": self.sample_stats.copy()})

    def to_arviz(self, draws: int | None = None, seed: Any = 0) -> Any:
        """What the installed ArviZ takes, for `loo`, `compare`, predictive plots and prior sensitivity.

        It has the observed data, the log likelihood of each unit, the log prior, and prior and posterior predictive
        draws. Above 20 million units times draws it refuses: `bayesrel.compare` has no such limit.

        Parameters
        ----------
        draws : int, optional
            Keep at most this many draws of each chain.
        seed : int
            For the predictive draws.
        """
        return later.to_arviz.to_arviz(self, None if draws is None else check_count("draws", draws, 1, MAX_DRAWS), seed)

    def summary(self, probability: float = 0.9) -> Table:
        """Each quantity's median, equal-tailed interval, mean and standard deviation, with its diagnostics."""
        from bayesrel.inference.diagnostics import diagnose

        check_number("probability", probability, 0, 1, strict=True)
        draws = scalars(self.posterior)
        draws = {name: draws[name] for name in (*self.headline, *["escapes"] * ("escapes" in draws), *draws)}
        table = pd.DataFrame([estimate(x, probability) for x in draws.values()], pd.Index(draws, name="quantity"))
        heavy = {name for name, quantity in self.declaration.quantities.items() if quantity.heavy_tailed}
        moments = [
            (np.nan, np.nan) if split_label(name)[0] in heavy else (x.mean(), x.std()) for name, x in draws.items()
        ]
        table[["mean", "sd"]] = moments
        found = diagnose(np.array(list(draws.values())))
        table = table.assign(ess_bulk=found.ess_bulk.round(), ess_tail=found.ess_tail.round(), r_hat=found.r_hat)
        return noted(table, f"lower and upper bound a {100 * probability:g}% interval.", self.warnings)

    @property
    def history(self) -> pd.DataFrame:
        """q or Ea, with its 90% interval, after the first fit (step 0) and after each update.

        It is for the reference levels, whatever `at` has chosen.
        """
        rows = [
            {"step": k, "batches": ", ".join(step["batches"]), "units": step["units"], "failures": step["failures"]}
            | {"quantity": name, **found, "surprise": step["surprise"]}
            for k, step in enumerate(self.steps)
            for name, found in step["estimates"].items()
        ]
        return pd.DataFrame(rows)

    def update(
        self,
        data: Any = None,
        *,
        returns: Any = None,
        batch: str | None = None,
        pooling: str | None = None,
        replace: bool = False,
        allow_overlap: bool = False,
        seed: int | None = None,
        progress: bool | None = None,
    ) -> Self:
        """A new fit to all the data so far, under this fit's priors and reference profile.

        The levels that `at` chose are kept.

        Parameters
        ----------
        data : data, path or DataFrame, optional
            The new batch or batches. A table without its temperature profile takes that of the newest batch so far.
            Field returns are told by their columns, and taken as `returns`.
        returns : ReturnsData, path or DataFrame, optional
            All the field returns so far. They take the place of those in the fit, so none counts twice.
        batch : str, optional
            A name for the new batch: by default, its file's.
        pooling : str, optional
            Refit under this pooling, with or without new data.
        replace : bool
            Let a batch that you named take the place of its namesake, or returns that of fuller ones.
        allow_overlap : bool
            Accept a batch that seems to repeat units or failures already here.
        seed, progress
            As in `Model.fit`. The seed is by default this fit's.

        Examples
        --------
        >>> fit = fit.update("week-12.csv")  # doctest: +SKIP
        """
        return later.updating.update(
            self, data, replace, allow_overlap, seed, progress, batch=batch, pooling=pooling, returns=returns
        )

    def to_priors(self, widen: float = 2.0) -> dict[str, Prior]:
        """This posterior as `priors=` for a new product: each parameter on its own, `widen` times as wide."""
        return later.borrowing.to_priors(self, check_number("widen", widen, 0, strict=True))

    def posterior_predictive(self, draws: int = 200, seed: Any = None) -> Predictive:
        """Simulated repeats of the fitted data, each from one posterior draw."""
        return later.predictive.posterior_predictive(self, draws, seed)

    def save(self, path: PathLike) -> Path:
        """Write one netCDF file. If this fails, a file already there stays whole."""
        return later.store.save(self, path)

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
            "conditions": self.conditions,
            "effects": self.effects().to_dict("records"),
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
