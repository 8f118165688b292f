"""Screening data from a log with a row for each run of a unit."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from bayesrel.data.io.text import check_size
from bayesrel.data.options import flag
from bayesrel.data.parsing.events import Event, events, labels
from bayesrel.data.parsing.layouts import UNIT_LOG
from bayesrel.data.parsing.moments import moments
from bayesrel.data.parsing.table import Table
from bayesrel.data.readers import further, grouping
from bayesrel.data.readers.log_times import locate
from bayesrel.data.readers.passes import first_passes
from bayesrel.data.readers.profile_table import STEP_COLUMNS, read_profile, usual_profile, without_profile
from bayesrel.data.readers.section_table import RESERVED, assemble
from bayesrel.data.screening import ScreeningData


def log_data(table: Table) -> ScreeningData:
    profile = read_profile(table)
    if profile is None:
        profile = usual_profile(table)
    if profile is None:
        raise table.found.error(
            f"a unit log needs the table of its temperature profile: give {flag('profile')}. If this is a life test, "
            f"give 'life' as {flag('kind')}."
        )
    table = without_profile(table)
    table.match(UNIT_LOG)
    table.need("a unit log", ["unit"], ["result"])
    grouping.check_one_product(table)
    kept, unused = further.further_columns(table, RESERVED, len(table))
    event = events(table["result"], status_is_event=False)
    table["result"].reject(np.isin(event, [Event.LEFT, Event.INTERVAL]), "a run either passes or fails. Write which.")
    when = next((moments(table[role]) for role in ("start", "end", "date") if role in table), None)
    whole, batches = grouping.read_batches(table, None if "date" in table else when)
    codes, batches = further.split_batches(table, kept, whole, batches)
    covariates = further.by_batch(table, kept, unused, codes, batches)
    # A rerun may be under another level, so levels tell units apart only where each numbers its units afresh.
    afresh = codes is not whole and grouping.are_row_numbers(table["unit"], codes)[1]
    first, hashes = first_passes(table, event, codes if afresh else whole, when)
    del when

    runs = table if len(first) == len(table) else table.take(first)
    failed, codes = event[first] == Event.FAILED, codes[first]
    section, hours = locate(runs, failed, profile)
    table.found.check()
    entered = section >= 0
    codes, batches = grouping.occupied(codes[entered], batches, table)
    check_size(table.found.name, len(batches) * len(profile), len(STEP_COLUMNS))
    failures = pd.DataFrame(
        {
            "code": codes[failed[entered]],
            "section": section[failed] + 1,
            "defect": labels(runs.take(np.flatnonzero(failed))["defect"]) if "defect" in runs else "",
            "hours": hours[failed],
            "count": 1,
        }
    )
    serials = grouping.serial_table(hashes[entered] if len(hashes) else hashes, codes, batches)
    sections = _sections(profile, codes, section[entered], len(batches))
    data = assemble(table, batches, sections, failures, serials, covariates)
    return replace(data, given_profile=profile.to_dict("list"))


def _sections(profile: pd.DataFrame, codes: Any, last: Any, batches: int) -> pd.DataFrame:
    n = len(profile)
    ending = np.bincount(codes * n + last, minlength=batches * n).reshape(batches, n)
    units = ending[:, ::-1].cumsum(axis=1)[:, ::-1]
    code, position = np.divmod(np.arange(batches * n), n)
    return profile[STEP_COLUMNS].iloc[position].assign(code=code, section=position + 1, units=units.ravel())
