"""A life fit's predictions, as records and as a table."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from bayesrel.inference.quantities import estimate
from bayesrel.present.formats import number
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
        where = {} if quantity in ("weak_life", "equivalent_Ea") else {"stresses": stresses}
        where |= {} if quantity == "weak_life" else {"temp_c": temp_c}  # type: ignore[dict-item]
        found = estimate(getattr(fit, quantity)(*at, **where))
        rows.append({"quantity": quantity, "at": at[0] if at else None, "label": label, **found._asdict()})

    for p in fractions or FRACTIONS:
        add("weak_life" if limited else "life", f"B{100 * p:g} life{' of the weak units' * limited}, {unit}", p)
    if not limited:
        add("mttf", f"MTTF, {unit}")
    for time in times:
        add("reliability", f"reliability at {time:,g} {unit}", time)
        add("hazard", f"hazard at {time:,g} {unit}", time)
    for hours in mission_hours:
        add("fit_rate", f"FIT over {hours:,g} hours", hours)
    if temp_c is not None or stresses:
        add("acceleration_factor", "acceleration factor")
    if temp_c is not None:
        add("equivalent_Ea", "equivalent Ea, eV")
    conditions = fit.model.use_conditions | ({} if temp_c is None else {"temp_c": temp_c}) | dict(stresses or {})
    return {"conditions": conditions, "time_unit": unit, "predictions": rows}


def predictions_text(found: Mapping[str, Any]) -> str:
    def shown(row: Mapping[str, Any], key: str) -> str:
        return f"{row[key]:.7g}" if row["quantity"] == "reliability" and row[key] > 0.999 else number(row[key], 4)

    cells = {row["label"]: [shown(row, key) for key in ("median", "lower", "upper")] for row in found["predictions"]}
    table = pd.DataFrame.from_dict(cells, "index", columns=["median", "5%", "95%"])
    return f"Predictions{conditions_phrase(found['conditions'])}:\n{table.to_string()}"
