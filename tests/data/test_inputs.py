"""Parts lists, missions, costs, TOML, and the tables that we write."""

import io
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from bayesrel.data.io.toml import read_toml
from bayesrel.data.read import read_costs, read_data, read_mission, read_parts, write_table
from bayesrel.errors import DataError, DataWarning
from tests.data.samples import LIFE, PACKS, assert_same, frame, read

COSTS = {"setup": 5, "per_hour": 2.5, "repair": 100, "warranty": 1500}
TOML = "setup = 5\nper_hour = 2.5\nrepair = 100\nwarranty = 1500\n"


def test_parts():
    parts = read_parts(io.StringIO("Part;Qty;FIT;Ea (eV);Ref temp (K);Π process\nMCU;2;12,5;0,7;328,15;4\nC1;;1;;;\n"))
    expected = "part,fit,quantity,Ea,reference_temp_c,pi_process\nMCU,12.5,2,0.7,55,4\nC1,1,,,,\n"
    pd.testing.assert_frame_equal(parts, frame(expected))
    with pytest.raises(DataError, match="(?s)row 2, fit.*row 3, quantity"):
        read_parts(io.StringIO("part,fit,quantity\nA,-1,1\nB,1,0.5\n"))
    with pytest.warns(DataWarning, match="taken to be in FIT"):
        read_parts(io.StringIO("part,failure rate\nA,1\n"))


def test_mission():
    mission = read_mission(io.StringIO("Phase,Duration (days),Temp (°F),Volts\non,2,104,3.3\noff,5,68,0\n"))
    assert mission.to_dict("list") == {
        "phase": ["on", "off"],
        "hours": [48, 120],
        "temp_c": [40, 20],
        "volts": [3.3, 0],
    }
    with pytest.raises(DataError, match="row 2, temp_c"):
        read_mission(io.StringIO("hours,temp_c\n5,\n"))


@pytest.mark.parametrize(
    "content",
    [
        TOML.encode(),
        ("# ours\r\n[costs]\r\n" + TOML).encode("utf-16"),
        b"setup,per_hour,repair,warranty\n5,2.5,100,1500\n",
        b"Costs for 2025\n\nItem;Cost;Remark\nSet-up;5;\nPer hour;2,5;power\nRepair cost;100;\nWarranty;1.500;\n",
        b'setup,$5\nper_hour,$2.50\nrepair,$100\nwarranty,"$1,500"\n',
        b"name\tvalue\nsetup\t5\nper_hour\t2.5\nrepair\t100\nwarranty\t1500\n",
    ],
)
def test_costs(content):
    assert read_costs(io.BytesIO(content)) == COSTS


def test_costs_from_a_workbook(tmp_path):
    pd.Series(COSTS).to_excel(tmp_path / "costs.xlsx", header=False)
    assert read_costs(tmp_path / "costs.xlsx") == COSTS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("setup = 5\nwarrenty = 1\n", "Did you mean 'warranty'"),
        ("setup = 'five'\n", "setup must be a finite number"),
        ("setup = 5\nwarranty = 1,500\n", "line 2"),
        ("warrenty,$9\nsetup,5\n", "Did you mean 'warranty'"),
        ("setup,5\nwarranty,1,500\n", "row 2: this row has more cells"),
        ("setup,5\nsetup,6\n", "given twice"),
        ("setup,5\nrepair,-6\n", "row 2, value"),
        ("setup,repair\n1,2\n3,4\n", "2 rows of costs"),
        ("setup,repair,warrenty\n1,2,3\n", "Did you mean 'warranty'"),
    ],
)
def test_bad_costs(text, message):
    with pytest.raises(DataError, match=message):
        read_costs(io.StringIO(text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_toml_in_any_encoding(encoding, tmp_path):
    (path := tmp_path / "model.toml").write_bytes('name = "85 °C"\rmu = -1\r'.encode(encoding))
    assert read_toml(path) == {"name": "85 °C", "mu": -1}


def test_toml_does_not_need_pandas():
    code = "import sys, bayesrel.data.io.toml; print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parents[2]).strip() == b"False"


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".parquet"])
@pytest.mark.parametrize("clean", [LIFE, PACKS], ids=["life", "sections"])
def test_what_is_written_reads_back(clean, suffix, tmp_path):
    data = read(clean, batch="=1+1")
    write_table(data.to_frame(), path := tmp_path / f"out{suffix}")
    assert_same(read_data(path), data)
    assert read_data(path).batch_names == ["=1+1"]


def test_text_never_becomes_a_formula(tmp_path):
    table = pd.DataFrame({"=name": ["=1+1", "+A1", "-A1", "@A1", " =A1"], "saving": -1.5})
    write_table(table, tmp_path / "out.csv")
    written = pd.read_csv(tmp_path / "out.csv")
    assert written["'=name"].tolist() == [f"'{text}" for text in table["=name"]]
    assert set(written["saving"]) == {-1.5}
    write_table(table, tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in ["=name", *table["=name"]]]


def test_a_refused_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "out.xlsx").write_text("old")
    with pytest.raises(DataError, match="longer cells"):
        write_table(pd.DataFrame({"times": ["1 " * 20_000]}), path)
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])
    with pytest.raises(DataError, match="must end in"):
        write_table(pd.DataFrame(), tmp_path / "out.doc")
