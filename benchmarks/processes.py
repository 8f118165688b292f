"""The time and memory of a fresh process, and the time of a call in this one."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

REPEATS = 5


class Usage(NamedTuple):
    seconds: float
    megabytes: float


def run_python(*arguments: Any, **env: Any) -> Usage:
    command, variables = [sys.executable, *map(str, arguments)], os.environ | {k: str(v) for k, v in env.items()}
    start = time.perf_counter()
    process = subprocess.Popen(command, env=variables, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{' '.join(command)} failed.")
    return Usage(time.perf_counter() - start, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)


def typical(runs: list[Usage]) -> Usage:
    """The median time and the largest memory."""
    return Usage(statistics.median(run.seconds for run in runs), max(run.megabytes for run in runs))


def timed(action: Callable[[int], Any]) -> tuple[float, Any]:
    """The median time of REPEATS calls after a first, or of one call that is slow; and the last result."""
    seconds = []
    for seed in range(REPEATS + 1):
        start = time.perf_counter()
        result = action(seed)
        seconds.append(time.perf_counter() - start)
        if seconds[0] > 10:
            return seconds[0], result
    return statistics.median(seconds[1:]), result
