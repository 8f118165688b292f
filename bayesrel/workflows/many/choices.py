"""The arguments that `fit_many` and `fit_plant` share: the products, their model and their costs."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from numbers import Real
from typing import TypeAlias, TypeVar, cast

import pandas as pd

from bayesrel.data.base import Data
from bayesrel.data.read import read_products
from bayesrel.decision.costs import Costs
from bayesrel.errors import DataError
from bayesrel.families.catalogue import choose_model, read_model
from bayesrel.files import PathLike
from bayesrel.models.base import Model

Name = TypeVar("Name", bound=Hashable)
Source: TypeAlias = Data | PathLike | pd.DataFrame | DataError  # the error stands for a product that could not be read
ModelChoice: TypeAlias = Model | PathLike | Callable[[Data], Model] | None
CostsSource: TypeAlias = Costs | PathLike | pd.DataFrame | Mapping[str, float]


def sources_of(products: PathLike | pd.DataFrame | Mapping[Name, Source]) -> dict[Hashable, Source]:
    given = products if isinstance(products, Mapping) else read_products(products)
    sources: dict[Hashable, Source] = dict(given.items())
    if not sources:
        raise DataError("There are no products to fit.")
    if len(set(map(str, sources))) < len(sources):
        raise DataError("Two products have names that read the same. Give each a name of its own.")
    return sources


def model_chooser(model: ModelChoice, *, open_ageing: bool = False) -> Callable[[Data], Model]:
    if model is None:
        return lambda data: _opened(choose_model(data)[0]) if open_ageing else choose_model(data)[0]
    if isinstance(model, str | os.PathLike):
        model = read_model(model)
    if isinstance(model, Model):
        return lambda _: model
    if isinstance(model, type) or not callable(model):
        raise DataError(f"model must be a model such as SectionalWeibull(), its file, or a function, not {model!r}.")
    return model


def costs_chooser(costs: CostsSource | Mapping[Name, CostsSource] | None) -> Callable[[Hashable], Costs | None]:
    if not isinstance(costs, Mapping) or any(isinstance(value, Real) for value in costs.values()):
        common = None if costs is None else Costs.of(costs)
        return lambda _: common
    by_product = cast(Mapping[Hashable, CostsSource], costs)

    def own(name: Hashable) -> Costs:
        if name not in by_product:
            raise DataError(f"costs has no entry for {name!r}.")
        return Costs.of(by_product[name])

    return own


def _opened(model: Model) -> Model:
    return replace(model, ageing="open") if "ageing" in model.settings() else model  # type: ignore[call-arg]
