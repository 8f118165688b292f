"""Any table reads or raises DataError, and what reads keeps the promises of its class."""

import io
import warnings
from contextlib import suppress

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from bayesrel.data.account import account_dict, account_text
from bayesrel.data.base import Data
from bayesrel.data.life import LifeData
from bayesrel.data.read import as_data, read_costs, read_mission, read_parts
from bayesrel.errors import DataError, DataWarning
from tests.data.samples import LIFE, PACKS, assert_same, read

quick = settings(max_examples=60, derandomize=True, deadline=None, database=None)
PROFILE = pd.DataFrame({"end_hours": [1, 2], "dwell_hours": 0.5, "temp_c": 55})
SEEDS = [
    LIFE,
    "lower,upper,event,trunc_lower,batch,date,serial\n0,5,left,,a,2025-01-02,A\n5,9,interval,2,b,2025-01-01,B\n",
    "time,trunctime,truntype,mode,volts\n5,2,left,crack,3\n7,0,none,suspended,5\n",
    "section,end_hours,dwell_hours,temp_c,units,failures,failure_times\n1,1,0.5,25,9,2,0 0.5\n2,2,1,60,7,1,\n",
    "batch,duration,temp,ramp,units,defect,failures\na,1,25,0,9,x,1\na,1,60,1,8,y,2\n",
    "batch,section,end,temp,units,defect,failure_times\na,1,1,25,9,x,0.1\na,1,1,25,9,y,0.2\nb,1,1,25,3,,\n",
    "unit,result,section,hours,batch,defect,attempt\nA,fail,1,0.25,a,x,1\nB,pass,,,b,,1\nA,pass,,,b,,2\n",
    "unit,result,start,end\nA,fail,2025-01-01 00:00,2025-01-01 00:45\nB,pass,13/01/2025 00:00,13/01/2025 02:00\n",
]
SMALL = [
    "part,fit,qty,Ea\nA,1,2,0.7\n",
    "phase,hours,temp,rh\non,5,40,85\n",
    "setup,5\nrepair,7\n",
    "setup,repair\n5,7\n",
]
ODD = (
    "|0|1|2|-1|0.5|1,5|1.234|1,234|1e400|1e-320|1e29|99999999999999999999|inf|-inf|nan|NA|?|-|F|S|pass|fail|left|Total|"
    "5 min|3 km|1:30|0:10:00|300 K|2025-02-30|9999-01-01|01/02/2025|2025-01-01 00:30Z|١٢|²|=A1|#|(|time|hours|event|"
    "count|units|section|batch|date|product|time_unit|censored|upper|end|Time (x)|temp_k|defect|run"
)
cells = st.one_of(st.sampled_from(ODD.split("|")), st.sampled_from(ODD.split("|")), st.text(max_size=4))
stored = st.one_of(cells, st.none(), st.floats(), st.integers(), st.booleans(), st.datetimes(), st.timedeltas())


@st.composite
def damaged(draw, seeds, values):
    rows = [line.split(",") for line in draw(st.sampled_from(seeds)).splitlines()]
    for _ in range(draw(st.integers(0, 3))):
        draw(st.sampled_from(rows))[draw(st.integers(0, len(rows[0]) - 1))] = draw(values)
    kept = [i for i in range(len(rows[0])) if draw(st.integers(0, 9)) < 9]
    rows += draw(st.lists(st.sampled_from(rows), max_size=1))
    return pd.DataFrame([[row[i] for i in kept] for row in rows[1:]], columns=[rows[0][i] for i in kept], dtype=object)


def check(source, **options):
    try:
        data = as_data(source, Data, **options)
    except DataError as error:
        assert str(error)
        return
    if isinstance(data, LifeData):
        rows = data.rows
        assert rows.eval("0 <= trunc_lower <= lower <= upper <= trunc_upper and upper > 0 and count > 0").all()
        assert np.isfinite(rows["lower"]).all() and (rows["mode"][~data.failed] == "").all()
    else:
        assert data.sections.eval("0 < dwell_hours <= end_hours + 1e-6 and units > 0 and temp_c > -273.15").all()
        dwell = data.sections["dwell_hours"].to_numpy()[data.failure_rows()]
        assert not ((data.failures["hours"] < 0) | (data.failures["hours"] > dwell)).any()
        assert (data.leaving() >= 0).all() and (data.failures["count"] > 0).all()
    assert repr(data) in account_text(data) and account_dict(data)["units"] > 0
    assert_same(as_data(data.to_frame(), Data), data)


@quick
@given(damaged(SEEDS, cells), st.sampled_from(",;\t"))
def test_any_text_table(table, separator):
    file = io.StringIO(table.to_csv(index=False, sep=separator))
    check(file, profile=PROFILE if "result" in list(table.columns) else None)


@quick
@given(damaged(SEEDS, stored))
def test_any_frame(table):
    check(table.infer_objects(), profile=PROFILE if "result" in list(table.columns) else None)


@quick
@given(st.sampled_from([b"", LIFE.encode(), PACKS.encode("utf-16")]), st.integers(0, 200), st.binary(max_size=12))
def test_any_bytes(clean, at, junk):
    check(io.BytesIO(clean[:at] + junk + clean[at:]))


@quick
@given(damaged(SMALL, cells))
def test_any_small_table(table):
    for reader in (read_parts, read_mission, read_costs):
        with suppress(DataError), warnings.catch_warnings(action="ignore", category=DataWarning):
            assert len(reader(io.StringIO(table.to_csv(index=False)))) > 0


@settings(quick, max_examples=30)
@given(
    st.lists(st.integers(1, 2_000_000), min_size=1, max_size=5), st.sampled_from([",.", ".,", " ,", "'."]), st.data()
)
def test_a_number_is_read_rightly_or_refused(thousandths, marks, data):
    def written(value):
        return f"{value:,.3f}".rstrip("0").rstrip(".").translate(str.maketrans(",.", marks))

    values = [n / data.draw(st.sampled_from([1, 1000])) for n in thousandths]
    text = "hours;event\n" + "".join(f"{written(value)};F\n" for value in values)
    assert read(text, decimal=marks[1]).rows["lower"].tolist() == values
    with suppress(DataError):
        assert read(text).rows["lower"].tolist() == values
