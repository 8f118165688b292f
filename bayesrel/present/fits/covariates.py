"""What a fit says of its covariates: the levels that its figures are for, and each effect."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeVar

from bayesrel.inference.checks.stresses import stress_columns
from bayesrel.inference.fit import Fit
from bayesrel.inference.quantities import estimate, scalars
from bayesrel.models.covariates import levels_of, variable_name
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
    if (mission := getattr(fit, "mission", None)) is None:
        return conditions_phrase(conditions, fit.data.file_temp_unit, unseen)
    fixed = {name: level for name, level in conditions.items() if name not in mission.levels}
    return f" over the mission, repeated{conditions_phrase(fixed, fit.data.file_temp_unit, unseen)}"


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
    yield from _directions(fit)
    yield from _confounded(fit)
    for column in fit.model.shape_columns:
        yield f"The levels of {column} differ in shape too, so their ratio changes with time. That above is of scales."


def _confounded(fit: Fit) -> Iterator[str]:
    """A factor that changes only from batch to batch takes up their scatter, if the model allows them none."""
    factors = fit.model.factor_columns
    if fit.model.pooling != "complete" or not factors:
        return
    levels = [fit.data.levels_of_batch(name, factors) for name in fit.data.batch_names]
    for column in factors:
        if all(column in own for own in levels) and len({own[column] for own in levels}) > 1:
            yield (
                f"Each batch has one {column}, and this model takes batches to be otherwise alike. If they scatter, "
                f'that passes for an effect of {column}, with too narrow an interval: pooling="batch" (--pooling '
                "batch) allows for it."
            )


def _directions(fit: Fit) -> Iterator[str]:
    """A stress's exponent has one sign for life and the other for a rate, so say which this is."""
    for column in stress_columns(fit.model):
        key = f"beta_{variable_name(column)}"
        for label, draws in scalars(fit.posterior[[key]]).items() if key in fit.posterior else ():
            median, lower, upper = estimate(draws * fit.HARMFUL_SIGN)
            way = "shortens life" if lower > 0 else "prolongs life" if upper < 0 else "may shorten or prolong life"
            said = f"More {column} {way}: {label} is {number(median * fit.HARMFUL_SIGN)}"
            if fit.HARMFUL_SIGN > 0:
                yield f"{said}, on the log hazard."
            else:
                yield f"{said}, on log life. For acceleration or a part's rate, the exponent is {number(median)}."


def _way(lower: float, upper: float) -> str:
    if lower > 1:
        return ", which is a rise"
    return ", which is a fall" if upper < 1 else ", which may be a fall or a rise"


def other_levels(fit: F, sentence: Callable[[F], str]) -> Iterator[str]:
    """The headline again for each other level of each factor that has few. A batch has its own levels."""
    if "batch" in fit.chosen:
        return
    for column in fit.model.factor_columns:
        levels = levels_of(fit.data.covariate(column))
        if len(levels) <= MOST_LEVELS_TOLD:
            yield from (sentence(fit.at({column: level})) for level in levels if level != fit.conditions[column])


def choice_sentence(fit: Fit) -> str | None:
    """For a plan, whose recommendation does not name the levels that it is for."""
    if not (where := levels_phrase(fit, temperature=False)):
        return None
    return f"This holds{where}, and may differ otherwise. To choose, use fit.at() (--at)."
