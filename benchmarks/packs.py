"""The circuit packs' model in plain NumPy. It shares no code with bayesrel, so it can be the truth and the rival."""

from __future__ import annotations

import csv
from pathlib import Path
from typing import Any

import numpy as np

FILE = Path(__file__).parents[1] / "bayesrel/data/shipped/circuit-packs.csv"
ROWS = list(csv.DictReader(FILE.read_text().splitlines()))
END, DWELL, TEMP_C, UNITS, FAILURES = (
    np.array([float(row[name]) for row in ROWS]) for name in ("end_hours", "dwell_hours", "temp_c", "units", "failures")
)
TIMES = np.array([float(time) for row in ROWS for time in row["failure_times"].split()])
SECTION = np.repeat(np.arange(len(ROWS)), FAILURES.astype(int))

# The last two sections repeat. 600 of them reach the limit at any decay that these benchmarks meet.
REPEATS = 300
ALL_END = np.append(END, END[-2:] + (END[-1] - END[-3]) * np.arange(1, REPEATS + 1)[:, None])
ALL_DWELL, ALL_TEMP_C = (np.append(column, np.tile(column[-2:], REPEATS)) for column in (DWELL, TEMP_C))
ALL_AGE, ALL_X = np.append(0, ALL_END[:-1]), 1e8 * (1 / 298.15 - 1 / (ALL_TEMP_C + 273.15)) ** 2
AGE, X = ALL_AGE[: len(END)], ALL_X[: len(END)]


def fallout(level: Any, stress_effect: Any, decay: Any, sigma: Any) -> Any:
    """(..., section): the fraction failed by each of ALL_END. The last is q."""
    level, stress_effect, decay, sigma = (
        np.asarray(value)[..., None] for value in (level, stress_effect, decay, sigma)
    )
    log_hazard = level + stress_effect * ALL_X - decay * ALL_AGE + np.log(ALL_DWELL) / sigma
    return -np.expm1(-np.cumsum(np.exp(np.minimum(log_hazard, 50)), axis=-1))
