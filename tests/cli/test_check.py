import argparse
import json
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pandas as pd
import pytest

from bayesrel.cli.main import main
from bayesrel.cli.reading import OPTIONS, add_reading_options, reading_options
from bayesrel.data.options import CHOICES, Options
from bayesrel.data.read import read_data
from tests.data.samples import CASES, LIFE, PACKS, assert_same


@pytest.fixture
def check(tmp_path, capsys):
    def run(text, *options):
        (tmp_path / "week.csv").write_text(text, encoding="utf-8")
        return main(["check", str(tmp_path / "week.csv"), *options]), *capsys.readouterr()

    return run


def test_it_shows_columns_units_skipped_rows_and_totals(check):
    status, out, err = check("Oven 3\nDays,State,Temp (K),Who\n2,F,398.15,Ann\n3,S,398.15,Bo\nTotal,,,\n")
    assert status == 0
    for expected in ("time = 'Days'", "converted to hours", "converted to °C", "row 1 above", "totals in row 5"):
        assert expected in out
    assert "2 units, 1 failure," in out
    assert "'Who' went unused" in err


def test_it_prints_the_cycle_or_asks_for_one(check):
    assert "the last 2 sections (60 °C, -20 °C), every 1.61 h" in check(PACKS)[1]
    status, out, _ = check("".join(PACKS.splitlines(keepends=True)[:4]))
    assert status == 0 and "--cycle" in out


@pytest.mark.parametrize("clean", [LIFE, PACKS], ids=["life", "sections"])
def test_json_holds_the_canonical_table(check, clean):
    assert_same(read_data(pd.DataFrame(json.loads(check(clean, "--json")[1])["table"])), clean)


def test_all_problems_come_at_once(check):
    status, out, err = check("hours,event\n-1,F\n2,maybe\n")
    assert (status, out) == (2, "")
    assert "row 2, hours" in err and "row 3, event" in err


def test_products(check):
    text = "product,hours\nA,1\nB,2\nB,3\n"
    assert json.loads(check(text, "--json")[1])["products"]["B"]["units"] == 2
    status, _, err = check(text + "C,-1\n")
    assert status == 2 and "1 of 3 products" in err


def test_options_reach_the_reader(check):
    options = "--column time=Zeit --code 1=suspended --code 2=failed --time-unit days --batch May --json"
    (row,) = json.loads(check("Zeit,status\n2,2\n", *options.split())[1])["table"]
    assert row == {"batch": "May", "lower": 48, "upper": 48, "count": 1}
    assert check(LIFE, "--code", "1=failed", "--code", "1=suspended")[0] == check(LIFE, "--column", "time")[0] == 2


def test_every_reader_option_has_a_flag_and_none_is_passed_unasked():
    assert set(OPTIONS) == {field.name for field in fields(Options)} - {"usual_profile"}  # which a saved fit gives
    assert {name: tuple(option["choices"]) for name, option in OPTIONS.items() if "choices" in option} == CHOICES
    add_reading_options(parser := argparse.ArgumentParser())
    assert reading_options(parser.parse_args(["--cycle", "2"])) == {"cycle": 2}


def test_standard_input_without_the_heavy_imports():
    code = (
        "import sys; from bayesrel.cli.main import main; main(['check', '-']); "
        "print({'pymc', 'pytensor', 'scipy', 'xarray', 'openpyxl'} & set(sys.modules))"
    )
    data = (CASES / "few-failures.csv").read_bytes()
    out = subprocess.check_output([sys.executable, "-c", code], input=data, cwd=Path(__file__).parents[2])
    assert b"2,404 units" in out and out.strip().endswith(b"set()")
