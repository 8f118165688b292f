"""A plant's products as the table of `fit_many`."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayesrel.errors import DataError
from bayesrel.validation import check_number
from bayesrel.workflows.many.choices import costs_chooser
from bayesrel.workflows.many.job import row_of
from bayesrel.workflows.many.table import Cell, Row, ranked

if TYPE_CHECKING:
    from bayesrel.workflows.plant_result import PlantFit


def table_of(
    plant: PlantFit,
    costs: Any,
    max_hours: float | None,
    units_per_year: Any = None,
    files: Mapping[Hashable, str] | None = None,
) -> pd.DataFrame:
    if costs is None and (max_hours is not None or units_per_year is not None):
        raise DataError("max_hours and units_per_year need costs. Give them too, or leave those out.")
    costs_for = costs_chooser({str(name): own for name, own in costs.items()} if isinstance(costs, Mapping) else costs)
    rows: dict[Hashable, Row] = {}
    for name, fit in plant.items():
        try:
            row = row_of(fit, costs_for(name), max_hours, "fitted")
        except DataError as error:
            rows[name] = Row.failed(error)
            continue
        key, own = next(iter(plant.alone[name].items()))
        cells: dict[str, Cell] = {
            f"{key}_alone": own["median"],
            f"{key}_alone_lower": own["lower"],
            f"{key}_alone_upper": own["upper"],
        }
        if name in plant.outliers and "saving" in row.cells:
            row = row_of(fit, None, None, "fitted")
            cells |= {
                "present_hours": fit.present_hours,
                "unranked": "it does not belong with the plant: plan it alone",
            }
        rows[name] = row._replace(cells=row.cells | cells)
    rows |= {name: Row("failed", {"error": error}, []) for name, error in plant.failed.items()}
    table = ranked(rows, files or {}, costs is not None)
    if units_per_year is None:
        return table
    table.insert(
        table.columns.get_loc("p_loss"),
        "saving_a_year",
        table["saving"] * [_volume(units_per_year, name) for name in table.index],
    )
    table["rank"] = table["saving_a_year"].rank(method="min", ascending=False).astype("Int64")
    return table.sort_values("saving_a_year", ascending=False, kind="stable")


def _volume(given: Any, name: str) -> float:
    if isinstance(given, Mapping):
        given = {str(key): units for key, units in given.items()}
        if name not in given:
            raise DataError(f"units_per_year has no entry for {name!r}.")
        given = given[name]
    return check_number("units_per_year", given, 0)
