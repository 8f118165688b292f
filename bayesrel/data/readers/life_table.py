"""Life data from a table."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.base import Batch, no_serials
from bayesrel.data.findings import counted, spell
from bayesrel.data.life import COLUMNS, LifeData
from bayesrel.data.options import column_flag, flag
from bayesrel.data.parsing.layouts import DATED, LIFE, SUMMARY, Layout
from bayesrel.data.parsing.measures import temperatures
from bayesrel.data.parsing.table import Column, Table
from bayesrel.data.readers import further, grouping, step_table
from bayesrel.data.readers.assigned import report_assigned
from bayesrel.data.readers.conventions import with_conventions
from bayesrel.data.readers.dated_lives import dated_lives, is_dated, with_date_columns
from bayesrel.data.readers.lives import Lives
from bayesrel.data.readers.summary_cells import READOUT, with_ratio_split, with_readouts_stacked
from bayesrel.data.readers.summary_columns import is_summary, is_verdict
from bayesrel.data.readers.summary_lives import summary_lives
from bayesrel.data.readers.timed_lives import match_times, timed_lives
from bayesrel.data.steps import STEPS

_RESERVED = (*COLUMNS, STEPS, "temp_c", "date", "time_unit", *LIFE["event"].names)
_TEST_NAMES = ("test", "testname", "testtype", "testitem", "stress", "stresstest", "stresstype")


def life_data(table: Table) -> LifeData:
    table, layout = _matched(table)
    table, of_steps = step_table.split_request(table)
    grouping.check_one_product(table)
    temps = {}
    if "temp_c" in table:
        table["temp_c"].require()
        temps = {"temp_c": temperatures(table["temp_c"])}
    codes, batches = grouping.read_batches(table)
    if layout is SUMMARY:
        lives, kept, unused = _summary(table, [codes, *temps.values()])
    else:
        lives = dated_lives(table) if layout is DATED else timed_lives(table)
        kept, unused = further.further_columns(table, _RESERVED, np.nansum(lives.count), passed_over=_of_steps(table))
    further.report(table, kept, unused)
    table.found.check()

    keep = _informative(table, lives)
    origin = lives.origin[keep]
    serials = no_serials() if layout is SUMMARY else _serials(table, codes, batches, keep)
    codes, batches = grouping.occupied(codes[origin], batches, table)
    rows = _own_columns(table, lives)[keep].reset_index(drop=True)
    rows.insert(0, "batch", grouping.batch_column(codes, batches))
    for name, values in temps.items():
        rows[name] = values[origin]
    for name, one in kept.items():
        rows[name] = one.at(origin)
    rows, headers = step_table.with_steps(table, rows, origin, lives.unit, of_steps)
    report_assigned(table, rows["count"][np.isfinite(rows["upper"])].sum(), rows["count"].sum())
    return LifeData(
        rows=rows.iloc[np.argsort(codes, kind="stable")].reset_index(drop=True),
        time_unit=lives.unit,
        batches=batches,
        serials=serials,
        headers=further.headers_of(table, kept) | headers,
        **table.found.about(),
    )


def _of_steps(table: Table) -> list[str]:
    column = step_table.profile_column(table)
    return [] if column is None else [column.header.key]


def _matched(table: Table) -> tuple[Table, Layout]:
    """The table with its columns matched to the one of the three layouts of life data that it has."""
    if is_dated(table):
        layout = DATED
        table = with_date_columns(table)
        table.match(DATED)
    elif table.options.as_of:
        raise table.found.error(
            f"{flag('as_of')} is for a table with the date on which each unit went into service, and this has none. "
            f"Leave it out, or name that column with {column_flag('in_service')}."
        )
    elif is_summary(table := with_conventions(with_ratio_split(with_readouts_stacked(table)))):
        layout = SUMMARY
        table.match(SUMMARY)
        table.need("a summary", ("time", "upper"), ("units", "passed"), ("failures", "passed"), ("units", "failures"))
    else:
        layout = LIFE
        match_times(table)
    if table.options.summary and layout is not SUMMARY:
        raise table.found.error(f"this table gives dates, and is no summary. Leave out {flag('summary')}.")
    return table, layout


def _summary(table: Table, conditions: list[Any]) -> tuple[Lives, dict[str, further.Further], list[Column]]:
    verdicts = [column.header.key for column in table.others() if is_verdict(column)]
    kept, unused = further.further_columns(table, _RESERVED, np.inf, passed_over=[*verdicts, *_of_steps(table)])
    if (profile := step_table.profile_column(table)) is not None:
        conditions.append(profile.distinct()[0])
    if table.get("time") and table["time"].title == READOUT and "time" in table.implied:
        conditions.append(table.rows)  # each row of the source was a lot
    lives, changing = summary_lives(table, conditions, kept)
    for name in changing:
        table.found.warn(
            f"{kept.pop(name).column.title!r} differs between rows that were read as readouts of the same units, and "
            f"was left out. If it marks separate tests, name it in {flag('keep')}; if not, in {flag('ignore')}."
        )
    for one in kept.values():
        if one.is_text and not one.asked and one.column.header.key in _TEST_NAMES and one.values.nunique() > 1:
            table.found.warn(
                f"{one.column.title!r} names several tests ({', '.join(one.values.unique()[:5])}), and all their units "
                f"were read together. To fit each by itself, give {column_flag('product', one.column.title)}."
            )
    return lives, kept, unused


def _own_columns(table: Table, lives: Lives) -> pd.DataFrame:
    if (stray := np.isinf(lives.upper) & (lives.mode != "")).any():
        table.found.note(f"Left out the mode of the survivors in {spell(table.rows[lives.origin[stray]])}.")
    columns = {name: getattr(lives, name) for name in COLUMNS if name != "batch"}
    return pd.DataFrame(columns | {"mode": np.where(stray, "", lives.mode)}).astype({"count": np.int64, "mode": str})


def _informative(table: Table, lives: Lives) -> Any:
    rows, count = table.rows[lives.origin], lives.count
    unwatched = (lives.lower == 0) & np.isinf(lives.upper)
    if (count == 0).any():
        table.found.note(f"Set aside {spell(rows[count == 0])}, with a count of 0.")
    if (lost := unwatched & (count > 0)).any():
        table.found.warn(
            f"set aside {counted(count[lost].sum(), 'unit')} in {spell(rows[lost])}: a survivor at time 0, or a "
            "row that codes= ignores, says nothing of life."
        )
    return (count > 0) & ~unwatched


def _serials(table: Table, codes: Any, batches: tuple[Batch, ...], keep: Any) -> pd.DataFrame:
    hashes = np.zeros(0, dtype=np.uint64)
    if "unit" in table:
        column = table["unit"]
        keep = keep & ~column.missing
        hashes = grouping.serial_hashes(column)[keep]
        again = pd.DataFrame({"batch": codes[keep], "serial": hashes}).duplicated().to_numpy()
        if again.any():
            table.found.warn(
                f"{column.title!r} repeats in {spell(table.rows[keep][again])}, and each row was counted as a unit of "
                f"its own. Keep one row for a unit. If these are not serials, name the column in {flag('ignore')}."
            )
        if any(grouping.are_row_numbers(column, codes)) or again.any():
            hashes = hashes[:0]
    return grouping.serial_table(hashes, codes[keep], batches)
