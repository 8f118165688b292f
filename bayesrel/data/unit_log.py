"""Screening data from a log with a row for each run of a unit."""

from __future__ import annotations

from bayesrel.data.screening import ScreeningData
from bayesrel.data.table import Table


def log_data(table: Table) -> ScreeningData:
    raise table.found.error("unit logs cannot be read yet.")
