"""A study in words."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from bayesrel.models.priors import POSITIVE, UNIT, Domain
from bayesrel.ort.costs import NO_ORT
from bayesrel.ort.plan import counted
from bayesrel.ort.uncertain import Uncertain, spread

if TYPE_CHECKING:
    from bayesrel.ort.study import Study

Row = tuple[str, str, Callable[[Any], str]]  # label, column, format


def wrapped(text: str) -> str:
    return textwrap.fill(text, 100)


def _percent(p: float) -> str:
    """Never 0% or 100% for what is only near them."""
    return "<0.1%" if 0 < p < 0.0005 else ">99.9%" if 0.9995 <= p < 1 else f"{p:.1%}"


def _rate(p: float) -> str:
    return f"{100 * p:.3g}%"


def _reliability(r: float) -> str:
    nines = -math.floor(math.log10(max(1 - r, 1e-12)))
    return f"{r:.{max(2, nines - 1)}%}"


def _money(amount: float) -> str:
    return f"{amount:,.0f}" if abs(amount) >= 100 or amount == 0 else f"{amount:.3g}"


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"


def _tenths(value: float) -> str:
    return f"{value:,.1f}"


def _belief(value: Uncertain, show: Callable[[float], str] = _number, domain: Domain = POSITIVE) -> str:
    low, median, high = (show(v) for v in spread(value, domain).values())
    return median if low == high else f"{median} (90% interval {low} to {high})"


def recommendation(study: Study) -> list[str]:
    table, name = study.table, study.best_name
    row, untested = table.loc[name], _money(table.at[NO_ORT, "total"])
    stake = f"A shift that only field returns reveal costs {_money(study.at_stake)} on average."
    if study.best is None:
        cheapest = table["total"].drop(NO_ORT).idxmin()
        return [
            f"Run no ORT. Its expected total is {untested} over the production run, against "
            f"{_money(table.at[cheapest, 'total'])} for the cheapest test ({study.plans[cheapest]}).",
            stake,
        ]
    return [
        f'Run the plan "{name}": {study.best}.',
        f"Its expected total is {_money(row['total'])} over the production run, {_money(study.saving)} less than the "
        f"{untested} of no ORT.",
        stake,
        f"With this plan a shift is found after {row['shift_mean_days']:.1f} days on average, by the test in "
        f"{row['p_found_by_test']:.0%} of cases.",
        f"One round raises a false alarm with chance {_percent(row['producer_risk'])} and misses a shift with chance "
        f"{_percent(row['consumer_risk'])}.",
    ]


def paragraphs(study: Study) -> list[str]:
    parts = [study.title, wrapped(study.note), wrapped(study.recommendation), _grid(study.table, _comparison(study))]
    parts += [wrapped(_assumptions(study)), wrapped(_searched(study))]
    if study.assurance is not None:
        parts += [wrapped(_untested(study)), _grid(study.assurance, _assurance(study))]
    if study.posterior and study.disposition and study.acceptable is not None:
        low, median, high = (_rate(rate) for rate in study.posterior.quantile([0.05, 0.5, 0.95]))
        above = _percent(study.posterior.probability_above(study.acceptable))
        parts.append(
            wrapped(
                f"After the round, the failure rate is {median} (90% interval {low} to {high}), and above "
                f"{_rate(study.acceptable)} with chance {above}. {study.disposition}"
            )
        )
    return [part for part in parts if part]


def _comparison(study: Study) -> list[Row]:
    stops: list[Row] = [("  Stops at", "stop", str)] if (study.table["stop"] == "failures").any() else []
    return [
        ("One round", "", str),
        ("  Samples", "samples", _number),
        ("  Days on test", "days", _number),
        ("  Starts every (days)", "every_days", _number),
        ("  Failures allowed", "failures", _number),
        *stops,
        ("  Most units in the chamber", "chamber_units", _number),
        (f"  Reliability shown, {_rate(study.confidence)} confidence", "demonstrated_reliability", _reliability),
        ("  Producer's risk (false alarm)", "producer_risk", _percent),
        ("  Consumer's risk (missed shift)", "consumer_risk", _percent),
        ("Days to detect a shift", "", str),
        ("  Step at a round's start: mean", "days_to_detect", _tenths),
        ("  On a random day: mean", "shift_mean_days", _tenths),
        ("  On a random day: 90% within", "shift_90_days", _tenths),
        ("  Found by the test", "p_found_by_test", "{:.0%}".format),
        ("Expected over the run", "", str),
        ("  False alarms", "false_alarms", "{:,.2f}".format),
        ("  Cost of samples", "sample_cost", _money),
        ("  Cost of false alarms", "false_alarm_cost", _money),
        ("  Cost of a shift, times its chance", "shift_cost", _money),
        ("  Total", "total", _money),
    ]


def _assurance(study: Study) -> list[Row]:
    return [
        ("  Chance that a round passes", "p_pass", _percent),
        ("  Misses its goal, after a pass", "p_miss_given_pass", _percent),
        ("  Meets its goal, after an alarm", "p_meet_given_alarm", _percent),
        (f"  Samples for a {_rate(study.risk)} risk after a pass", "samples_for_risk", _number),
        ("  Samples that the capacity allows", "samples_allowed", _number),
    ]


def _grid(table: Any, lines: list[Row]) -> str:
    rows = [["", *map(str, table.index)]]
    for label, column, show in lines:
        rows.append([label, *("-" if value != value else show(value) for value in table.get(column, ()))])
    widths = [max(len(row[i]) for row in rows if i < len(row)) for i in range(len(rows[0]))]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows
    )


def _assumptions(study: Study) -> str:
    product, line, shift = study.product, study.line, study.line.shift
    pace = f"over {counted(shift.ramp_days, 'day')}" if shift.ramp_days else "at once"
    return (
        f"The run builds {line.schedule.units:,.0f} units in {counted(line.schedule.days, 'day')}. With chance "
        f"{_rate(line._chance)}, the share that fails in {counted(product.life_days, 'day')} rises {pace} from "
        f"{_belief(shift.acceptable, _rate, UNIT)} to {_belief(shift.shifted, _rate, UNIT)}, and field returns show it "
        f"after {counted(line._delay_days, 'day')}. The Weibull shape is {_belief(product.shape)} and the acceleration "
        f"factor {_belief(product.acceleration_factor)}, "
        f"so a lifetime takes {_number(product.days_for(1))} days on test."
    )


def _searched(study: Study) -> str:
    choices, best = study.search.choices, study.search.best_test

    def span(name: str) -> str:
        *others, last = (f"{value:g}" for value in choices[name])
        if len(others) > 5:
            return f"{others[0]} to {last}"
        return f"{', '.join(others)} or {last}" if others else last

    limits = {
        "samples": study.line.capacity // best.overlap,
        "days": study.line._delay_days,
        "failures": best.samples - 1,
    }
    edges = [
        name for name, most in limits.items() if choices[name][0] < getattr(best, name) == choices[name][-1] < most
    ]
    edge = f" Its best plan has the most {' and '.join(edges)} tried, so a wider search may do better." if edges else ""
    return (
        f"The search tried {span('samples')} samples, {span('days')} days and {span('failures')} failures allowed, "
        f"with a round every {span('every_days')} days, within the capacity of {study.line.capacity}.{edge}"
    )


def _untested(study: Study) -> str:
    assert study.assurance is not None and study.product.failure_rate is not None and study.acceptable is not None
    return (
        f"Assurance: the failure rate is believed to be {_belief(study.product.failure_rate, _rate, UNIT)}. Untested, "
        f"the product misses its goal of {_rate(study.acceptable)} with chance "
        f"{_percent(study.assurance['p_miss_untested'].iloc[0])}."
    )
