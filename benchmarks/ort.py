"""Time and peak memory of `bayesrel ort`, start-up and search included: python benchmarks/ort.py [FILE]"""

import os
import statistics
import subprocess
import sys
import time

REPEATS = 5


def measure(file: str) -> tuple[float, float, float]:
    """Wall seconds, processor seconds and peak megabytes of one fresh process."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "bayesrel", "ort", file], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"bayesrel ort {file} failed.")
    bytes_each = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * bytes_each / 1e6


if __name__ == "__main__":
    name = sys.argv[1] if sys.argv[1:] else "ort-example"
    wall_s, processor_s, peak_mb = zip(*(measure(name) for _ in range(REPEATS)), strict=True)
    print(
        f"{name}, median of {REPEATS}: {statistics.median(wall_s):.1f} s "
        f"({statistics.median(processor_s):.1f} s of processor time), at most {max(peak_mb):.0f} MB"
    )
