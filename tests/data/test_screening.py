import numpy as np
import pandas as pd
import pytest

from bayesrel import datasets
from bayesrel.data.read import read_screening
from bayesrel.errors import DataWarning
from tests.data.samples import CASES, PACKS, assert_same, frame, read, refusal

HEADER = "section,end_hours,dwell_hours,temp_c,units,failures,failure_times\n"
TABLE_1 = """\
Section No. (k)\ta_k (hrs)\t#Packs\tFailure Times in Section\tTemp\tr_k
1\t0.67\t717\t0.13, 0.22\t25C\t0.9972
2\t1.47\t715\t0.12, 0.13, 0.15, 0.15, 0.15, 0.15, 0.17, 0.18, 0.2, 0.22, 0.22, 0.22, 0.23, 0.23, 0.3\t−20C\t0.9790
3\t2.28\t700\t0.13, 0.15, 0.17, 0.27, 0.28\t60 °C\t0.9929
4\t3.08\t695\t0.15,0.15,0.2,0.25,0.27\t-20 °C\t0.9928
5\t3.88\t690\t\t60C\t1
6\t4.70\t690\t0.08, 0.1, 0.1\t-20C\t0.9927
7\t5.50\t687\t0.03\t60C\t0.9985
8\t6.32\t686\t0.07, 0.1, 0.15\t-20C\t0.9956
9\t7.12\t683\t—\t60C\t1
10\t7.93\t683\t\t-20C\t1
"""


def test_circuit_packs():
    data = datasets.circuit_packs()
    assert (data.n_units, data.n_failures, data.profile().repeating) == (717, 34, 2)
    assert data.section_failures().tolist() == [2, 15, 5, 5, 0, 3, 1, 3, 0, 0]
    assert data.failures.query("section == 6")[["hours", "count"]].to_numpy().tolist() == [[0.08, 1], [0.1, 2]]


def test_the_papers_table_warns_of_its_missing_dwells():
    with pytest.warns(DataWarning, match="dwell_hours="):
        data = read(TABLE_1)
    assert data.sections["dwell_hours"].tolist()[:3] == [0.67, 0.8, 0.81]


@pytest.mark.parametrize("options", [{"dwell_hours": [0.5] + [0.31] * 9}, {"profile": frame(PACKS)}])
def test_the_papers_table_with_its_dwells(options):
    assert_same(read(TABLE_1, **options), PACKS)


@pytest.mark.parametrize(
    "text",
    [
        "section;end_hours;dwell_hours;temp_c;units;failure_times\n1;1;0,5;25;9;0,1, 0,25\n2;2;0,5;60;7;\n",
        "End (min),Dwell (min),Temp (°F),Units,Failure times (min)\n60,30,77,9,6;15\n120,30,140,7,none\n",
        'end_hours,dwell_hours,temp_c,units,failure_times\n1,0.5,25,9,"6, 15 min"\n2,0.5,60,7,\n',
        "end,dwell,temp,units,failure times\n1:00:00,0:30:00,25,9,0:06:00 0:15:00\n2:00:00,0:30:00,60,7,\n",
        "duration,dwell,temp,units,failure_times\n1,0.5,25,9,0.25 0.1\n1,0.5,60,7,\n",
        HEADER + "2,2,0.5,60,7,0,\n1,1,0.5,25,9,2,0.1 0.25\n",
    ],
)
def test_ways_to_write_a_section_table(text):
    assert_same(read(text), HEADER + "1,1,0.5,25,9,2,0.1 0.25\n2,2,0.5,60,7,0,\n")


def test_lists_in_a_frame():
    table = frame(PACKS)
    table["failure_times"] = [[float(t) for t in cell.split()] for cell in table["failure_times"].fillna("")]
    assert_same(read_screening(table), PACKS)


def test_times_at_both_ends_of_the_dwell_are_kept():
    hours = read_screening(CASES / "screen-failure-at-zero.csv").failures["hours"]
    assert (hours.min(), hours.max()) == (0, 0.5)


def test_withdrawals():
    data = read(HEADER + "1,1,0.5,25,10,1,0.1\n2,2,0.5,60,6,0,\n")
    assert data.leaving().tolist() == [3, 6]
    assert any("3 survivors left" in note for note in data.notes)


def test_counts_without_times_read_back():
    data = read(HEADER + "1,1,0.5,25,10,2,\n2,2,0.5,60,8,2,0.1 ?\n")
    np.testing.assert_array_equal(
        data.failures[["section", "hours", "count"]], [[1, np.nan, 2], [2, 0.1, 1], [2, np.nan, 1]]
    )
    assert_same(read_screening(data.to_frame()), data)


def test_defects_ramps_and_batches_read_back():
    data = read(
        "batch,end_hours,dwell_hours,temp_c,ramp,units,defect,failure_times\n"
        "b,1,1,25,no,9,solder,0.1\nb,1,1,25,no,9,part,0.2 0.3\na,1,1,25,no,5,,\nb,2,1,60,yes,6,,\n"
    )
    assert data.totals().to_dict("index") == {"b": {"units": 9, "failures": 3}, "a": {"units": 5, "failures": 0}}
    assert (data.defects, data.profile().ramp) == (["part", "solder"], (False, True))
    assert_same(read(data.to_frame().to_csv(index=False)), data)


def test_no_cycle_is_needed_to_read():
    text = HEADER + "1,1,0.5,25,9,0,\n2,2,0.5,60,9,0,\n"
    assert read(text).cycle is None
    assert read(text, cycle=2).profile().period_hours == 2
    assert "more than the 2 sections" in refusal(text, cycle=3)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,1,0.5,25,9,1,0.1\n2,2,0.5,60,9,0,\n", "row 3, units: 9 units entered, but only 8 survived"),
        ("1,1,0.5,25,2,3,\n", "row 2, units: 3 failed"),
        ("1,1,0.5,25,9,0,\n2,1,0.5,60,9,0,\n", "row 3, end_hours"),
        ("1,1,0.5,25,9,0,\n3,3,0.5,60,9,0,\n", "row 3, section"),
        ("1,1,2,25,9,0,\n", "row 2, dwell_hours: a dwell of 2 h is longer"),
        ("1,1,,25,9,0,\n", "row 2, dwell_hours: the value is missing"),
        ("1,1,0.5,25,9,0,0.1\n", "row 2, failures"),
        ("1,1,0.5,25,9,1,-0.1\n", "row 2, failure_times: '-0.1' is negative"),
        ("1,1,0.5,25,9,2,0.1,0.2\n", "row 2: this row has more cells"),
        ('1,9,9,25,9,,"1,2"\n', "a comma could be"),
        ("1,1,0.5,25,0,0,\n", "no units entered"),
    ],
)
def test_refusals(rows, message):
    assert message in refusal(HEADER + rows)


def test_times_without_a_unit_beside_minutes_are_ambiguous():
    assert "time_unit=" in refusal("end (min),dwell (min),temp,units,failure_times\n60,30,25,9,0.2\n")


def test_a_table_that_contradicts_its_profile():
    profile = pd.DataFrame({"end_hours": [1], "dwell_hours": [0.5], "temp_c": [30]})
    assert "row 2, temp_c: this differs" in refusal(HEADER + "1,1,0.5,25,9,0,\n", profile=profile)
