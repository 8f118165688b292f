"""A life fit's predictions, as records and as a table."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from bayesrel.inference.quantities import estimate
from bayesrel.present.formats import number, plain
from bayesrel.present.text import conditions_phrase

FRACTIONS = (0.01, 0.1, 0.5)


def predictions(
    fit: Any,
    times: Sequence[float] = (),
    fractions: Sequence[float] | None = None,
    mission_hours: Sequence[float] = (),
    temp_c: float | None = None,
    stresses: Mapping[str, float] | None = None,
) -> dict[str, Any]:
    """Each prediction has its `quantity`, its argument `at`, a `label`, and a median with a 90% interval."""
    unit, limited, rows = fit.data.time_unit, "q" in fit.posterior, []

    def add(quantity: str, label: str, *at: float) -> None:
        where: dict[str, Any] = {} if quantity in ("weak_life", "equivalent_Ea") else {"stresses": stresses}
        where |= {} if quantity == "weak_life" else {"temp_c": temp_c}
        found = estimate(getattr(fit, quantity)(*at, **where))
        rows.append({"quantity": quantity, "at": at[0] if at else None, "label": label, **found._asdict()})

    fit.population(temp_c, stresses)  # refuses conditions that the model lacks, whatever is asked for
    for p in fractions or FRACTIONS:
        add("weak_life" if limited else "life", f"B{100 * p:g} life{' of the weak units' * limited}, {unit}", p)
    if not limited:
        add("mttf", f"MTTF, {unit}")
    for time in times:
        add("reliability", f"reliability at {plain(time)} {unit}", time)
        add("hazard", f"hazard at {plain(time)} {unit}, in 1/{unit}", time)
    for hours in mission_hours:
        add("fit_rate", f"FIT over {plain(hours)} hours", hours)
    if temp_c is not None or stresses:
        add("acceleration_factor", "acceleration factor")
    if temp_c is not None:
        add("equivalent_Ea", "equivalent Ea, eV")
    conditions = fit.model.use_conditions | ({} if temp_c is None else {"temp_c": temp_c}) | dict(stresses or {})
    return {"conditions": conditions, "time_unit": unit, "pooling": fit.model.pooling, "predictions": rows}


def mechanism_records(fit: Any) -> dict[str, Any]:
    """For a fit of several mechanisms: which dominates where, and how far one Ea would misjudge life."""
    found = {"dominant": fit.dominant_mechanism().reset_index().to_dict("records")}
    return found | {"single_Ea": fit.single_Ea_error().to_dict("index") if fit.model.use_conditions else None}


def predictions_text(found: Mapping[str, Any]) -> str:
    def shown(row: Mapping[str, Any], key: str) -> str:
        if row["quantity"] != "reliability" or row[key] <= 0.99 or not row["at"]:
            return number(row[key], 4)
        failing = 1 - row[key]  # its first digits are the ones that matter
        return f"{row[key]:.{2 - math.floor(math.log10(failing))}f}" if failing > 1e-9 else "over 0.999999999"

    cells = {row["label"]: [shown(row, key) for key in ("median", "lower", "upper")] for row in found["predictions"]}
    table = pd.DataFrame.from_dict(cells, "index", columns=["median", "5%", "95%"])
    whose = " for the next batch" * (found["pooling"] != "complete")
    return f"Predictions{whose}{conditions_phrase(found['conditions'])}:\n{table.to_string()}"
