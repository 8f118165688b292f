import io
import json

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from bayesrel.data.base import Data
from bayesrel.data.parsing.quantities import parse_quantity
from bayesrel.data.read import as_data
from bayesrel.data.records import data_from_record
from bayesrel.errors import DataError, DataWarning
from tests.data.samples import assert_same, frame, read, refusal
from tests.helpers import quietly

LIFE = "hours,event,count,Voltage (V),Supplier\n5,F,1,3.3,Acme\n6,S,20,5,Bolt\n7,S,20,5,acme\n"
PROFILE = "end_hours,dwell_hours,temp_c\n1,0.5,25\n2,0.5,60\n"
SECTIONS = """\
section,end_hours,dwell_hours,temp_c,units,failures,supplier
1,1,0.5,25,100,2,A
2,2,0.5,60,98,1,A
1,1,0.5,25,50,4,B
2,2,0.5,60,46,0,B
"""


def test_text_columns_with_few_levels_are_factors():
    data = read(LIFE)
    assert (data.stresses, data.factors) == (["voltage_v"], ["supplier"])
    assert data.rows["supplier"].tolist() == ["Acme", "Bolt", "Acme"]
    assert_same(read(data.to_frame().to_csv(index=False)), data)


def test_free_text_is_kept_only_when_asked_for():
    text = "hours,event,comment\n" + "".join(f"{k},F,seen by shift {k}\n" for k in range(1, 9))
    with pytest.warns(DataWarning, match="'comment' went unused"):
        assert read(text).factors == []
    assert read(text, keep="comment").factors == ["comment"]


@pytest.mark.parametrize("name", ["Voltage (V)", "voltage_v", "voltage", "VOLTAGE V"])
def test_a_column_is_kept_under_the_name_given(name):
    assert read(LIFE, keep=[name]).rows[name].tolist() == [3.3, 5, 5]
    assert read(LIFE).column_name(name) == "voltage_v"
    assert as_data(read(LIFE), Data, keep=[name, "absent"]).stresses == [name]


def test_names_as_headers_have_them():
    data = read("hours,event,kV,Humidity %,Temp (K)\n5,F,2,85,400\n")
    names = ["kV", "Humidity %", "Temp (K)", "batch", "volts", "lower"]
    assert [data.column_name(name) for name in names] == ["k_v", "humidity", "temp_c", "batch", None, None]


@pytest.mark.parametrize("name", ["lot", "frequency", "cycles", "weight", "temperature", "product", "sample"])
def test_a_kept_column_takes_no_role(name):
    data = read(f"hours,event,{name}\n5,F,20\n6,S,30\n", keep=[name])
    assert (data.n_units, len(data.batches), data.stresses, data.rows[name].tolist()) == (2, 1, [name], [20, 30])


@pytest.mark.parametrize("name", ["vib_sd", "count_rate", "mode_voltage", "lower_temp", "batch_size", "time_constant"])
def test_a_name_that_contains_ours_is_the_users(name):
    data = read(f"hours,event,{name}\n5,F,20\n6,S,30\n")
    assert (data.n_units, data.longest_time, data.stresses) == (2, 6, [name])


def test_what_cannot_be_kept_is_said():
    assert "row 3, Supplier: the value is missing" in refusal(LIFE.replace("Bolt", ""), keep=["supplier"])
    assert "row 2, Voltage (V): the value is missing" in refusal(LIFE.replace("3.3", ""), keep=["voltage"])
    assert "has no volts column" in refusal(LIFE, keep=["volts"])
    assert read(LIFE, keep=["volts"], columns={"volts": "Voltage (V)"}).stresses == ["volts"]
    assert "one of our own columns" in refusal("hours,event,mode\n5,F,a\n", keep=["mode"])
    assert read("hours,event,mode\n5,F,a\n", keep=["duty"], columns={"duty": "mode"}).modes == []
    with pytest.warns(DataWarning, match="mostly numbers.*row 2"):
        read(LIFE.replace("3.3", "3..3"), keep=["voltage"])


def test_a_section_table_splits_by_a_covariate():
    data = read(SECTIONS, keep=["supplier"], batch="May")
    assert data.totals().to_dict("index") == {
        "May, supplier A": {"units": 100, "failures": 3},
        "May, supplier B": {"units": 50, "failures": 4},
    }
    assert data.covariate("supplier").tolist() == list("AABB")
    assert_same(read(data.to_frame().to_csv(index=False)), data)
    assert data.renamed("June").batch_names == ["June, supplier A", "June, supplier B"]


def test_a_column_that_follows_the_sections_splits_nothing():
    text = "end_hours,dwell_hours,temp_c,units,failures,vibration\n1,0.5,25,100,2,0\n2,0.5,60,98,1,5\n"
    assert "changes from section to section" in refusal(text, keep=["vibration"])
    with pytest.warns(DataWarning, match="'vibration' went unused"):
        assert read(text).stresses == []


@pytest.mark.parametrize("units", [("a", "b", "c", "d"), (1, 1, 2, 2)])
def test_a_unit_log_splits_only_when_asked(units):
    log = pd.DataFrame({"unit": units, "result": list("FPPP"), "hours": [0.7, None, None, None], "line": [1, 2, 1, 2]})
    data = br.read_screening(log, io.StringIO(PROFILE), keep=["line"])
    assert (data.totals().to_numpy().tolist(), data.sections["line"].tolist()) == ([[2, 1], [2, 0]], [1, 1, 2, 2])
    with pytest.warns(DataWarning, match="'line' went unused"):
        assert len(br.read_screening(log.assign(unit=list("abcd")), io.StringIO(PROFILE)).batches) == 1


def test_batches_may_differ_in_their_columns():
    first = read(LIFE, batch="a", keep=["Voltage (V)"])
    data = first.joined(read("hours,event,voltage_v\n9,F,7\n", batch="b"))
    assert data.covariate("Voltage (V)").tolist() == [3.3, 5, 5, 7]
    with pytest.raises(DataError, match="supplier is blank.*batch 'b'"):
        data.covariate("supplier")
    data = first.joined(read("hours,event,supplier\n9,F,7\n", batch="b"))
    assert data.covariate("supplier").tolist() == ["Acme", "Bolt", "Acme", "7"]
    assert np.isnan(data.rows["Voltage (V)"].iloc[-1])


def test_notes_stay_with_their_batch():
    first, second = quietly(read, "days,event,who\n1,F,Al\n2,S,Bo\n", batch="a"), read(LIFE, batch="b")
    assert first.joined(second).warnings == first.warnings != ()
    assert first.joined(second.renamed("a")).warnings == ()
    data = first.filed().joined(second)
    assert (data.notes, data.warnings) == (second.notes, ())
    again = data_from_record(json.loads(json.dumps(data.to_record())), {"rows": data.rows})
    assert [(one.batches, one.notes, len(one.warnings)) for one in again.earlier] == [(("a",), first.notes, 1)]
    assert (data.select(["b"]).earlier, data.select(["a"]).notes) == ((), ())


def test_columns_and_units_survive_an_update_and_a_file(tmp_path):
    table = frame("Months,event,n,Temp (K),Load (N/mm),maker,who\n2,F,3,400,1,A,\n9,S,30,400,1,A,\n5,F,2,400,1,B,x\n")
    data = quietly(br.read_life, table, "a", keep=["Load (N/mm)"])
    fit = quietly(br.Lifetime().fit, data, seed=1)
    fit = quietly(fit.update, frame("hours,event,count\n900,F,1\n5000,S,9\n"), batch="b")
    assert "went unused" in str(data.warnings[0]) and not any("went unused" in str(w) for w in fit.warnings)
    loaded = quietly(br.load, fit.save(tmp_path / "fit.nc")).data
    assert_same(loaded, fit.data)
    assert (loaded.file_time_unit, loaded.file_temp_unit, loaded.factors) == ("months", "K", ["maker"])


def test_a_screen_remembers_the_units_of_its_profile():
    profile = io.StringIO("end (min),dwell (min),temp_f\n60,30,77\n")
    data = br.read_screening(frame("unit,result,section\na,F,1\nb,P,\n"), profile)
    assert (data.file_time_unit, data.file_temp_unit) == ("minutes", "F")


@pytest.mark.parametrize(
    ("text", "kind", "expected"),
    [
        ("323K", "temp", (49.85, "K")),
        ("131 °F", "temp", (55, "F")),
        ("-40", "temp", (-40, None)),
        ("12months", "time", (8760, "months")),
        ("1e5 cycles", "time", (1e5, "cycles")),
    ],
)
def test_quantities(text, kind, expected):
    assert parse_quantity(text, kind) == expected


@pytest.mark.parametrize(("text", "kind"), [("5h", "temp"), ("5K", "time"), ("0K", "temp"), ("1,5", "time")])
def test_what_is_no_quantity(text, kind):
    with pytest.raises(DataError, match=text):
        parse_quantity(text, kind)
