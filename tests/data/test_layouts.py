"""Life data as other tools write them, lives by date, and tables of several products."""

import datetime as dt
import io
from math import inf

import pandas as pd
import pytest

from bayesrel.data.read import read_any, read_life
from bayesrel.errors import DataError, DataWarning
from tests.data.samples import CASES, lives, read, refusal

DAY = 24
DATED = [(57 * DAY, 57 * DAY, 1), (346 * DAY, inf, 1)]


@pytest.mark.parametrize(
    ("name", "units", "failures", "stresses"),
    [
        ("lot-summary", 231, 1, ["temp_c"]),
        ("alt-summary", 320, 13, ["temp_c"]),
        ("xcn", 20, 5, []),
        ("f-c-column", 200, 5, []),
        ("start-end", 100, 20, []),
        ("interval-event-zero", 5, 4, []),
        ("censored-none", 4, 3, []),
        ("weight", 100, 6, []),
        ("stress-temperature", 6, 5, ["temp_c"]),
    ],
)
def test_cases(name, units, failures, stresses):
    data = read_life(CASES / f"{name}.csv")
    assert (data.n_units, data.n_failures, data.stresses) == (units, failures, stresses)


@pytest.mark.parametrize(
    "text",
    [
        "Start,End,Freq\n*,3,1\n4,6,1\n5,5,1\n7,*,2\n",
        "lower_bound,upper_bound,event\n0,3,0\n4,6,0\n5,5,1\n7,inf,0\n7,inf,0\n",
        "time,cens,upper\n3,left,\n4,interval,6\n5,none,\n7,right,\n7,right,\n",
        "xl,xr,c,n\n3,3,-1,1\n4,6,2,1\n5,5,0,1\n7,7,1,2\n",
    ],
    ids=["Minitab", "lifelines", "brms", "SurPyval"],
)
def test_each_kind_of_censoring(text):
    assert lives(read(text)) == [(0, 3, 1), (4, 6, 1), (5, 5, 1), (7, inf, 2)]


def test_months_as_weibull_plus_plus_abbreviates_them():
    assert lives(read("State End Time (Mon),State F or S\n1,F\n2,S\n")) == [(730, 730, 1), (1460, inf, 1)]


@pytest.mark.parametrize("header", ["", "Bearings\n"])
def test_a_single_column_of_failure_times(header):
    with pytest.warns(DataWarning, match="taken for failure times"):
        assert lives(read(header + "10\n20\n")) == [(10, 10, 1), (20, 20, 1)]


@pytest.mark.parametrize(
    ("header", "cell"), [("Ambient Temp (C)", 85), ("Case_Temperature_K", 358.15), ("Ta (°C)", 85)]
)
def test_the_one_temperature_under_any_name(header, cell):
    assert read(f"hours,event,{header}\n5,F,{cell}\n").rows["temp_c"].tolist() == [85]


@pytest.mark.parametrize("header", ["Use Temp (C)", "Temp Rise", "Delta Temperature"])
def test_what_is_not_the_temperature_of_the_test(header):
    assert "temp_c" not in read(f"hours,event,{header}\n5,F,55\n").stresses


@pytest.mark.parametrize("text", ["Hours,Status,Weight\n5,F,12.5\n", "Hours,Status,Weight (kg)\n5,F,12\n"])
def test_a_mass_is_no_count(text):
    assert read(text).n_units == 1


def test_outcomes_in_words_that_we_do_not_know():
    with pytest.warns(DataWarning, match="went unused"), pytest.warns(DataWarning, match="If 'Zustand' says"):
        read("Hours,Zustand\n100,kaputt\n200,intakt\n")


def test_the_case_of_dates():
    data = read_life(CASES / "dates.csv", as_of=dt.date(2024, 12, 31))
    assert lives(data) == [(57 * DAY, 57 * DAY, 1), (170 * DAY, 170 * DAY, 1), (346 * DAY, inf, 1)]


@pytest.mark.parametrize(
    "text",
    [
        "Ship Date,Return Date\n2024-01-05,2024-03-02\n2024-01-20,\n",
        "Serial,In Service,Failed\na,5 Jan 2024,2 Mar 2024\nb,20 Jan 2024,\n",
        "Installed;Date of Failure\n05.01.2024;02.03.2024\n20.01.2024;-\n",
        "Serial,Start,End,Status\na,2024-01-05,2024-03-02,Failed\nb,2024-01-20,,Running\n",
        "Install Date,End Date,Failed\n2024-01-05,2024-03-02,yes\n2024-01-20,2024-12-31,no\n",
    ],
)
def test_dates(text):
    assert lives(read(text, as_of="2024-12-31")) == DATED


def test_dates_in_a_frame():
    dates = {"in_service": ["2024-01-05", "2024-01-20"], "failed_on": ["2024-03-02", None]}
    assert lives(read_life(pd.DataFrame(dates).apply(pd.to_datetime), as_of=pd.Timestamp("2024-12-31"))) == DATED


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("2024-03-02,2024-01-05", "row 2, in_service: 2024-03-02 is after"),
        ("2024-03-02,2025-01-05", "row 2, failed_on: 2025-01-05 is after the data were read"),
        (",2024-01-05", "row 2, in_service: the value is missing"),
        ("2024-03-02,soon", "row 2, failed_on: 'soon' is not a date"),
    ],
)
def test_impossible_dates(rows, message):
    assert message in refusal(f"in_service,failed_on\n{rows}\n2024-01-01,\n", as_of="2024-12-31")


def test_dated_failures_with_no_survivors():
    with pytest.warns(DataWarning, match="failures alone"):
        read("in_service,failed_on\n2024-01-05,2024-03-02\n")


@pytest.mark.parametrize("row", ["B,x,F", "B,1,000,F", "B,5,maybe", "B,,F", "B,-1,F"])
def test_a_bad_row_fails_its_product_alone(row):
    products = read_any(io.StringIO(f"product,hours,event\nA,5,F\n{row}\nA,6,S\nB,7,S\n"))
    assert (lives(products["A"]), products["A"].warnings) == ([(5, 5, 1), (6, inf, 1)], ())
    assert isinstance(products["B"], DataError)
    assert "product 'B', row 3" in str(products["B"])


def test_a_row_of_no_product_is_told_to_all():
    products = read_any(io.StringIO("product,hours,event\nA,5,F\n,3,F\nB,7,S\n"))
    assert "row 3, product" in str(products.pop("(no product)"))
    assert all("row 3" in str(data.warnings[0]) for data in products.values())
