"""`fit_many(pool=True)`: a plant, as a table and a folder of fits."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from bayesrel.errors import DataError, FitFileError, emit
from bayesrel.files import PathLike
from bayesrel.inference.settings import Sampling
from bayesrel.workflows.many.choices import costs_chooser, sources_of
from bayesrel.workflows.many.folder import files_for
from bayesrel.workflows.many.table import table_warnings
from bayesrel.workflows.plant.plant_fitting import MANY, fit_plant
from bayesrel.workflows.plant.plant_table import table_of
from bayesrel.workflows.plant_result import PlantFit
from bayesrel.workflows.store import read_fit

PLANT = "_plant"


def fit_pooled(
    products: Any,
    model: Any,
    costs: Any,
    out: PathLike | None,
    max_hours: float | None,
    sampling: Sampling,
    where: Mapping[str, Any],
) -> tuple[PlantFit, pd.DataFrame]:
    costs_chooser(costs)  # which refuses bad costs before the work
    sources = sources_of(products)
    names = {str(name): name for name in sources}
    if out is not None and PLANT in names:
        raise DataError(f"A product cannot be called {PLANT}, since that is the name of the plant's own file.")
    files = {} if out is None else files_for(out, [*names, PLANT])
    for file in files.values():
        _protect(file)
    draws = sampling.draws // 2 if len(sources) > MANY and sampling.draws >= 1000 else sampling.draws
    plant = fit_plant(sources, model, draws=draws, chains=sampling.chains, seed=sampling.seed, **where)
    for name, file in files.items():
        if name == PLANT or name in plant:
            (plant if name == PLANT else plant[str(name)]).save(file)
    table = table_of(plant, costs, max_hours, None, files)
    table.index = pd.Index([names[name] for name in table.index], name="product", tupleize_cols=False)
    emit(warning for warning in table_warnings(table) if str(warning) not in map(str, plant.warnings))
    return plant, table


def _protect(file: str) -> None:
    if not Path(file).exists():
        return
    try:
        steps = read_fit(file).steps
    except FitFileError as error:
        raise DataError(f"{error} To fit the plant again, remove that file.") from None
    if len(steps) > 1:
        raise DataError(f"{file} holds updates that a new fit would lose. Move it, or choose another folder.")
