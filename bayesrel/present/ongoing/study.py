"""A study in words."""

from __future__ import annotations

import textwrap

import numpy as np

from bayesrel.errors import PriorWarning, warning_line
from bayesrel.models.priors import UNIT
from bayesrel.ort.basics.uncertain import aligned, spread
from bayesrel.ort.plans.life_fit import TEMPERATURE, StressEffect
from bayesrel.ort.plans.plan import counted
from bayesrel.ort.pricing.costs import NO_ORT
from bayesrel.ort.studies.study import Study
from bayesrel.present.ongoing.figures import belief, money, number, percent, rate
from bayesrel.present.ongoing.rounds import disposition_sentences, rate_sentences
from bayesrel.present.ongoing.tables import assurance_rows, comparison_rows, grid

_WIDTH = 100
_MOST_LISTED = 6  # values of a search; more are shown as a range


def _wrapped(*sentences: str) -> str:
    return textwrap.fill(" ".join(sentences), _WIDTH)


def study_text(study: Study, *, warnings: bool) -> str:
    """What must be acted on today comes first: the last round, and then the plan."""
    parts = [study.title, _wrapped(study.note), _wrapped(*last_round(study)), _wrapped(*recommendation(study))]
    parts += [grid(study.table, comparison_rows(study)), *map(_wrapped, grounds(study))]
    if study.assurance is not None:
        parts += [_wrapped(untested(study)), grid(study.assurance, assurance_rows(study))]
    if warnings:
        parts += [_wrapped(warning_line(warning)) for warning in study.warnings]
    return "\n\n".join(part for part in parts if part)


def last_round(study: Study) -> list[str]:
    if study.posterior is None or study.disposition is None:
        return []
    said = [*disposition_sentences(study.disposition), *rate_sentences(study.posterior, study.acceptable)]
    if _leans_on_priors(study) and not study.posterior.outcome.too_high:
        said.append("This belief and its costs rest in part on the priors of the life fit: see the warnings.")
    return said


def _leans_on_priors(study: Study) -> bool:
    return any(isinstance(warning, PriorWarning) for warning in study.product.fit_warnings)


def recommendation(study: Study) -> list[str]:
    """The advice first, and then its reasons."""
    table = study.table
    row, untested_total = table.loc[study.best_name], money(table.at[NO_ORT, "total"])
    stake = f"A shift that only field returns reveal costs {money(study.at_stake)} on average."
    if study.best is None:
        cheapest = table["total"].drop(NO_ORT).idxmin()
        return [
            "Run no ORT.",
            *conditions(study),
            f"The expected total is {untested_total} over the production run, against "
            f"{money(table.at[cheapest, 'total'])} for the cheapest test ({study.plans[cheapest]}).",
            stake,
        ]
    return [
        f'Run the plan "{study.best_name}": {study.best}.',
        *conditions(study),
        f"The expected total is {money(row['total'])} over the production run, {money(study.saving)} less than the "
        f"{untested_total} of no ORT.",
        stake,
        f"With this plan a shift is found after {row['shift_mean_days']:.1f} days on average, by the test in "
        f"{row['p_found_by_test']:.0%} of cases.",
        f"One round raises a false alarm with chance {percent(row['producer_risk'])} and misses a shift with chance "
        f"{percent(row['consumer_risk'])}.",
    ]


def conditions(study: Study) -> list[str]:
    """What must hold before the reader acts on the advice."""
    said = []
    if study.posterior is not None and study.posterior.outcome.is_trouble:
        said.append("That is for a line at its acceptable rate, which the last round puts in doubt: mend it first.")
    elif study.starts_too_high:
        said.append("That is for a line at its acceptable rate, and this product is believed to be worse already.")
    if _leans_on_priors(study):
        said.append("These figures rest in part on the priors of the life fit, not on its data: see the warnings.")
    return said


def grounds(study: Study) -> list[str]:
    return [" ".join([_assumptions(study), *map(_stress, study.product.stress_effects)]), _searched(study)]


def _assumptions(study: Study) -> str:
    product, line, shift = study.product, study.line, study.line.shift
    pace = f"over {counted(shift.ramp_days, 'day')}" if shift.ramp_days else "at once"
    return (
        f"The run builds {line.schedule.units:,.0f} units in {counted(line.schedule.days, 'day')}. With chance "
        f"{rate(line._chance)}, the share that fails in {counted(product.life_days, 'day')} rises {pace} from "
        f"{belief(shift.acceptable, rate, UNIT)} to {belief(shift.shifted, rate, UNIT)}, and field returns show it "
        f"after {counted(line._delay_days, 'day')}. The Weibull shape is {belief(product.shape)} and the acceleration "
        f"factor {belief(product.acceleration_factor)}, "
        f"so a lifetime takes {number(product.days_for(1))} days on test."
    )


def _stress(effect: StressEffect) -> str:
    if effect.stress == TEMPERATURE:
        name, test, use = "temperature", f"{effect.test:g} °C", f"{effect.use:g} °C"
    else:
        name, test, use = effect.stress, _level(effect.test), _level(effect.use)
    if effect.test == effect.use:
        return f"The test has {name} at its use level of {use}, which speeds nothing."
    low, median, high = spread(effect.factor).values()
    if low == high == 1:
        way = "does not change life"
    elif low < 1 < high:
        way = "may shorten life or lengthen it"
    elif median > 1:
        way = "shortens life"
    else:
        way = "lengthens life, and so slows the test"
    said = (
        f"The test's {name} of {test}, against {use} in use, {way}: its acceleration factor is {belief(effect.factor)}."
    )
    if low > 1:
        said += (
            " That takes one mechanism from use to the harshest life test. If another acted there, a round ages its "
            "samples less than this, and passes bad lines."
        )
    return said


def _level(level: float | str) -> str:
    return level if isinstance(level, str) else f"{level:g}"


def _searched(study: Study) -> str:
    choices, best = study.search.choices, study.search.best_test
    samples, days, failures, periods = (_span(choices[name]) for name in ("samples", "days", "failures", "every_days"))
    said = (
        f"The search tried {samples} samples, {days} days and {failures} failures allowed, with a round every "
        f"{periods} days, within the capacity of {study.line.capacity}."
    )
    possible = {
        "samples": study.line.capacity // best.overlap,
        "days": study.line._delay_days,
        "failures": best.samples - 1,
    }
    at_the_edge = []
    for name, most in possible.items():
        tried = choices[name]
        if len(tried) > 1 and getattr(best, name) == tried[-1] < most:
            at_the_edge.append(name)
    if at_the_edge:
        said += f" Its best plan has the most {' and '.join(at_the_edge)} tried, so a wider search may do better."
    return said


def _span(values: list[float]) -> str:
    if len(values) > _MOST_LISTED:
        return f"{values[0]:g} to {values[-1]:g}"
    *others, last = (f"{value:g}" for value in values)
    return f"{', '.join(others)} or {last}" if others else last


def untested(study: Study) -> str:
    """What leads into the table of assurance."""
    assert study.assurance is not None and study.product.failure_rate is not None and study.acceptable is not None
    when = "" if study.posterior is None else ", before the last round"
    believed = belief(study.product.failure_rate, rate, UNIT)
    if study.product.is_only_bounded:
        bound = rate(float(np.quantile(aligned(failure_rate=study.product.failure_rate)[0], study.confidence)))
        claim = (
            f"no unit failed in the life test, which therefore shows only that the failure rate is under {bound}, "
            f"with {rate(study.confidence)} confidence. The chances here rest on such bounds, not on the fit's estimate"
        )
    else:
        claim = f"the failure rate is believed to be {believed}"
    return (
        f"Assurance{when}: {claim}. Untested, the product misses its goal of {rate(study.acceptable)} with chance "
        f"{percent(study.assurance['p_miss_untested'].iloc[0])}. These chances leave out a shift, so do not read an "
        "alarm by them."
    )
