"""What is said of a life fit with several failure mechanisms."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from bayesrel.families.life.fit import LifeFit
from bayesrel.present.formats import chance, interval, number, unit_of

FIRST_TO_FAIL = 0.1  # the fraction of all units whose failures are shared out among the mechanisms


def sentences(fit: LifeFit) -> Iterator[str]:
    table, thermal = fit.dominant_mechanism(p=FIRST_TO_FAIL), "temp_c" in fit.model.use_conditions
    for mechanism, rows in table.groupby("mechanism", sort=False):
        where = " at " + ", ".join(f"{temp:g}" for temp in rows.index) + " °C" if thermal else ""
        least = chance(rows["probability"].min())
        yield f"Mechanism {mechanism} causes most early failures{where} (chance: {least})."
    if thermal:
        hottest = float(fit.data.rows["temp_c"].max())
        equivalent = interval(fit.equivalent_Ea(hottest), "{:.2f}".format, "eV")
        yield f"The equivalent Ea from use to {hottest:g} °C is {equivalent}."


def single_Ea_sentence(fit: LifeFit) -> str:
    row = fit.single_Ea_error().iloc[0]
    ratio, lower, upper = (number(row[name], 2) for name in ("ratio", "lower", "upper"))
    return (
        f"A fit with one Ea would put that B10 life at {number(row['single_Ea'])} {unit_of(fit)}: "
        f"{ratio} times this fit's (90% interval: {lower} to {upper})."
    )


def records(fit: LifeFit) -> dict[str, Any]:
    """Which mechanism dominates where, and how far one Ea would misjudge life."""
    thermal = "temp_c" in fit.model.use_conditions
    return {
        "dominant": fit.dominant_mechanism(p=FIRST_TO_FAIL).reset_index().to_dict("records"),
        "single_Ea": fit.single_Ea_error().to_dict("index") if thermal else None,
    }
