import io

import pandas as pd
import pytest

from bayesrel import datasets
from bayesrel.data.read import read_screening
from bayesrel.errors import DataWarning
from tests.data.samples import PACKS, assert_same, frame, read, refusal

PROFILE = pd.DataFrame({"end_hours": [1, 2, 3], "dwell_hours": 0.5, "temp_c": [25, -20, 60]})
SERIAL_417 = 9360385704095964969  # saved fits hold these hashes, so they may never change
START = pd.Timestamp("2025-03-13 09:00")


def log(rows, header="unit,result,hours", **options):
    return read(f"{header}\n{rows}", profile=PROFILE, **options)


def failures(data):
    return data.failures[["section", "hours", "count"]].to_numpy().tolist()


@pytest.fixture(scope="module")
def runs():
    """The circuit packs, a row a unit."""
    packs = datasets.circuit_packs()
    failed = packs.failures.loc[packs.failures.index.repeat(packs.failures["count"])].merge(packs.sections)
    table = failed.assign(result="FAIL", elapsed=(failed["end_hours"] - failed["dwell_hours"] + failed["hours"]))
    table = table.reindex(range(717)).fillna({"result": "PASS"}).assign(unit=[f"SN{i:05}" for i in range(717)])
    table["seconds"] = pd.to_timedelta((table["elapsed"] * 3600).round(), unit="s")
    table["start_hours"] = table["section"].map(dict(enumerate(packs.profile().start_hours, 1)))
    return table.sample(frac=1, random_state=1)


def stamps(runs, form):
    end = START + runs["seconds"].fillna(pd.Timedelta(hours=7.93))
    return {"Start": START.strftime(form), "End": end.dt.strftime(form)}


TIMES = {
    "since the start": lambda r: {"hours": r["elapsed"].round(2)},
    "for passes too": lambda r: {"hours": r["elapsed"].round(2).fillna(7.93)},
    "within a section": lambda r: {"section": r["section"], "hours": r["hours"]},
    "from the section's start": lambda r: {"section": r["section"], "hours": r["elapsed"] - r["start_hours"]},
    "from the test's start": lambda r: {"section": r["section"], "hours": r["elapsed"]},
    "both": lambda r: {"section": r["section"], "elapsed": r["elapsed"]},
    "minutes": lambda r: {"Fail time (min)": r["elapsed"] * 60},
    "h:mm:ss": lambda r: {"Time to failure": (START.normalize() + r["seconds"]).dt.strftime("%H:%M:%S")},
    "failed at": lambda r: {"Start time": START, "Failed at": START + r["seconds"]},
    "iso": lambda r: stamps(r, "%Y-%m-%dT%H:%M:%S+01:00"),
    "american": lambda r: stamps(r, "%m/%d/%Y %I:%M:%S %p"),
    "german": lambda r: stamps(r, "%d.%m.%y %H:%M:%S"),
    "month names": lambda r: stamps(r, "%d-%b-%Y %H:%M:%S"),
}


@pytest.mark.parametrize("form", TIMES)
def test_the_circuit_packs_as_a_log_equal_their_section_table(runs, form):
    table = runs[["unit", "result"]].assign(**TIMES[form](runs))
    assert_same(read(table.to_csv(index=False), profile=frame(PACKS)), PACKS)
    assert_same(read_screening(table, datasets.circuit_packs().profile()), PACKS)


def test_log_and_profile_in_one_workbook(tmp_path):
    with pd.ExcelWriter(tmp_path / "week.xlsx") as book:
        frame("unit,result,hours\nA,fail,1.75\nB,pass,\n").to_excel(book, sheet_name="Log", index=False)
        PROFILE.to_excel(book, sheet_name="Oven", index=False)
    assert failures(read_screening(tmp_path / "week.xlsx", sheet="Log", profile_sheet="Oven")) == [[2, 0.25, 1]]


def test_reruns_are_set_aside_and_counted():
    data = log("A,fail,0.75\nB,pass,\nA,fail,1.75\na,pass,\n")
    assert (data.n_units, failures(data), len(data.serials)) == (2, [[1, 0.25, 1]], 2)
    assert any("2 rows of reruns" in note for note in data.notes)


@pytest.mark.parametrize(("column", "later", "earlier"), [("start", "2025-03-02", "2025-03-01"), ("attempt", 2, 1)])
def test_the_first_pass_is_the_earliest_and_not_the_topmost(column, later, earlier):
    data = log(f"A,pass,,{later}\nA,fail,0.75,{earlier}\n", f"unit,result,hours,{column}")
    assert (data.n_units, data.n_failures) == (1, 1)


def test_a_repaired_unit_may_come_back_in_the_next_batch():
    data = log("A,fail,0.75,w1\nB,pass,,w1\nA,pass,,w2\nC,pass,,w2\n", "unit,result,hours,batch")
    assert data.totals()["units"].tolist() == [2, 1]


def test_numbers_that_restart_in_each_batch_are_not_serials():
    data = log("1,fail,0.75,w1\n2,pass,,w1\n1,pass,,w2\n2,pass,,w2\n", "unit,result,hours,batch")
    assert (data.n_units, len(data.serials)) == (4, 0)
    with pytest.warns(DataWarning, match="taken for positions"):
        data = log("U1,pass,,w1\nU2,pass,,w1\nU1,fail,0.75,w2\nU2,pass,,w2\n", "unit,result,hours,batch")
    assert (data.n_units, data.n_failures, len(data.serials)) == (4, 1, 0)


def test_serials_are_the_same_from_file_to_file():
    first, second = log("00417,pass,\nab-9,pass,\n"), log("AB-9,pass,\n417,pass,\nAB-10,pass,\n")
    assert first.serials["serial"][0] == SERIAL_417
    assert second.serials["serial"].isin(first.serials["serial"]).tolist() == [True, True, False]


def test_a_unit_named_like_a_unit_of_time_is_a_unit():
    assert log("D,pass,\nE,pass,\n").n_units == 2


def test_a_unit_that_passed_and_ran_again():
    with pytest.warns(DataWarning, match="row 3.*had passed"):
        assert log("A,pass,\nA,fail,0.75\n").n_failures == 0
    by_section = "".join(f"{unit},pass,{section}\n" for unit in "ABC" for section in (1, 2, 3))
    assert "not for each section" in refusal("unit,result,section\n" + by_section, profile=PROFILE)


def test_a_failure_outside_a_dwell_is_found_as_the_next_begins():
    with pytest.warns(DataWarning, match=r"1 failure \(row 2\) came before the dwell"):
        assert failures(log("A,fail,1.2\nB,fail,1\nC,fail,2.5\n")) == [[1, 0.5, 1], [2, 0, 1], [3, 0, 1]]


@pytest.mark.parametrize(("origin", "hours"), [("dwell", 0.25), ("section", 0.75), ("test", 1.75)])
def test_origins(origin, hours):
    assert failures(log(f"A,fail,2,{hours}\n", "unit,result,section,hours", origin=origin)) == [[2, 0.25, 1]]


def test_a_pass_that_stopped_early_is_withdrawn():
    with pytest.warns(DataWarning, match="left before the end"):
        assert log("A,pass,2.4\nB,pass,3\n").sections["units"].tolist() == [2, 2, 1]


def test_sections_without_times_and_defect_types():
    data = log("A,fail,2,,solder\nB,fail,2,0.1,part\nC,pass,,,\n", "unit,result,section,hours,defect")
    assert data.to_frame()[["units", "defect", "failures", "failure_times"]].to_numpy().tolist() == [
        [3, "", 0, ""],
        [3, "part", 1, "0.1"],
        [3, "solder", 1, ""],
        [1, "", 0, ""],
    ]


def test_aborted_runs_need_a_code():
    rows = "A,abort,\nA,fail,0.75\n"
    assert "row 2, result" in refusal("unit,result,hours\n" + rows, profile=PROFILE)
    assert log(rows, codes={"abort": "ignore"}).n_failures == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,result,hours\nA,fail,3.5\n", "row 2, hours: this failure came 3.5 h after"),
        ("unit,result,hours\nA,fail,\n", "row 2, hours: the value is missing"),
        ("unit,result,hours\n,pass,\n", "row 2, unit"),
        ("unit,result,hours\nA,1,\nB,0,0.7\n", "codes="),
        ("unit,result,section,hours\nA,fail,2,1.75\n", "origin="),
        ("unit,result,section,hours\nA,fail,4,0.1\n", "row 2, section"),
        ("unit,result,section,elapsed\nA,fail,3,1.75\n", "is in section 2"),
        ("unit,result,date,time\nA,fail,2025-01-01,02:45:00\n", "time of day"),
        ("unit,result,hours\n1.23457E+11,pass,\n", "rounded this serial"),
        ("unit,result\nA,fail\n", "when units failed"),
        ("unit,result,start,end\nA,fail,2025-03-01 09:00,2025-03-01 08:00\n", "before the start"),
        ("unit,result,start,end\nA,fail,2025-03-01 09:00Z,2025-03-01 10:00\n", "time zone"),
        ("unit,result,start,end\nA,fail,01/03/2025 09:00,01/03/2025 10:00\n", "date_order="),
    ],
)
def test_refusals(text, message):
    assert message in refusal(text, profile=PROFILE)


def test_a_log_needs_a_sound_profile():
    text = "unit,result,hours\nA,fail,0.75\nB,pass,3\n"
    assert "profile=" in refusal(text)
    assert read(text, kind="life").n_failures == 1
    assert "row 3, end_hours" in refusal(text, profile=io.StringIO("end_hours,dwell,temp\n2,1,25\n1,1,60\n"))
