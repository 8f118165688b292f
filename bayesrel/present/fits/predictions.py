"""A life fit's predictions, as records and as a table."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import estimate
from bayesrel.present.fits.covariates import levels_phrase
from bayesrel.present.formats import hours_per_file_unit, in_file_unit, number, plain

if TYPE_CHECKING:
    from bayesrel.families.life.fit import LifeFit

FRACTIONS = (0.01, 0.1, 0.5)
ENDS = ("median", "lower", "upper")
Row = dict[str, Any]


@dataclass(frozen=True)
class Question:
    """What to predict, and where. Times are in the data's `time_unit`."""

    times: Sequence[float] = ()
    fractions: Sequence[float] = FRACTIONS
    mission_hours: Sequence[float] = ()
    temp_c: float | None = None
    stresses: Mapping[str, Any] = field(default_factory=dict)
    confidences: Sequence[float] = ()  # of the demonstrated bounds to give too

    @property
    def where(self) -> dict[str, Any]:
        """The conditions, as a fit's methods take them."""
        return {"temp_c": self.temp_c, "stresses": self.stresses}


def row(quantity: str, at: float | None, label: str, draws: ArrayLike) -> Row:
    """A prediction: its `quantity`, that quantity's argument `at`, a `label`, and a median with a 90% interval."""
    return {"quantity": quantity, "at": at, "label": label, **estimate(draws)._asdict()}


def answer(fit: LifeFit, question: Question, lives: Sequence[Row]) -> dict[str, Any]:
    """`lives`, which differ by the kind of fit, and then all else that was asked for."""
    fit.population(**question.where)  # refuses conditions that the model lacks, whatever is asked for
    conditions = fit.conditions
    if question.temp_c is not None:
        conditions["temp_c"] = question.temp_c
    if fit.mission is not None:
        conditions = {name: level for name, level in conditions.items() if name not in fit.mission.levels}
    return {
        **({} if fit.mission is None else {"mission": {"hours": fit.mission.hours, **fit.mission.levels}}),
        "conditions": conditions | fit.checked_levels(question.stresses, "stress"),
        "time_unit": fit.data.time_unit,
        "pooling": fit.model.pooling,
        "predictions": [*(_with_file_unit(fit, one) for one in lives), *_asked_for(fit, question)],
    }


def _with_file_unit(fit: LifeFit, life: Row) -> Row:
    per_unit = hours_per_file_unit(fit)
    if per_unit is None:
        return life
    unit = fit.data.file_time_unit
    label = life["label"].removesuffix(fit.data.time_unit) + unit
    return life | {"in_file_unit": {"unit": unit, "label": label} | {key: life[key] / per_unit for key in ENDS}}


def _asked_for(fit: LifeFit, question: Question) -> Iterator[Row]:
    unit, where = fit.data.time_unit, question.where
    for time in question.times:
        at = f"at {plain(time)} {unit}{in_file_unit(fit, time)}"
        yield row("reliability", time, f"reliability {at}", fit.reliability(time, **where))
        yield row("hazard", time, f"hazard {at}, in 1/{unit}", fit.hazard(time, **where))
    for hours in question.mission_hours:
        yield row(
            "fit_rate", hours, f"FIT over {plain(hours)} hours{in_file_unit(fit, hours)}", fit.fit_rate(hours, **where)
        )
    if question.temp_c is not None or question.stresses:
        yield row("acceleration_factor", None, "acceleration factor", fit.acceleration_factor(**where))
    if question.temp_c is not None:
        yield row("equivalent_Ea", None, "equivalent Ea, eV", fit.equivalent_Ea(question.temp_c))


def predictions_text(found: Mapping[str, Any], fit: Fit) -> str:
    cells = {}
    for one in found["predictions"]:
        cells[one["label"]] = [_shown(one, key) for key in ENDS]
        if theirs := one.get("in_file_unit"):
            cells[theirs["label"]] = [number(theirs[key], 4) for key in ENDS]
    table = pd.DataFrame.from_dict(cells, "index", columns=["median", "5%", "95%"])
    return f"Predictions{where_phrase(found, fit)}:\n{table.to_string()}"


def where_phrase(found: Mapping[str, Any], fit: Fit) -> str:
    whose = "" if found["pooling"] == "complete" or "batch" in fit.chosen else " for the next batch"
    return whose + levels_phrase(fit, found["conditions"])


def _shown(one: Row, key: str) -> str:
    return reliability_text(one[key]) if one["quantity"] == "reliability" and one["at"] else number(one[key], 4)


def reliability_text(reliability: float) -> str:
    if reliability <= 0.99:
        return number(reliability, 4)
    failing = 1 - reliability  # its first digits are the ones that matter
    return f"{reliability:.{2 - math.floor(math.log10(failing))}f}" if failing > 1e-9 else "over 0.999999999"
