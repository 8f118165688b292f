import dataclasses
import functools

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel.workflows.overlap import check_overlap, same_data
from tests.helpers import screen


def life(times, name, units=200):
    table = pd.DataFrame(
        {"hours": [*times, 5000], "event": [1] * len(times) + [0], "count": [1] * len(times) + [units - len(times)]}
    )
    return br.read_life(table, name)


def inspected(counts, name, units=100):
    ends = [0, 24, 48, 96, 168, 500, 1000][: len(counts) + 1]
    table = {"lower": ends, "upper": [*ends[1:], np.inf], "count": [*counts, units - sum(counts)]}
    return br.read_life(pd.DataFrame(table), name)


def rounded(data, step):
    hours = (data.failures["hours"] / step).round() * step
    return dataclasses.replace(data, failures=data.failures.assign(hours=hours))


def counts_only(data):
    return br.read_screening(data.to_frame().drop(columns="failure_times"))


TIMES = np.random.default_rng(1).uniform(1, 5000, 60).round(1).tolist()


@pytest.mark.parametrize(
    "new",
    [TIMES[:30], TIMES, TIMES[5:12], TIMES[15:45], [*TIMES[1:30], 17.3]],
    ids=["the same", "cumulative", "a part", "a moving window", "corrected"],
)
def test_failures_at_the_same_times_are_refused(new):
    with pytest.raises(br.DataError, match="already in the fit at the same times, in batch 'old'"):
        check_overlap(life(TIMES[:30], "old"), life(new, "new", 400))


def test_the_published_data_under_another_name():
    for data in (br.datasets.circuit_packs(), counts_only(br.datasets.circuit_packs()), br.datasets.motorettes()):
        with pytest.raises(br.DataError, match="allow_overlap"):
            check_overlap(data, data.renamed("again"))


def test_a_newer_readout_of_inspections():
    with pytest.raises(br.DataError, match="newer readout"):
        check_overlap(inspected([4, 7, 5, 9], "old"), inspected([4, 7, 5, 9, 12], "new"))
    (doubt,) = check_overlap(inspected([4, 7], "old"), inspected([4, 7, 5], "new"))
    assert "newer readout" in str(doubt)
    assert not check_overlap(inspected([4, 7, 5, 9], "old"), inspected([4, 6, 5, 9, 12], "new"))


def test_a_running_total_of_counts_gets_a_warning():
    weeks = [counts_only(screen(k, k)) for k in range(3)]
    table = pd.concat(week.to_frame() for week in weeks).groupby(["end_hours", "dwell_hours", "temp_c"], as_index=False)
    total = br.read_screening(table[["units", "failures"]].sum(), batch="so far")
    (doubt,) = check_overlap(weeks[0].joined(weeks[1]), total)
    assert "may be a cumulative export" in str(doubt)
    assert not check_overlap(weeks[0].joined(weeks[1]), weeks[2])


def test_serial_numbers_settle_it():
    def log(first, name):
        table = {
            "serial": [f"SN{k}" for k in range(first, first + 31)],
            "hours": [*TIMES[:30], 5000],
            "event": [1] * 30 + [0],
        }
        return br.read_life(pd.DataFrame(table), name)

    with pytest.raises(br.DataError, match="2 of its serial numbers"):
        check_overlap(log(100, "old"), log(129, "new"))
    assert not check_overlap(log(100, "old"), log(200, "new"))


@pytest.mark.parametrize(
    ("units", "step"),
    [(60, 1e-6), (60, 0.01), (717, 0.01), (717, 1 / 60), (717, 0.001), (20_000, 1 / 3600), (20_000, 1e-4)],
)
def test_other_units_are_not_taken_for_repeats(units, step):
    weeks = [rounded(screen(k, k, units), step) for k in range(12)]
    old = functools.reduce(lambda a, b: a.joined(b), weeks[:8])
    assert not any(check_overlap(old, week) for week in weeks[8:])


def test_a_favourite_time_is_no_evidence():
    assert not check_overlap(life([1000], "old"), life([1000, *np.random.default_rng(1).uniform(1, 5000, 5)], "new"))
    assert not check_overlap(life([], "old"), life([], "new"))


def test_same_data_ignores_order_and_nothing_else():
    assert same_data(life(TIMES, "a"), life(TIMES[::-1], "a"))
    assert same_data(life(TIMES, "a"), life(TIMES, "b"), names=False)
    for other in (life(TIMES, "b"), life(TIMES, "a", 201), life(TIMES[1:], "a"), screen(1)):
        assert not same_data(life(TIMES, "a"), other)
    assert not same_data(life(TIMES, "a"), dataclasses.replace(life(TIMES, "a"), time_unit="cycles"))
