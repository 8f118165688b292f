"""What a fit says of its covariates: the levels that its figures are for, and each effect."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeVar

from bayesrel.inference.fit import Fit
from bayesrel.models.covariates import levels_of
from bayesrel.models.declaration import Conditions
from bayesrel.present.formats import number
from bayesrel.present.text import conditions_phrase

F = TypeVar("F", bound=Fit)
MOST_EFFECTS_TOLD = 20
MOST_LEVELS_TOLD = 6


def levels_phrase(fit: Fit, others: Conditions | None = None, *, temperature: bool = True) -> str:
    """Such as " at 55 °C for supplier A and a new line", with its leading space; or nothing."""
    conditions = {**fit.conditions, **(others or {})}
    if not temperature:
        conditions.pop("temp_c", None)
    unseen = [column for column, law in fit.model.laws.items() if law.is_group and column not in conditions]
    return conditions_phrase(conditions, fit.data.file_temp_unit, unseen)


def effect_sentences(fit: Fit) -> Iterator[str]:
    if not fit.model.laws:
        return
    effects = fit.effects()
    for row in effects[:MOST_EFFECTS_TOLD].itertuples():
        ratio = f"a ratio of {number(row.ratio)} (90% interval: {number(row.lower)} to {number(row.upper)})"
        way = "" if fit.model.laws[row.covariate].is_group else _way(row.lower, row.upper)
        yield f"Effect on {row.of} of {row.change}: {ratio}{way}."
    if len(effects) > MOST_EFFECTS_TOLD:
        yield f"There are {len(effects) - MOST_EFFECTS_TOLD:,} more effects: fit.effects() and --json have them all."
    for column in fit.model.shape_columns:
        yield f"The levels of {column} differ in shape too, so their ratio changes with time. That above is of scales."


def _way(lower: float, upper: float) -> str:
    if lower > 1:
        return ", which is a rise"
    return ", which is a fall" if upper < 1 else ", which may be a fall or a rise"


def other_levels(fit: F, sentence: Callable[[F], str]) -> Iterator[str]:
    """The headline again for each other level of each factor that has few. A batch has its own levels."""
    if "batch" in fit.chosen:
        return
    for column, law in fit.model.laws.items():
        levels = levels_of(fit.data.covariate(column)) if law.is_categorical and not law.is_group else []
        if len(levels) <= MOST_LEVELS_TOLD:
            yield from (sentence(fit.at({column: level})) for level in levels if level != fit.conditions[column])


def choice_sentence(fit: Fit) -> str | None:
    """For a plan, whose recommendation does not name the levels that it is for."""
    if not (where := levels_phrase(fit, temperature=False)):
        return None
    return f"This holds{where}, and may differ otherwise. To choose, use fit.at() (--at)."
