"""Which layout a table has, and the reader for it."""

from __future__ import annotations

from collections.abc import Collection

from bayesrel.data.base import Data
from bayesrel.data.parsing import layouts
from bayesrel.data.parsing.table import Table
from bayesrel.data.readers.conventions import has_start_and_end
from bayesrel.data.readers.dated_lives import is_dated
from bayesrel.data.readers.degradation_table import degradation_data, is_degradation
from bayesrel.data.readers.life_table import life_data
from bayesrel.data.readers.profile_table import without_profile
from bayesrel.data.readers.section_table import section_data
from bayesrel.data.readers.unit_log import log_data


def checked_data(table: Table, wanted: str | None) -> Data:
    options = table.options
    asked = wanted or options.kind
    layout = layouts.DEGRADATION if asked == "degradation" else _layout(table, asked)
    if layout is layouts.DEGRADATION or (asked is None and layout is layouts.LIFE and is_degradation(table)):
        options.check_kind("degradation", table.found.name)
        return degradation_data(table)
    kind = "life" if layout is layouts.LIFE else "screening"
    if wanted not in (None, kind):
        raise table.found.error(f"its columns are those of {kind} data, and {wanted} data are needed here.")
    options.check_kind(kind, table.found.name)
    return life_data(table) if kind == "life" else (log_data if layout is layouts.UNIT_LOG else section_data)(table)


def _is_life_by_company(table: Table, sections: Collection[str], log: Collection[str]) -> bool:
    """Whether a start and an end, which screening data have too, are here those of lives."""
    if table.options.as_of or table.options.summary or table.options.steps is not None:
        return True
    if {"section", "dwell_hours", "failure_times"} & set(sections):
        return False
    if is_dated(table):
        return not {"start", "unit", "result"} <= set(log)
    is_log = {"unit", "result"} <= set(log)
    return not is_log and not {"failures", "temp_c"} <= set(sections) and has_start_and_end(table)


def _layout(table: Table, wanted: str | None) -> layouts.Layout:
    options = table.options
    if options.kind == "life":
        return layouts.LIFE
    has_profile = options.profile is not None or options.profile_sheet is not None
    probe = without_profile(table) if has_profile else table
    sections, log, life = (probe.guess(layout) for layout in (layouts.SECTIONS, layouts.UNIT_LOG, layouts.LIFE))
    if wanted != "screening" and not has_profile and _is_life_by_company(table, sections, log):
        return layouts.LIFE
    timed = bool({"time", "lower", "upper"} & set(life))
    shape = len({"section", "end_hours", "section_hours", "dwell_hours"} & set(sections)) + has_profile
    tallies = len({"units", "failures", "failure_times"} & set(sections))
    is_log = "unit" in log and "result" in log
    if is_log and wanted != "life" and "units" not in sections:
        passes = table.column(log["result"][0]).matches(r"(?i)^(p|pass|passed)$").any()
        if wanted or has_profile or passes or not timed or "section" in log:
            return layouts.UNIT_LOG
    definite = bool({"end_hours", "dwell_hours"} & set(sections) or has_profile) and "lower" not in life
    if shape and tallies and (not timed or (definite and shape + tallies > 2)):
        return layouts.SECTIONS
    if wanted == "screening" or (has_profile and not timed):
        if timed and {"event", "upper"} & set(life) and not (has_profile or shape or options.kind):
            return layouts.LIFE
        return layouts.UNIT_LOG if "result" in log and "units" not in sections else layouts.SECTIONS
    return layouts.SECTIONS if not (timed or wanted) and definite else layouts.LIFE
