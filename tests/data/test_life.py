from math import inf
from pathlib import Path

import pandas as pd
import pytest

from bayesrel import datasets
from bayesrel.data.read import read_life
from bayesrel.errors import DataWarning
from tests.data.published import READ
from tests.data.samples import CASES, assert_same, intervals, read, refusal

PUBLISHED = Path(__file__).parents[3] / "shared" / "data"
TWO = "hours,event\n90,failed\n180,suspended\n"


def published(name):
    if not PUBLISHED.is_dir():
        pytest.skip("the published data sets are not beside the repository")
    return read_life(PUBLISHED / name, **READ[name])


@pytest.mark.parametrize(
    ("name", "units", "failures", "longest", "stresses"),
    [
        ("bearingcage.csv", 1703, 6, 2050, []),
        ("cirpack6.csv", 9986, 165, 11000, []),
        ("devicea.csv", 165, 33, 5000, ["temp_c"]),
        ("devicec.csv", 50, 23, 3000, ["temp_c"]),
        ("deviceg.csv", 30, 22, 300, []),
        ("icdevice2.csv", 250, 56, 2304, ["temp_c"]),
        ("lfp1370.csv", 4156, 28, 1370, []),
        ("lfptrun100.csv", 25, 25, 94, []),
        ("motorettes.csv", 40, 17, 8064, ["temp_c"]),
        ("tantalum.csv", 2204, 40, 37000, ["temp_c", "volts"]),
        ("zelencap.csv", 64, 32, 1105, ["temp_c", "volts"]),
    ],
)
def test_published_data(name, units, failures, longest, stresses):
    data = published(name)
    assert (data.n_units, data.n_failures, data.longest_time, data.stresses) == (units, failures, longest, stresses)
    assert_same(read_life(data.to_frame()), data)


def test_published_truncation_and_modes():
    packs = published("cirpack6.csv")
    assert intervals(packs)[:2] == [(0, 1), (1, 2)]
    assert set(zip(packs.rows["batch"], packs.rows["trunc_lower"], strict=True)) == {("V1", 0), ("V2", 1000)}
    assert set(published("lfptrun100.csv").rows["trunc_upper"]) == {100}
    device = published("deviceg.csv")
    assert (device.time_unit, device.modes) == ("kilocycles", ["Wearout", "Surge"])


def test_shipped_motorettes():
    data = datasets.motorettes()
    assert (data.n_units, data.n_failures, set(data.rows["temp_c"])) == (40, 17, {150, 170, 190, 220})


def test_open_intervals():
    expected = [(0, 24), (0, 48), (24, 168), (168, 500), (500, 1000), (1000, inf), (1000, inf)]
    assert intervals(read_life(CASES / "open-intervals.csv")) == expected


@pytest.mark.parametrize(
    "text",
    [
        '"","time","status"\n"1",90,1\n"2",180,0\n',
        "time status\n90 TRUE\n180 FALSE\n",
        "duration,event\n90,True\n180,False\n",
        "T,E\n90,1.0\n180,0.0\n",
        "Number in State,State F or S,State End Time\n1,F,90\n1,S,180\n",
        "Number in State,Last Inspected,State F or S,State End Time (hr)\n1,90,F,90\n1,100,S,180\n",
        "Time to F or S,State F or S\n90,F\n180,S\n",
        "Hour(s),Event,Number\n90,F,1\n180,S,1\n",
        "Time (s),event\n324000,F\n648000,S\n",
        "hours,censored\n90,0\n180,1\n",
        "hours,Censored?\n90,no\n180,YES\n",
        "hours,event\n90,T\n180,F\n",
        "hours,Status (1 = censored)\n90,0\n180,1\n",
        'hours,"Status (1=suspended, 2=failed)"\n90,2\n180,1\n',
        "Time (min),event\n5400,F\n10800,S\n",
        "TimeMin,event\n5400,F\n10800,S\n",
        "Days to failure,event\n3.75,F\n7.5,S\n",
        "kilohours,event\n0.09,F\n0.18,S\n",
        "time,event\n[days],\n3.75,F\n7.5,S\n",
        "time,event\n90 h,F\n7.5 days,S\n",
        "time,event\n90:00:00,F\n7 days 12:00:00,S\n",
        "lower,upper,event\n90,90,Exact\n180,180,Right\n",
        "hours,event,count\n90,F,1\n100,F,0\n180,S,1\n",
    ],
)
def test_as_other_tools_have_it(text):
    assert_same(read(text), TWO)


def test_timedeltas():
    assert_same(read_life(pd.DataFrame({"time": pd.to_timedelta([90, 180], unit="h"), "event": [True, False]})), TWO)


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        ("time,status\n90,2\n180,1\n", "codes=", {"codes": {1: "suspended", 2: "failed"}}),
        ("time,censor\n90,0\n180,1\n", "codes=", {"codes": {"0": "failed", "1": "suspended"}}),
        ("time,censor\n90,0\n180,1\n", "codes=", {"columns": {"censored": "censor"}}),
        ("time,result\n90,1\n180,0\n", "codes=", {"columns": {"event": "result"}}),
        ("time,event\n90,kaputt\n180,ok\n", "row 2, event: 'kaputt'", {"codes": {"Kaputt": "failed"}}),
        ("time,broke\n90,1\n180,0\n", "'broke' looks like one", {"columns": {"event": "broke"}}),
        ("Zeit,event\n90,1\n180,0\n", "--column time=", {"columns": {"time": "zeit"}}),
        ("Failure time(s),event\n90,1\n180,0\n", "time_unit=", {"time_unit": "hours"}),
        ("time (x1000),event\n.09,1\n.18,0\n", "time_unit=", {"time_unit": "kilohours"}),
        ("time,event\n90:00,1\n180:00,0\n", "h:mm or mm:ss", {"time_unit": "h"}),
        ("time,event\n3.75 d,1\n7.5,0\n", "have no unit", {"time_unit": "days"}),
        ("hours,cycles,event\n90,3,1\n180,6,0\n", "could each be time", {"ignore": "cycles"}),
    ],
)
def test_the_option_that_a_refusal_names_settles_it(text, message, options):
    assert message in refusal(text)
    assert_same(read(text, **options), TWO)


def test_explaining_a_one_does_not_leave_zero_to_habit():
    assert "the code '0'" in refusal("time,status\n90,0\n180,1\n", codes={1: "suspended"})


@pytest.mark.parametrize(
    ("header", "cell"),
    [("temp", "125"), ("Temp (K)", "398.15"), ("temp_f", "257"), ("T [°C]", "125"), ("Temperature", "257 °F")],
)
def test_temperatures(header, cell):
    assert read(f"hours,{header}\n5,{cell}\n").rows["temp_c"].tolist() == [125]


def test_a_bare_temperature_that_looks_like_kelvin():
    text = "hours,temp\n5,358.15\n3,398.15\n"
    assert "temp_unit=" in refusal(text)
    assert read(text, temp_unit="K").rows["temp_c"].tolist() == [85, 125]
    assert read(text, temp_unit="C").rows["temp_c"].tolist() == [358.15, 398.15]


@pytest.mark.parametrize("unit", ["cycles", "kilocycles", "km"])
def test_measures_of_use_are_kept_and_survive_a_csv(unit):
    data = read(f"Life ({unit}),event\n7,F\n")
    assert (data.time_unit, data.longest_time) == (unit, 7)
    assert_same(read(data.to_frame().to_csv(index=False)), data)


def test_stresses_and_unused_columns():
    with pytest.warns(DataWarning, match="'operator', 'load' went unused"):
        data = read("hours,event,Bias Volts,RH,operator,load\n5,F,3.3,85%,Ann,2\n6,S,5,60%,Bo,high\n")
    assert data.rows[data.stresses].to_dict("list") == {"bias_volts": [3.3, 5], "rh": [85, 60]}


def test_a_second_outcome_column_is_no_stress():
    with pytest.warns(DataWarning, match="'censored' went unused"):
        assert read("hours,event,censored\n5,F,0\n6,S,1\n").stresses == []


def test_a_footnote_that_counts_units_is_not_skipped_quietly():
    with pytest.warns(DataWarning, match="row 4.*The other 40"):
        assert_same(read(TWO + "The other 40 survived\n"), TWO)


def test_modes():
    data = read("hours,event,mode\n1,F,Crack\n2,F,crack\n3,F,unknown\n4,S,crack\n")
    assert data.rows["mode"].tolist() == ["Crack", "Crack", "", ""]
    letters = "hours,mode\n1,A\n2,B\n3,C\n"
    assert "row 4, mode" in refusal(letters)
    assert read(letters, codes={"C": "suspended"}).n_failures == 2
    with pytest.warns(DataWarning, match="every unit counts as failed"):
        assert read(letters, codes={"C": "failed"}).modes == ["A", "B", "C"]


def test_a_unit_that_failed_before_its_first_check_failed_after_entry():
    assert intervals(read("time,event,entry\n50,left,10\n60,F,10\n")) == [(10, 50), (60, 60)]


def test_a_survivor_at_time_zero_is_set_aside_aloud():
    with pytest.warns(DataWarning, match="set aside 1 unit in row 4"):
        assert_same(read(TWO + "0,suspended\n"), TWO)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hours,event\n0,F\n", "row 2, hours: a failure at time 0"),
        ("hours,event\n,S\n", "row 2, hours: the value is missing"),
        ("hours,event\ninf,S\n", "row 2, hours: the time is infinite"),
        ("hours,event\n5,\n", "row 2, event: the value is missing"),
        ("hours,event,count\n5,F,\n", "row 2, count: the value is missing"),
        ("hours,event,temp_c\n5,F,\n", "row 2, temp_c: the value is missing"),
        ("hours,event,temp_c\n5,F,-300\n", "absolute zero"),
        ("hours,event\n5,interval\n", "both its ends"),
        ("lower,upper,count\n,,7\n", "both ends are missing"),
        ("lower,upper\n5,#N/A\n", "row 2, upper"),
        ("lower,upper,event\n5,,failed\n", "no upper end"),
        ("lower,upper,event\n5,9,suspended\n", "a survivor has one time"),
        ("hours,event,entry\n5,F,9\n", "entered at '9'"),
        ("hours,event,trunc_upper\n5,S,9\n", "lasted longer"),
        ("hours,trunctime,trunccode\n5,2,3\n", "trunc_codes="),
        ("hours,trunctime\n5,2\n", "trunc_type"),
        ("hours,failures\n24,3\n", "needs the units on test"),
        ("hours,failed,tested\n5,0,70\n6,1,70\n", "could be of separate lots"),
        ("n,hours\n1,5\n2,7\n3,9\n", "number the rows"),
        ("hours,event\n5,failed?\n", "not a known outcome"),
        ("start,time,event\n2,5,1\n", "age at entry"),
        ("time,event\n5 h,F\n6 cycles,F\n", "mix cycles and hours"),
    ],
)
def test_refusals(text, message):
    assert message in refusal(text)


def test_a_unit_option_cannot_contradict_the_header():
    assert "is in hours" in refusal(TWO, time_unit="days")
    assert "is in °C" in refusal("hours,temp_c\n5,300\n", temp_unit="K")
