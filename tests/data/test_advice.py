"""Following a refusal's advice gives the right data, or a warning.

The advice on columns is taken from each message itself, so that none goes untried.
"""

import ast
import io
import re
import shlex
from math import inf

import pytest

from bayesrel.cli.main import main
from bayesrel.data.read import read_any
from bayesrel.errors import DataError
from tests.data.samples import CASES, frame, lives, read, refusal
from tests.data.test_workbooks import ROWS, TWO, xlsx

LOTS = [(0, 1000, 1), (1000, inf, 121)]
AS_READOUTS = "Hours,Qty,Failures\n168,77,1\n500,77,1\n"
STEPS = "end_hours,dwell_hours,temp_c"
PROFILE = frame(f"section,{STEPS}\n1,1,0.5,25\n2,2,0.5,60\n")
SECTIONS = f"{STEPS},units,failure_times\n1,0.5,25,9,0.2\n"
DATES = "Installed,Failure Date\n2024-01-01,2024-01-02\n2024-01-01,\n"


def outcome(text, **options):
    """Data with their warnings kept, or the refusal."""
    try:
        return read_any(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)
    except DataError as error:
        return error


def followed(text, columns=None, depth=3):
    """The data at the end of each chain of advice on columns."""
    result = outcome(text, columns=columns)
    if not isinstance(result, DataError):
        yield result
    elif depth:
        for advice in map(ast.literal_eval, re.findall(r"columns=(\{.*?\})", str(result))):
            if "NAME" not in advice.values():
                yield from followed(text, (columns or {}) | advice, depth - 1)


@pytest.mark.parametrize(
    ("text", "right"),
    [
        ("Hours,Qty,Failed\n1000,77,1\n1000,45,0\n", LOTS),
        ("Hours,Qty,Broken\n1000,77,1\n1000,45,0\n", LOTS),
        ("Hours,Sample Size,Broken\n1000,77,1\n1000,45,0\n", LOTS),
        ("Hours,Qty,Defects\n1000,77,3\n1000,45,0\n", [(0, 1000, 3), (1000, inf, 119)]),
        ("Hours,Status,Weight\n90,F,2\n180,S,30\n", [(90, 90, 2), (180, inf, 30)]),
        ("Hours,Status,Failures\n90,F,2\n180,S,30\n", [(90, 90, 2), (180, inf, 30)]),
        ("n,Hours,Status\n1,5,F\n2,7,F\n3,9,S\n", [(5, 5, 1), (7, 7, 2), (9, inf, 3)]),
        ("Hours,Art\n90,F\n180,C\n", TWO),
        ("Hours,Status,Result\n90,F,F\n180,S,S\n", TWO),
        ("Installed,End Date\n2024-01-01,2024-01-02\n", [(24, 24, 1)]),
    ],
)
def test_advice_on_columns_leads_to_the_truth_and_elsewhere_only_with_a_warning(text, right):
    refusal(text)
    ends = list(followed(text))
    assert right in map(lives, ends)
    for data in ends:
        assert lives(data) == right or data.warnings
        assert f"has {data.n_failures} failure" in data.assigned[0]


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("Hours,Kaputt\n90,1\n180,0\n", [TWO, [(90, inf, 1), (180, 180, 1)]]),
        ("start,stop,event\n2,5,1\n0,7,0\n", [[(5, 5, 1), (7, inf, 1)], [(2, 5, 1), (7, inf, 1)]]),
        ("start,time,event\n2,5,1\n0,7,0\n", [[(2, 5, 1), (7, inf, 1)]]),
        ("lower,upper,event\n2,5,failed\n3,7,suspended\n", [[(5, 5, 1), (7, inf, 1)]]),
        ("time,upper\n2,5\n7,\n", [[(2, 5, 1), (7, inf, 1)]]),
    ],
)
def test_where_only_the_user_knows_each_choice_does_what_it_says(text, readings):
    refusal(text)
    assert list(map(lives, followed(text))) == readings


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ((CASES / "xcn.csv").read_text(), {"columns": {"time": "x", "event": "c", "count": "n"}}),
        ((CASES / "xcn.csv").read_text(), {"codes": {1: "failed", 0: "suspended"}}),
        ((CASES / "xcn.csv").read_text(), {"ignore": "c", "columns": {"time": "x"}}),
        ((CASES / "lot-summary.csv").read_text(), {"columns": {"event": "Failed"}}),
        ((CASES / "alt-summary.csv").read_text(), {"columns": {"count": "Failures"}, "ignore": "Units"}),
        ((CASES / "alt-summary.csv").read_text(), {"ignore": "Failures"}),
        ((CASES / "f-c-column.csv").read_text(), {"ignore": "category"}),
        ("Start,End,Failures\n0,168,1\n168,500,2\n", {"columns": {"count": "Failures"}}),
        ("hours,censor\n90,0\n180,1\n", {"columns": {"event": "censor"}}),
    ],
)
def test_an_option_that_loses_the_survivors_is_warned_of(text, options):
    assert outcome(text, **options).warnings


@pytest.mark.parametrize(
    ("text", "given", "advice", "right"),
    [
        (AS_READOUTS, {}, {"summary": "lots"}, [(0, 168, 1), (0, 500, 1), (168, inf, 76), (500, inf, 76)]),
        (AS_READOUTS, {}, {"summary": "readouts"}, [(0, 168, 1), (168, 500, 1), (500, inf, 75)]),
        (AS_READOUTS, {}, {"summary": "cumulative"}, [(0, 168, 1), (500, inf, 76)]),
        ("Hours,Qty,Fails\n5,9,0\n7,20,0\n", {"summary": "readouts"}, {"summary": "lots"}, [(5, inf, 9), (7, inf, 20)]),
        ("Hours,Qty,Fails,Mode\n5,9,1,a\n5,9,1,b\n", {}, {"summary": "lots"}, [(0, 5, 2), (5, inf, 16)]),
        ("Hours,Population,Failures\n1000,122,1\n", {}, {"columns": {"units": "Population"}}, LOTS),
        ("Hours,Tested,Bad\n1000,122,1\n", {}, {"columns": {"failures": "Bad"}}, LOTS),
        ("Population,1000 h\n122,1\n", {}, {"columns": {"units": "Population"}}, LOTS),
        ("Qty,1000 h,Total Fails\n122,1,1\n", {}, {"ignore": "Total Fails"}, LOTS),
        (DATES, {}, {"as_of": "2024-01-03"}, [(24, 24, 1), (48, inf, 1)]),
        (DATES, {"as_of": "2024-01-03", "time_unit": "days"}, {"time_unit": None}, [(24, 24, 1), (48, inf, 1)]),
        (DATES, {"as_of": "2024-01-03", "summary": "lots"}, {"summary": None}, [(24, 24, 1), (48, inf, 1)]),
        (
            DATES.replace("Installed", "Von"),
            {"as_of": "2024-01-03"},
            {"columns": {"in_service": "Von"}},
            [(24, 24, 1), (48, inf, 1)],
        ),
        (
            "Installed,Failed\n01/02/2024,02/02/2024\n01/02/2024,\n",
            {"as_of": "2024-02-03"},
            {"date_order": "dmy"},
            [(24, 24, 1), (48, inf, 1)],
        ),
        (
            "Serial,Start,End,Status\na,2024-01-01,2024-01-02,F\nb,2024-01-01,2024-01-03,S\n",
            {},
            {"kind": "life"},
            [(24, 24, 1), (48, inf, 1)],
        ),
        ("Hours,Status,Weight\n90,F,12\n180,S,13\n", {}, {"keep": "Weight"}, TWO),
        ("Hours,Status,Weight\n90,F,12\n180,S,13\n", {}, {"ignore": "Weight"}, TWO),
        ("start,time,event\n2,90,1\n3,180,0\n", {}, {"ignore": "start"}, TWO),
        ("hours,status\n90,2\n180,1\n", {}, {"codes": {2: "failed", 1: "suspended"}}, TWO),
        ("hours,mode\n90,A\n180,C\n", {}, {"codes": {"C": "suspended"}}, TWO),
        ("hours,event,trunctime,trunccode\n90,F,2,3\n180,S,2,3\n", {}, {"trunc_codes": {3: "left"}}, TWO),
        ("hours,event\n90,F\n180,S\n", {"time_unit": "days"}, {"time_unit": None}, TWO),
        ("time (x1000),event\n.09,F\n.18,S\n", {}, {"time_unit": "kilohours"}, TWO),
        ("hours,event,temp\n90,F,358\n180,S,398\n", {}, {"temp_unit": "K"}, TWO),
        ("hours;event\n90,000;F\n180,000;S\n", {}, {"decimal": ","}, TWO),
        ("lot,hours,event\nA,90,F\nB,180,S\n", {"batch": "one"}, {"ignore": "lot"}, TWO),
        ("hours,event\n90,F\n180,S\n", {"cycle": 2}, {"cycle": None}, TWO),
        ("hours,event\n90,F\n180,S\n", {"sheet": 1}, {"sheet": None}, TWO),
        ("hours,event,mode\n90,F,trhlinať\n180,S,\n".encode("cp1250"), {}, {"encoding": "cp1250"}, TWO),
        (xlsx({"A": ROWS[:2], "B": ROWS}), {}, {"sheet": "B"}, TWO),
        (xlsx({"A": ROWS, "B": []}, hidden=["A"]), {}, {"sheet": "A"}, TWO),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)
def test_the_option_that_is_named_settles_life_data(text, given, advice, right):
    assert all(f"{option}=" in refusal(text, **given) for option in advice)
    assert lives(read(text, **given | advice)) == right


@pytest.mark.parametrize(
    ("text", "given", "advice", "right"),
    [
        ("unit,result,hours\nA,fail,1.7\nB,pass,\n", {}, {"profile": PROFILE}, (2, 0.2)),
        ("unit,result,time\nA,fail,102\nB,pass,\n", {"profile": PROFILE}, {"time_unit": "min"}, (2, 0.2)),
        (
            "unit,result,section,hours\nA,fail,2,1.7\n",
            {"profile": PROFILE, "origin": "dwell"},
            {"origin": "test"},
            (2, 0.2),
        ),
        (
            "unit,result,section,hours\nA,fail,2,0.2\n",
            {"profile": PROFILE, "origin": "test"},
            {"origin": "dwell"},
            (2, 0.2),
        ),
        (
            "unit,result,date,time\nA,fail,2024-01-01,1:42:00\n",
            {"profile": PROFILE},
            {"columns": {"hours": "time"}},
            (2, 0.2),
        ),
        (SECTIONS, {"dwell_hours": 0.4}, {"dwell_hours": None}, (1, 0.2)),
        (SECTIONS, {"origin": "test"}, {"origin": None}, (1, 0.2)),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)
def test_the_option_that_is_named_settles_a_screen(text, given, advice, right):
    assert all(f"{option}=" in refusal(text, **given) for option in advice)
    (failure,) = read(text, **given | advice).failures.itertuples()
    assert (failure.section, failure.hours) == pytest.approx(right)


def test_the_flags_in_a_refusal_can_be_pasted(tmp_path, capsys):
    (path := tmp_path / "lots.csv").write_text("Hours,Qty,Units Lost\n1000,77,3\n1000,45,0\n")
    assert main(["check", str(path)])
    flags = re.search(r"\((--column .*?)\)", capsys.readouterr().err)[1]
    assert not main(["check", str(path), *shlex.split(flags)])
    assert "3 failures among 122 units" in capsys.readouterr().out
