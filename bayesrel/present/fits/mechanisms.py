"""What is said of a life fit with several failure mechanisms."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from bayesrel.families.life.fit import LifeFit
from bayesrel.inference.quantities import estimate
from bayesrel.present.formats import chance, interval, number, rounded_time

FIRST_TO_FAIL = 0.1  # the fraction of all units whose failures are shared out among the mechanisms
VERY_FIRST_TO_FAIL = 0.01


def sentences(fit: LifeFit) -> Iterator[str]:
    thermal = "temp_c" in fit.model.use_conditions
    for p in _fractions_told(fit):
        table = fit.dominant_mechanism(p=p)
        first = f"the first {100 * p:g}% of units to fail"
        if not thermal:
            (row,) = table.itertuples()
            by = rounded_time(fit, estimate(fit.life(p)).median)
            yield (
                f"Of {first}, by about {by}, mechanism {row.mechanism} causes the most "
                f"(chance: {chance(row.probability)}). Its share of them is {_share(row.share, row.lower, row.upper)}."
            )
            continue
        for mechanism, rows in table.groupby("mechanism", sort=False):
            places = [f"{temp:g} °C (chance: {chance(sure)})" for temp, sure in rows["probability"].items()]
            yield f"Of {first}, mechanism {mechanism} causes the most at {', '.join(places)}."
    if thermal:
        hottest = float(fit.data.levels_met("temp_c").max())
        equivalent = interval(fit.equivalent_Ea(hottest), "{:.2f}".format, "eV")
        yield f"The equivalent Ea from use to {hottest:g} °C is {equivalent}."


def _fractions_told(fit: LifeFit) -> list[float]:
    """A few weak units hide among the first 10%, so the very first failures are told too where their cause differs."""
    earliest, early = (list(fit.dominant_mechanism(p=p)["mechanism"]) for p in (VERY_FIRST_TO_FAIL, FIRST_TO_FAIL))
    return [FIRST_TO_FAIL] if earliest == early else [VERY_FIRST_TO_FAIL, FIRST_TO_FAIL]


def _share(median: float, lower: float, upper: float) -> str:
    return f"{chance(median)} (90% interval: {chance(lower)} to {chance(upper)})"


def single_Ea_sentence(fit: LifeFit) -> str:
    row = fit.single_Ea_error().iloc[0]
    ratio, lower, upper = (number(row[name], 2) for name in ("ratio", "lower", "upper"))
    return (
        f"A fit with one Ea would put that B10 life at {rounded_time(fit, row['single_Ea'])}: "
        f"{ratio} times this fit's (90% interval: {lower} to {upper})."
    )


def records(fit: LifeFit) -> dict[str, Any]:
    """Which mechanism dominates where, and how far one Ea would misjudge life."""
    thermal = "temp_c" in fit.model.use_conditions
    return {
        "dominant": fit.dominant_mechanism(p=FIRST_TO_FAIL).reset_index().to_dict("records"),
        "single_Ea": fit.single_Ea_error().to_dict("index") if thermal else None,
    }
