"""The unit of each quantity in a posterior."""

from __future__ import annotations

from typing import Any

from bayesrel.models.base import split_label
from bayesrel.present.formats import unit_of

FRACTIONS = ("q", "q_batch", "q_defect", "q_typical", "escapes", "share")


def unit_for(fit: Any, label: str) -> str:
    """Empty for a pure number. A quantity in % is held as a fraction."""
    name = split_label(label)[0]
    if name in FRACTIONS:
        return "%"
    if "Ea" in name.split("_") and not name.startswith("beta_"):
        return "eV"
    units = {"decay": "per h", "optimum_temp_c": "°C", "scale": unit_of(fit), "a": "eV/K", "b": "eV"}
    return (units | ({"intercept": f"ln {unit_of(fit)}"} if fit.data.KIND == "life" else {})).get(name, "")
