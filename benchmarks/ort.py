"""Time and peak memory of `bayesrel ort`, start-up and search included: python benchmarks/ort.py [FILE]"""

import sys

from processes import REPEATS, run_python, typical

if __name__ == "__main__":
    name = sys.argv[1] if sys.argv[1:] else "ort-example"
    usage = typical([run_python("-m", "bayesrel", "ort", name) for _ in range(REPEATS)])
    print(f"{name}, median of {REPEATS}: {usage.seconds:.1f} s, at most {usage.megabytes:.0f} MB")
