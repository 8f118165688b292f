"""Time and memory of reading a unit log, by its size and form: python benchmarks/reading.py [ROWS ...]"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from bayesrel.datasets import SHIPPED

MEASURE = """
import json, re, sys, time
from bayesrel.data.read import read_screening
start = time.perf_counter()
data = read_screening(sys.argv[1], profile=sys.argv[2])
peak_kb = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(json.dumps([time.perf_counter() - start, time.process_time(), peak_kb / 1e6, data.n_units]))
"""


def write_log(path: Path, rows: int, form: str) -> None:
    """Units in batches of 10,000, of which 5% fail, in the first dwell."""
    rng, number = np.random.default_rng(1), np.arange(rows)
    failed, seconds = rng.random(rows) < 0.05, rng.integers(620, 2400, rows)
    log = {
        "serial": "SN" + pd.Series(number + 10**8).astype(str),
        "batch": "lot " + pd.Series(number // 10_000).astype(str),
        "result": np.where(failed, "FAIL", "PASS"),
    }
    if form != "hours":
        start = np.datetime64("2025-01-01T00:00:00") + 5 * number
        log |= {"start": start, "end": start + np.where(failed, seconds, 28_548)}
        if form == "d/m/y":
            for name in ("start", "end"):
                text = pa.array(log[name]).cast(pa.string())
                log[name] = pc.replace_substring_regex(text, r"^(\d+)-(\d+)-(\d+)", r"\3/\2/\1").to_pandas()
    else:
        log["hours"] = np.where(failed, np.round(seconds / 3600, 4), np.nan)
    pa.csv.write_csv(pa.Table.from_pandas(pd.DataFrame(log)), path, pa.csv.WriteOptions(quoting_style="none"))


def main() -> None:
    print(f"{'times':<11}{'rows':>11}{'file MB':>9}{'seconds':>9}{'CPU s':>7}{'peak GB':>9}{'s per 1e6':>11}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for form in ("hours", "ISO", "d/m/y"):
            for rows in [int(size) for size in sys.argv[1:]] or [1_250_000, 5_000_000]:
                write_log(path, rows, form)
                command = [sys.executable, "-c", MEASURE, path, SHIPPED / "circuit-packs.csv"]
                seconds, cpu, peak, units = json.loads(subprocess.check_output(command))
                assert units == rows
                size, rate = path.stat().st_size / 1e6, seconds / rows * 1e6
                print(f"{form:<11}{rows:>11,}{size:>9.0f}{seconds:>9.1f}{cpu:>7.1f}{peak:>9.2f}{rate:>11.1f}")


if __name__ == "__main__":
    main()
