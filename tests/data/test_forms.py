"""A file as it was really saved reads as the clean one does, or is refused with the way out."""

import datetime as dt
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from bayesrel.data.io import text as limits
from bayesrel.data.read import read_data, read_life
from bayesrel.errors import DataError, DataWarning
from tests.data.samples import LIFE, PACKS, assert_same, frame, intervals, read, refusal


def by_line(text, change):
    return "".join(change(line) + "\n" for line in text.splitlines())


def with_header(text, change):
    header, rest = text.split("\n", 1)
    return f"{change(header)}\n{rest}"


FORMS = {
    "utf-8 mark": lambda t: t.encode("utf-8-sig"),
    "utf-16": lambda t: t.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": lambda t: t.encode("utf-16-be"),
    "crlf": lambda t: t.replace("\n", "\r\n"),
    "cr": lambda t: t.replace("\n", "\r"),
    "no last line end": lambda t: t.rstrip("\n"),
    "semicolons": lambda t: t.replace(",", ";"),
    "tabs": lambda t: t.replace(",", "\t"),
    "declared separator": lambda t: "sep=;\n" + t.replace(",", ";"),
    "decimal commas": lambda t: t.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda t: by_line(t, lambda x: ",".join(f'"{c.replace(".", ",")}"' for c in x.split(","))),
    "unicode minus": lambda t: t.replace("-", "−"),
    "titles": lambda t: "Life\nProduct:,X-100,Date:,2025-01-31\n\n" + t,
    "empty rows": lambda t: t.replace("\n", "\n\n,,,\n"),
    "empty columns": lambda t: by_line(t, lambda x: f",{x.replace(',', ',,', 1)},,"),
    "totals": lambda t: t + "Total,,34\n",
    "footnote": lambda t: t + "\nExported by the test station on Monday\n",
    "repeated header": lambda t: t + t.split("\n")[0],
    "upper case": lambda t: with_header(t, lambda h: h.upper().replace("_", " ")),
    "spacing": lambda t: by_line(t, lambda x: " " + x.replace(",", " ,\xa0") + " "),
    "spaces around quotes": lambda t: by_line(t, lambda x: " , ".join(f'"{c}"' for c in x.split(","))),
    "blank cells left off": lambda t: by_line(t, lambda x: x.rstrip(",")),
    "a rule": lambda t: with_header(t, lambda h: h + "\n-,-,-"),
    "decomposed accents": lambda t: t.replace("ö", "o\u0308"),
    "row names": lambda t: frame(t).to_csv(),
}
FRAMES = {
    "plain": lambda f: f,
    "nullable": lambda f: f.convert_dtypes(),
    "arrow": lambda f: f.convert_dtypes(dtype_backend="pyarrow"),
    "objects": lambda f: f.astype(object),
    "categories": lambda f: f.astype("category"),
    "single precision": lambda f: f.astype(dict.fromkeys(f.select_dtypes(float), "float32")),
    "repeated index": lambda f: f.set_axis(["a"] * len(f)),
    "data in the index": lambda f: f.set_index(list(f.columns[:2])),
}
both = pytest.mark.parametrize("clean", [LIFE, PACKS], ids=["life", "sections"])


@both
@pytest.mark.parametrize("form", FORMS)
def test_text_forms(form, clean):
    assert_same(read(FORMS[form](clean)), clean)


@both
@pytest.mark.parametrize("form", FRAMES)
def test_frames(form, clean):
    assert_same(read_data(FRAMES[form](frame(clean))), clean)


@both
@pytest.mark.parametrize("writer", ["to_excel", "to_parquet"])
def test_binary_forms_are_known_by_content(writer, clean):
    file = io.BytesIO()
    getattr(frame(clean), writer)(file)
    assert_same(read(file.getvalue()), clean)


def test_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(LIFE.encode("utf-16"))))
    assert_same(read_life("-"), LIFE)


def test_code_pages():
    assert read("hours,Temp (°C)\n5,85\n".encode("cp1252")).rows["temp_c"].tolist() == [85]
    with pytest.warns(DataWarning, match="ö.*encoding="):
        assert_same(read(LIFE.encode("cp1252")), LIFE)
    assert read("hours,event,mode\n5,F,трещина\n".encode("cp1251"), encoding="cp1251").modes == ["трещина"]


def test_skipped_rows_are_reported():
    notes = " ".join(read("Oven 3\n\n" + LIFE + "Total,,1203\n").notes)
    assert "row 1 above the header in row 3" in notes
    assert "totals in row 7" in notes


def test_a_mode_named_total_is_data():
    assert read("mode,hours,event\npartial,5,F\ntotal,7,F\n").n_units == 2


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1,234.5", "12,345,678"], [1234.5, 12345678]),
        (["1.234,5", "1.234"], [1234.5, 1234]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "0.5"], [1234, 0.5]),
        (["1 234", "1\u202f234,5", "1'234.5"], [1234, 1234.5, 1234.5]),
        (["8.064", "1.440", "408"], [8064, 1440, 408]),
        (["1,5E+03", "+2e3"], [1500, 2000]),
    ],
)
def test_numbers(cells, expected):
    assert read("hours;event\n" + "".join(f"{cell};F\n" for cell in cells)).rows["lower"].tolist() == expected


@pytest.mark.parametrize(("cell", "mark", "value"), [("1.234", ",", 1234), ("1.234", ".", 1.234), ("1,234", ".", 1234)])
def test_an_ambiguous_number_needs_the_decimal_mark(cell, mark, value):
    text = f"hours;event\n{cell};F\n17;F\n"
    assert "row 2, hours" in refusal(text)
    assert "decimal=" in refusal(text)
    assert read(text, decimal=mark).rows["lower"][0] == value


def test_quoted_thousands_among_commas():
    assert read('hours,count\n5,"2,400"\n').n_units == 2400
    with pytest.warns(DataWarning, match="1,234 was read as 1234"):
        assert read('hours,event\n"1,234",F\n').longest_time == 1234


def test_a_stored_number_is_never_thousands():
    data = read_life(pd.DataFrame({"lower": [1.234, 1.5], "upper": ["2,5", "3,5"]}))
    assert intervals(data) == [(1.234, 2.5), (1.5, 3.5)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no table"),
        ("hours,event\n", "no rows of data"),
        ("120,1\n340,0\n", "needs a column for time"),
        ("hours,event\n1,200,1\n5,0\n", "row 2: this row has more cells"),
        ('hours,event,note\n1,F,ok\n2,F,"open\n3,F,ok\n', "row 3: a quotation mark"),
        ("hours,event\n12..5,1\n", "row 2, hours"),
        ("hours,event\n1 2,1\n", "row 2, hours"),
        ("hours,hours,event\n1,2,1\n", "could each be time"),
        ("hours,event\n1,F\n2,F\nhours,event,count\n3,F,2\n", "look like data"),
        (b"\xd0\xcf\x11\xe0....", "not an xls workbook"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"PAR1 cut short", "damaged"),
    ],
)
def test_refusals(text, message):
    assert message in refusal(text)


def test_every_problem_is_listed_by_the_row_that_an_editor_shows():
    text = 'Title\n\nhours,event,count,mode\n-1,F,1,"two\nlines"\n\nx,maybe,1.5,\n'
    places = [line.split(":")[0] for line in refusal(text).splitlines()]
    assert sorted(places) == ["data, row 4, hours", "data, row 7, count", "data, row 7, event", "data, row 7, hours"]


def test_a_flood_of_problems_is_counted():
    lines = refusal("hours,event\n" + "-1,F\n" * 7000).splitlines()
    assert len(lines) == 101
    assert "6,900 more" in lines[-1]


@pytest.mark.parametrize(
    "odd", ["", "\n", "5,F\n", '5,F,"two\nlines"\n', '5,F, "a,b"\n', '5,F,"say ""so"""\n', '5,F,3" pin\n']
)
def test_a_long_file_reads_as_a_short_one_does(odd, monkeypatch):
    text = "hours,event,mode\n" + ("7,F,crack\n" * 4 + odd) * 4
    whole, problem = read(text), refusal(text + "-1,F,\n")
    monkeypatch.setattr("bayesrel.data.io.delimited.CHUNK_ROWS", 2)
    for block in (1, 15, 25, 1000):
        monkeypatch.setattr("bayesrel.data.io.delimited._BLOCK_BYTES", block)
        assert_same(read(text), whole)
        assert refusal(text + "-1,F,\n") == problem
        assert "quotation mark" in refusal(text + '1,F,"open\n2,F,\n')


def test_a_frame_names_its_row_and_index():
    with pytest.raises(DataError, match=r"row 2 \(index b\), hours"):
        read_life(pd.DataFrame({"hours": [1, -1]}, index=["a", "b"]))


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_sheets():
    assert read(workbook(About=[["Read me"]], Data=[["hours"], [5]])).longest_time == 5
    two = workbook(May=[["hours"], [5]], June=[[], ["hours"], [7], [-1]])
    assert "'May', 'June'. Choose with sheet=" in refusal(two)
    assert read(two, sheet="may").longest_time == read(two, sheet=1).longest_time == 5
    assert "sheet 'June', row 4" in refusal(two, sheet="June")
    assert "Did you mean 'June'" in refusal(two, sheet="Jun")
    assert "not a workbook" in refusal(LIFE, sheet="May")


def test_durations_in_a_workbook():
    rows = [["time"], [dt.time(1, 30)], [dt.timedelta(hours=50)], [dt.datetime(1900, 1, 1, 6)]]
    assert read(workbook(Data=rows)).rows["lower"].tolist() == [1.5, 50, 30]


def test_a_formula_without_its_result_is_not_a_blank():
    assert "formula in B2" in refusal(workbook(Data=[["lower", "upper"], [5, "=A2*2"]]))


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_ROWS", "MAX_COLUMNS", "MAX_CELLS"])
def test_limits(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 3)
    assert "the limit of" in refusal(LIFE)


def test_a_workbook_is_refused_by_its_unpacked_size(monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1_000_000)
    file = io.BytesIO(workbook(Data=[["hours"], [5]]))
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", " " * 2_000_000)
    assert "unpacks to more than the limit" in refusal(file.getvalue())
