"""The rows of a study's tables, and their plain-text form."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from bayesrel.ort.studies.study import Study
from bayesrel.present.ongoing.figures import money, number, percent, rate, reliability, tenths

if TYPE_CHECKING:
    import pandas as pd

Row = tuple[str, str, Callable[[Any], str]]  # label, column, format


def comparison_rows(study: Study) -> list[Row]:
    stops: list[Row] = [("  Stops at", "stop", str)] if (study.table["stop"] == "failures").any() else []
    return [
        ("One round", "", str),
        ("  Samples", "samples", number),
        ("  Days on test", "days", number),
        ("  Starts every (days)", "every_days", number),
        ("  Failures allowed", "failures", number),
        *stops,
        ("  Most units in the chamber", "chamber_units", number),
        (f"  Reliability shown, {rate(study.confidence)} confidence", "demonstrated_reliability", reliability),
        ("  Producer's risk (false alarm)", "producer_risk", percent),
        ("  Consumer's risk (missed shift)", "consumer_risk", percent),
        ("Days to detect a shift", "", str),
        ("  Step at a round's start: mean", "days_to_detect", tenths),
        ("  On a random day: mean", "shift_mean_days", tenths),
        ("  On a random day: 90% within", "shift_90_days", tenths),
        ("  Found by the test", "p_found_by_test", "{:.0%}".format),
        ("Expected over the run", "", str),
        ("  False alarms", "false_alarms", "{:,.2f}".format),
        ("  Cost of samples", "sample_cost", money),
        ("  Cost of false alarms", "false_alarm_cost", money),
        ("  Cost of a shift, times its chance", "shift_cost", money),
        ("  Total", "total", money),
    ]


def assurance_rows(study: Study) -> list[Row]:
    return [
        ("  Chance that a round passes", "p_pass", percent),
        ("  Misses its goal, after a pass", "p_miss_given_pass", percent),
        ("  Meets its goal, after an alarm", "p_meet_given_alarm", percent),
        (f"  Samples for a {rate(study.risk)} risk after a pass", "samples_for_risk", number),
        ("  Samples that the capacity allows", "samples_allowed", number),
    ]


def grid(table: pd.DataFrame, lines: list[Row]) -> str:
    """A column for each plan. A line that names no column is a heading."""
    rows = [["", *map(str, table.index)]]
    for label, column, show in lines:
        if column:
            cells = zip(table[column], table[column].isna() | (table[column] == math.inf), strict=True)
            rows.append([label, *("-" if is_missing else show(value) for value, is_missing in cells)])
        else:
            rows.append([label, *[""] * len(table)])
    label_width, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return "\n".join(
        "  ".join([label.ljust(label_width), *map(str.rjust, cells, widths)]).rstrip() for label, *cells in rows
    )
