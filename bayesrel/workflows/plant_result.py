"""A plant's fit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from bayesrel import later
from bayesrel.errors import BayesrelWarning, DataError
from bayesrel.files import PathLike
from bayesrel.inference.diagnostics import diagnose
from bayesrel.inference.fit import Fit
from bayesrel.inference.plant.hierarchy import sd_name
from bayesrel.inference.quantities import as_dataset, estimate, scalars
from bayesrel.inference.settings import Sampling
from bayesrel.inference.tables import Table, noted
from bayesrel.laws.arrays import Floats
from bayesrel.models.parameters import with_label
from bayesrel.models.priors import POSITIVE, REAL, Prior
from bayesrel.validation import check_number, unknown


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PlantFit(Mapping[str, Any]):
    """What `fit_plant` returns. `plant[name]` is a product's `Fit`, with what it borrows from the others.

    Attributes
    ----------
    posterior : xarray.Dataset
        For each pooled parameter, the typical product's value under its own name, and the spread between products as
        `<name>_sd`: of its log, if it is positive. `tail` is shared by all.
    alone : mapping
        By product, the estimates from its own data alone.
    outliers, left_out, failed
        The products that do not belong; those that could not be pooled, with the reason; and those that could not be
        fitted at all, with the error.

    Examples
    --------
    >>> plant = br.fit_plant("plant/", br.SectionalWeibull(ageing="open"))  # doctest: +SKIP
    >>> print(br.plan_test_length(plant["router"], costs))  # doctest: +SKIP
    """

    fits: Mapping[str, Fit]
    alone: Mapping[str, dict[str, dict[str, float]]]
    joint: tuple[str, ...]  # those that the plant's distribution was learnt from
    logged: Mapping[str, bool]  # each pooled parameter, and whether its log is what is normal
    priors: Mapping[str, Prior]  # of the plant's own parameters
    posterior: xr.Dataset
    sample_stats: xr.Dataset
    sampling: Sampling
    outliers: tuple[str, ...] = ()
    left_out: Mapping[str, str] = field(default_factory=dict)
    failed: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[BayesrelWarning, ...] = ()
    checks: Mapping[str, float] = field(default_factory=dict)
    steps: tuple[dict[str, Any], ...] = ()  # the first fit and each update

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __getitem__(self, name: str) -> Any:
        if str(name) not in self.fits:
            raise _NoSuchProduct(self.failed.get(str(name)) or str(unknown("product", name, self.fits)))
        return self.fits[str(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self.fits)

    def __len__(self) -> int:
        return len(self.fits)

    @property
    def model(self) -> Any:
        return self.fits[self.joint[0]].model

    @property
    def divergences(self) -> int:
        return int(self.sample_stats["diverging"].sum())

    @property
    def history(self) -> pd.DataFrame:
        """The products that came with the first fit and with each update, and the totals then."""
        return pd.DataFrame(list(self.steps)).rename_axis("step")

    def summary(self, probability: float = 0.9) -> Table:
        """The plant's own parameters, with their intervals and diagnostics."""
        check_number("probability", probability, 0, 1, strict=True)
        draws = scalars(self.posterior)
        table = pd.DataFrame([estimate(x, probability) for x in draws.values()], pd.Index(draws, name="quantity"))
        found = diagnose(np.array(list(draws.values())))
        table = table.assign(ess_bulk=found.ess_bulk.round(), ess_tail=found.ess_tail.round(), r_hat=found.r_hat)
        return noted(table, f"lower and upper bound a {100 * probability:g}% interval.", self.warnings)

    def new_values(self) -> dict[str, Floats]:
        """(chain, draw): the pooled and the shared parameters of a product not yet seen."""
        rng, draws = np.random.default_rng(0), scalars(self.posterior)
        for key, is_logged in self.logged.items():
            away = draws.pop(sd_name(key)) * rng.normal(size=draws[key].shape)
            draws[key] = draws[key] * np.exp(away) if is_logged else draws[key] + away
        return draws

    def to_priors(self) -> dict[str, Prior]:
        """The plant's distribution as `priors=` for a new product, one parameter at a time."""
        found = {}
        for key, draws in self.new_values().items():
            if key in self.logged:
                found[key] = Prior.matching(draws.ravel(), POSITIVE if self.logged[key] else REAL, 1.0)
            else:
                found[key] = Prior("Gamma", alpha=(draws.mean() / draws.std()) ** 2, beta=draws.mean() / draws.var())
        return found

    def model_for(self, data: Any, model: Any = None) -> Any:
        """The plant's model, or this one, with the plant's priors on those of its parameters that these data have."""
        model = model or self.model
        data = model.read(data)
        m = model.declare(data, model.basis(data))
        own = {with_label(p.key, labels) for p in m.parameters.values() for labels in p.elements}
        return model.with_priors({key: prior for key, prior in self.to_priors().items() if key in own})

    def new_product(self, data: Any = None, *, like: str | None = None, **options: Any) -> Any:
        """A new product's `Fit`, which starts from the plant.

        Parameters
        ----------
        data : data, path or DataFrame, optional
            Its first results, which are fitted under `to_priors()`. Without them, the fit is the plant's prediction.
        like : str, optional
            Without data, the product whose profile or test it will have: by default the first.
        **options
            With data, those of `Model.fit`.

        Examples
        --------
        >>> print(br.plan_test_length(plant.new_product(), costs))  # doctest: +SKIP
        """
        if data is not None:
            if like is not None:
                raise DataError("A new product's data bring their own profile. Leave out like=.")
            return self.model_for(data).fit(data, **options)
        if options:
            raise DataError(f"{next(iter(options))}= is for a fit to a new product's data. Give those too.")
        twin = self[max(self.joint, key=lambda name: self[name].data.n_failures > 0) if like is None else like]
        data = replace(twin.data, attached={})
        problem, new = twin.model.bind(data, twin.basis), self.new_values()
        layout, shape = problem.layout, self.sample_stats["diverging"].shape
        theta = layout.sample(shape[0] * shape[1], np.random.default_rng(1)).reshape(*shape, -1)
        for name, parameter in layout.parameters.items():
            for labels, i in zip(parameter.elements, layout.index[name], strict=True):
                theta[..., i] = new.get(with_label(parameter.key, labels), theta[..., i])
        checks = {**self.checks, "plant_products": len(self.joint), "is_new_product": 1, "p_epidemic": 0.0}
        own = {"posterior": as_dataset(problem, theta), "sample_stats": self.sample_stats, "sampling": self.sampling}
        return replace(twin, data=data, **own, warnings=self.warnings, checks=checks, sampled_elsewhere=True)

    def table(self, costs: Any = None, max_hours: float | None = None, units_per_year: Any = None) -> pd.DataFrame:
        """The table of `fit_many`, with each product's headline alone beside the pooled one.

        Parameters
        ----------
        costs, max_hours : optional
            As for `fit_many`.
        units_per_year : float or mapping, optional
            For all products, or by name. They are then ranked by `saving_a_year`.

        Examples
        --------
        >>> plant.table(costs, units_per_year={"router": 40_000, "switch": 5_000})  # doctest: +SKIP
        """
        return later.plant_table.table_of(self, costs, max_hours, units_per_year)

    def update(self, products: Any, **options: Any) -> PlantFit:
        """The plant fitted again, with new products and with new batches of known ones.

        Parameters
        ----------
        products
            As for `fit_plant`.
        **options
            `replace`, `allow_overlap`, `seed` and `progress`, as in `Fit.update`; and `workers`.

        Examples
        --------
        >>> plant = plant.update({"router": "router-week-12.csv"})  # doctest: +SKIP
        """
        return later.plant_fitting.update(self, products, **options)

    def save(self, path: PathLike) -> Path:
        """Write one netCDF file, which `load` opens."""
        return later.store.save(self, path)

    def report(self, path: PathLike, costs: Any = None, **options: Any) -> Path:
        """Write one HTML page. It takes `title`, `note`, and the options of `table`."""
        return later.report.write_plant(self, path, costs, **options)

    def to_dict(self) -> dict[str, Any]:
        """All but the products' own fits."""
        return {
            "model": self.model.to_dict(),
            "priors": {name: prior.to_dict() for name, prior in self.priors.items()},
            "summary": self.summary().to_dict("index"),
            "checks": {"divergences": self.divergences, **self.checks},
            **{name: list(getattr(self, name)) for name in ("joint", "outliers")},
            **{name: dict(getattr(self, name)) for name in ("left_out", "failed")},
        }

    def __repr__(self) -> str:
        return later.presenters.as_text(self)

    def _repr_html_(self) -> str:
        return later.presenters.as_html(self)


class _NoSuchProduct(DataError, KeyError):
    """A KeyError, as a mapping's must be, but shown without quotes."""

    __str__ = Exception.__str__
