"""What users do from several threads at once. The first fit of a process is in inference/test_routes.py."""

import re
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import bayesrel as br
from bayesrel.errors import ignoring
from tests.helpers import quietly


def together(function, threads=4):
    barrier = threading.Barrier(threads)

    def run(k):
        barrier.wait()
        return function(k)

    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(run, range(threads)))


def test_filters_that_overlap_leave_nothing_behind():
    before, first, second = list(warnings.filters), ignoring("one"), ignoring("two")
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    with pytest.raises(br.PriorWarning):  # the tests make ours errors
        warnings.warn(br.PriorWarning("three"), stacklevel=1)
    warnings.warn(br.PriorWarning("two"), stacklevel=1)
    second.__exit__(None, None, None)
    assert warnings.filters == before


def test_reading_workbooks_leaves_our_warnings_on(tmp_path):
    br.datasets.motorettes().to_frame().to_excel(tmp_path / "m.xlsx", index=False)
    assert together(lambda _: [br.read_life(tmp_path / "m.xlsx").n_units for _ in range(3)]) == [[40] * 3] * 4
    with pytest.raises(br.PriorWarning):
        warnings.warn(br.PriorWarning("still heard"), stacklevel=1)


def test_saving_and_loading(packs_fit, tmp_path):
    for fit in together(lambda _: br.load(packs_fit.save(tmp_path / "one.nc"))):
        assert fit.posterior.identical(packs_fit.posterior)


def test_reports(motorettes_fit, tmp_path):
    pages = quietly(together, lambda k: motorettes_fit.report(tmp_path / f"{k}.html").read_text(encoding="utf-8"), 2)
    counts = {len(re.findall("<img", page)) for page in pages}
    assert len(counts) == 1 and counts.pop() >= 3 and not any("Not drawn" in page for page in pages)
