"""The cost of an ORT search: python benchmarks/ort.py [FILE]

First the whole of `bayesrel ort`, start-up included. Then, without a file, the example's search under priors.
"""

import sys
import time
from dataclasses import replace

from processes import REPEATS, run_python, typical

from bayesrel import Prior, ort


def searches():
    study = ort.read_study("ort-example")
    shape = Prior.between(2, 4, dist="LogNormal")
    product = ort.Product.from_arrhenius(365, Ea=Prior.between(0.6, 0.8), use_temp_c=40, test_temp_c=85, shape=shape)
    rates = {
        "acceptable": Prior.between(0.005, 0.015, dist="LogNormal"),
        "shifted": Prior.between(0.03, 0.08, dist="LogNormal"),
    }
    for name, tested, changes in [
        ("known inputs", study.product, {}),
        ("priors on Ea and the shape", product, {}),
        ("and a shift over 30 days", product, {"ramp_days": 30}),
        ("over 60 days, with priors on both rates", product, {"ramp_days": 60, **rates}),
    ]:
        line = replace(study.line, shift=replace(study.line.shift, **changes))
        began = time.process_time()
        found = ort.search(tested, line, every_days=study.search.choices["every_days"], progress=False)
        yield name, time.process_time() - began, found


if __name__ == "__main__":
    file = sys.argv[1] if sys.argv[1:] else "ort-example"
    usage = typical([run_python("-m", "bayesrel", "ort", file) for _ in range(REPEATS)])
    print(f"{file}, median of {REPEATS}: {usage.seconds:.1f} s, at most {usage.megabytes:.0f} MB")
    if not sys.argv[1:]:
        results = list(searches())
        for name, seconds, found in results:
            print(f"{name}: {seconds:.1f} s of CPU, {seconds / results[0][1]:.1f} times the first. {found}")
