"""What a workbook can hold that a CSV file cannot."""

import datetime as dt
import io
from math import inf

import pytest
import xlsxwriter
import xlwt

from bayesrel.data.read import read_any
from bayesrel.errors import DataError, DataWarning
from tests.data.samples import lives, read, refusal

ROWS = [["temp_c", "hours", "event"], [150, 90, "F"], [150, 180, "S"]]
TWO = [(90, 90, 1), (180, inf, 1)]


def xlsx(sheets, *, hidden=(), hidden_row=None, merged=None, formats=None):
    with xlsxwriter.Workbook(file := io.BytesIO()) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            if merged:
                sheet.merge_range(*merged, "")
            for i, row in enumerate(rows):
                for j, value in enumerate(row):
                    sheet.write(i, j, value, book.add_format({"num_format": (formats or {}).get(j, "General")}))
            if hidden_row:
                sheet.set_row(hidden_row, options={"hidden": True})
            sheet.hide() if title in hidden else sheet.activate()
    return file.getvalue()


def xls(sheets, *, hidden=(), hidden_row=None, merged=None, formats=None):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title, cell_overwrite_ok=True)
        if merged:
            sheet.merge(merged[0], merged[2], merged[1], merged[3])
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                sheet.write(i, j, value, xlwt.easyxf(num_format_str=(formats or {}).get(j, "General")))
        if hidden_row:
            sheet.row(hidden_row).hidden = True
        sheet.visibility = int(title in hidden)
    book.save(file := io.BytesIO())
    return file.getvalue()


@pytest.fixture(params=[xlsx, xls])
def workbook(request):
    return request.param


def test_merged_cells_hold_in_every_row(workbook):
    data = read(workbook({"A": [*ROWS[:2], [None, 180, "S"]]}, merged=(1, 0, 2, 0)))
    assert (lives(data), data.rows["temp_c"].tolist()) == (TWO, [150, 150])


def test_a_merged_sample_size_is_that_of_each_readout(workbook):
    rows = [["Lot", "Qty", "Hours", "Failures"], ["A", 77, 168, 1], ["A", None, 500, 0]]
    assert lives(read(workbook({"A": rows}, merged=(1, 1, 2, 1)))) == [(0, 168, 1), (500, inf, 76)]


def test_a_merged_count_is_not_counted_twice(workbook):
    rows = [["count", "hours", "event"], [40, 90, "S"], [None, 180, "S"]]
    assert "Unmerge" in refusal(workbook({"A": rows}, merged=(1, 0, 2, 0)))


def test_a_hidden_sheet_is_read_only_by_name(workbook):
    book = workbook({"Old": ROWS[:2], "New": ROWS}, hidden=["Old"])
    assert lives(read(book)) == lives(read(book, sheet=1)) == TWO
    assert read(book, sheet="Old").n_units == 1


def test_hidden_rows_are_read_aloud(workbook):
    with pytest.warns(DataWarning, match="hides or filters out row 3"):
        assert lives(read(workbook({"A": ROWS}, hidden_row=2))) == TWO


@pytest.mark.parametrize("shown_as", ["h:mm:ss", "[h]:mm:ss", "h:mm"])
def test_durations_are_whole_in_any_format(workbook, shown_as):
    hours = [0.5, 23, 24, 1416, 1439, 1450, 1464, 20_000]
    book = workbook({"A": [["time", "event"], *([value / 24, "F"] for value in hours)]}, formats={0: shown_as})
    assert read(book).rows["lower"].tolist() == hours


def test_dates(workbook):
    rows = [["Installed", "Failed"], [dt.date(2024, 1, 5), dt.date(2024, 1, 7)], [dt.date(2024, 1, 5)]]
    book = workbook({"A": rows}, formats={0: "dd/mm/yyyy", 1: "mm/dd/yy h:mm"})
    assert lives(read(book, as_of="2024-01-08")) == [(48, 48, 1), (72, inf, 1)]


def test_a_formula_that_was_never_calculated_is_not_zero():
    assert "row 3, temp_c: the formula in A3" in refusal(xlsx({"A": [*ROWS[:2], ["=A2+20", 180, "S"]]}))


def test_such_a_formula_fails_its_product_alone():
    rows = [["product", "temp_c", "hours", "event"], ["A", 150, 90, "F"], ["B", "=B2+20", 180, "S"]]
    products = read_any(io.BytesIO(xlsx({"A": rows})))
    assert products["A"].n_units == 1
    assert isinstance(products["B"], DataError)
