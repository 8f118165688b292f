"""Kinds, batches and products."""

import warnings

import pytest

from bayesrel.data.base import Batch
from bayesrel.data.life import LifeData
from bayesrel.data.read import as_data, has_products, read_data, read_life, read_products, read_screening
from bayesrel.data.screening import ScreeningData
from bayesrel.errors import DataError, DataWarning
from tests.data.samples import CASES, LIFE, PACKS, assert_same, frame, read, refusal

BAD = {
    "bad-event-word.csv": "row 3, event: 'pending' is not a known outcome",
    "bad-fractional-count.csv": "row 3, count: '2.5' is not a whole number",
    "bad-negative-time.csv": "row 4, hours: '-15' is negative",
    "bad-reversed-interval.csv": "row 3, upper: the interval is reversed",
    "bad-screen-count-disagrees.csv": "row 3, failures: the count is 3, but failure_times lists 2",
    "bad-screen-time-past-dwell.csv": "row 3, failure_times: 0.8 h is after the end of this 0.5 h dwell",
}
PRODUCTS = "product,hours,event\nA,5,F\nB,-1,F\nC,7,S\nA,6,S\n"


@pytest.mark.parametrize("path", sorted(CASES.glob("*.csv")), ids=lambda path: path.stem)
def test_cases(path):
    if path.name.startswith("bad-"):
        with pytest.raises(DataError, match=f"{path.name}, {BAD[path.name]}"):
            read_data(path)
    else:
        data = read_data(path, as_of="2024-12-31" if path.stem == "dates" else None)
        assert ("screening" if path.name.startswith("screen-") else "life") == data.KIND
        lots = tuple(map(Batch, "ABC")) if path.stem == "htol-one-failure" else None
        assert data.batches == (lots or (Batch(path.stem, named=False),))
        assert_same(read_data(data.to_frame()), data)


def test_the_wrong_kind():
    for source in (frame(PACKS), read(PACKS)):
        with pytest.raises(DataError, match="screening data, and life data are needed"):
            as_data(source, LifeData)
    with pytest.raises(DataError, match="life data, and screening data are needed"):
        read_screening(frame(LIFE))


def test_options_must_apply():
    assert "is for screening data" in refusal(LIFE, cycle=2)
    assert "Did you mean 'sheet'" in refusal(LIFE, sheets="May")
    assert "Did you mean 'count'" in refusal(LIFE, columns={"cuont": "count"})
    assert "Unknown column 'Zeit'" in refusal(LIFE, columns={"time": "Zeit"})
    assert_same(read(LIFE, cycle=None, profile=None), LIFE)


@pytest.mark.parametrize(
    ("source", "message"), [("absent.csv", "does not exist"), (CASES, "folder"), ([1], "not list")]
)
def test_what_is_no_table(source, message):
    with pytest.raises(DataError, match=message):
        read_life(source)


def test_as_data_passes_through_renames_and_keeps_warnings_quiet():
    data = read(PACKS)
    assert as_data(data, ScreeningData) is data
    assert as_data(data, ScreeningData, "week 9").batches == (Batch("week 9"),)
    assert len(as_data(frame(LIFE).assign(checked="2025-01-31"), LifeData).warnings) == 1


def test_warnings_point_at_the_caller():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        read_life(frame(LIFE).assign(checked="2025-01-31"))
    assert [(w.category, w.filename) for w in caught] == [(DataWarning, __file__)]


def test_batch_names():
    assert read_life(frame(LIFE)).batches == (Batch("data", named=False),)
    assert read_life(frame(LIFE), "May").batches == (Batch("May"),)
    text = "batch,hours\nweek 9,1\nweek 10,2\nweek 9,3\nNA,4\n007,5\n"
    assert read(text).batch_names == ["week 9", "week 10", "NA", "007"]
    assert read(text).rows["lower"].tolist() == [1, 3, 2, 4, 5]
    assert "names 4 batches" in refusal(text, batch="May")
    assert "row 3, batch" in refusal("batch,hours\na,1\n,2\n")


@pytest.mark.parametrize(
    ("late", "early", "options"),
    [
        ("2025-02-01", "2025-01-02", {}),
        ("1.2.2025", "2.1.2025", {}),
        ("1 Feb 2025", "Jan 2 2025", {}),
        ("45689", "45659", {}),
        ("20250201", "20250102", {}),
        ("01/02/2025", "02/01/2025", {"date_order": "dmy"}),
        ("2/1/25", "1/2/25", {"date_order": "mdy"}),
    ],
)
def test_batches_follow_their_dates(late, early, options):
    data = read(f"batch,date,hours\nb,{late},1\na,{early},2\n", **options)
    assert data.batches == (Batch("a", date="2025-01-02"), Batch("b", date="2025-02-01"))
    assert data.rows["lower"].tolist() == [2, 1]
    assert read_life(data.to_frame()).batches == data.batches


def test_serials_of_life_data():
    assert len(read("serial,hours\nA7,1\nA9,2\n").serials) == 2
    counted = read("id,hours\n1,1\n2,2\n")
    assert (len(counted.serials), counted.stresses) == (0, [])
    with pytest.warns(DataWarning, match="repeats in row 3"):
        read("serial,hours\nA7,1\nA7,2\n")


def test_products_are_never_pooled_unasked():
    assert "names 3 products" in refusal(PRODUCTS)
    assert read(PRODUCTS.replace("-1", "1"), ignore=["product"]).n_units == 4


def test_a_product_column(tmp_path):
    (path := tmp_path / "all.csv").write_text(PRODUCTS)
    products = read_products(path)
    assert (products["A"].n_units, products["C"].n_units) == (2, 1)
    assert "product 'B', row 3, hours" in str(products["B"])
    assert has_products(path) and has_products(frame(PRODUCTS))
    assert not any(map(has_products, ["-", frame(LIFE), frame(PRODUCTS).assign(product="A"), read(LIFE)]))


def test_a_folder_of_products(tmp_path):
    log = "unit,result,hours\nA,fail,0.3\n"
    files = {"a.csv": log, "b.TSV": "nonsense", "oven.csv": PACKS, ".hidden.csv": log, "~$a.xlsx": "", "notes.md": ""}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    products = read_products(tmp_path, profile=tmp_path / "oven.csv")
    assert has_products(tmp_path)
    assert {name: type(data) for name, data in products.items()} == {"a": ScreeningData, "b": DataError}
