"""Tables with the units on test and the number that failed, by lot and by readout."""

from math import inf

import numpy as np
import pytest

from bayesrel.errors import DataWarning
from tests.data.samples import lives, read, refusal

ONE_IN_154 = [(0, 1000, 1), (1000, inf, 153)]
READOUTS = [(168, 500, 1), (500, 1000, 2), (1000, inf, 74)]


@pytest.mark.parametrize(
    "names",
    [
        "Qty,Failed",
        "Sample Size,Rejects",
        "Units,Failures",
        "SS,Fails",
        "# of Units,# of Failures",
        "Devices Tested,Devices Failed",
        "Sample Qty,Fail Qty",
        "Lot Size,Failed",
        "No. of Samples,No. Failed",
        "n,NG",
    ],
)
def test_names_of_the_two_counts(names):
    assert lives(read(f"Lot,Hours,{names}\nA,1000,77,0\nB,1000,77,1\n")) == ONE_IN_154


@pytest.mark.parametrize(
    "text",
    [
        "Hours,Result\n1000,0/77\n1000,1/77\n",
        "Hours,SS/Rej\n1000,77/0\n1000,77/1\n",
        "Hours,Pass/Fail\n1000,77/0\n1000,76/1\n",
        "Hours,Fail/Pass\n1000,0/77\n1000,1/76\n",
        "Hours,Failed,Survived\n1000,0,77\n1000,1,76\n",
        "Hours,Qty In,Qty Out\n1000,77,77\n1000,77,76\n",
        "Hours,Qty,Passed,Failed\n1000,77,77,0\n1000,77,76,1\n",
        "Hours,Qty,Failed,Status\n1000,77,0,Pass\n1000,77,1,Fail\n",
        "Hours,Sample Size,Rejects,Result\n1000,77,0,PASS\n1000,77,1,FAIL\n",
        "Hours,Qty,Failures\n1000,77,0\n1000,77,1\nTotal,154,1\n",
    ],
)
def test_other_ways_to_write_results(text):
    assert lives(read(text)) == ONE_IN_154


@pytest.mark.parametrize(
    "text",
    [
        "Hours,Qty,Failed\n168,77,0\n500,77,1\n1000,76,2\n",
        "Hours,Qty,Failed\n1000,76,2\n168,77,0\n500,77,1\n",
        "Lot,Hours,Qty,Cumulative Failures\nA,168,77,0\nA,500,77,1\nA,1000,77,3\n",
        "From,To,Units,Failures\n0,168,77,0\n168,500,77,1\n500,1000,76,2\n",
        "Lot,168 h,500 h,1000 h\nA,0/77,1/77,2/76\n",
        "Lot,SS,0 hrs,168 hrs,500 hrs,1000 hrs,2000 hrs\nA,77,0/77,0/77,1/77,2/76,\n",
    ],
)
def test_readouts_of_one_lot(text):
    assert lives(read(text)) == READOUTS


def test_a_column_for_each_readout_keeps_lots_apart_with_no_names():
    data = read("Temp,Sample Size,168 h,500 h,1000 h\n125,77,0,1,0\n125,45,0,0,\n125,77,0,0,2\n")
    assert lives(data) == [(168, 500, 1), (500, 1000, 2), (500, inf, 45), (1000, inf, 151)]


def test_units_that_leave_between_readouts_are_withdrawn():
    data = read("Lot,Hours,Qty,Failures\nA,168,77,1\nA,500,70,0\n")
    assert lives(data) == [(0, 168, 1), (168, inf, 6), (500, inf, 70)]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Hours,Qty,Result\n1000,77,Pass\n1000,77,Fail\n", "a verdict on a lot"),
        ("Hours,Qty,Failed\n100,1,1\n200,3,3\n1000,50,0\n", "If they failed at it"),
        ("Hours,Qty,Failed\n100,3,1\n200,2,1\n1000,50,0\n", "all of 'Qty' failed"),
        ("Test,Hours,SS,Rejects\nHTOL,1000,77,0\nTHB,1000,77,1\n", "several tests"),
        ("Lot,Hours,Volts,Qty,Failures\nA,500,5,77,0\nA,1000,3,77,0\n", "'Volts' differs"),
        ("Lot,Hours,Stück,Failed\nA,1000,77,0\nB,1000,77,1\n", "the size of each lot"),
        ("Hours,Anzahl,Status\n100,1,F\n150,1,F\n200,40,S\n", "the number of units in each row"),
        ("Hours,Qty,Failures\n1000,77,-\n1000,77,1\n", "read as no failures"),
    ],
)
def test_a_doubtful_reading_is_said_aloud(text, warning):
    with pytest.warns(DataWarning, match=warning):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Hours,Qty,Failures\n1000,77,78\n", "row 2, Failures: 78 failed, of only 77"),
        ("Hours,Qty,Failed\n1000,77,78\n", "row 2, Failed: 78 failed, of only 77"),
        ("Hours,Qty,Failures\n1000,77,\n500,9,1\n", "row 2, Failures: the value is missing"),
        ("Hours,Qty,Passed,Failed\n1000,77,75,1\n", "75 passed and 1 failed, of 77"),
        ("Hours,Qty,Failures\n0,77,1\n", "before the test began"),
        ("Hours,Result\n1000,77/77\n", "failed or those that passed"),
        ("Lot,Hours,Qty,Cum Fails\nA,168,77,2\nA,500,77,1\n", "row 3, Cum Fails: this total of failures is below"),
        ("SS,168 h,500 h\n77,,1\n77,0,0\n", "row 2, 168 h: a later readout has a result"),
        ("Hours,Failures,Suspensions\n100,1,0\n1000,0,50\n", "a row each"),
        ("Hours,Failed,Suspended\n100,1,0\n1000,0,50\n", "a row each"),
    ],
)
def test_refusals(text, message):
    assert message in refusal(text)


@pytest.mark.parametrize("seed", range(10))
def test_every_layout_of_simulated_lots_gives_their_lives(seed):
    rng, looks = np.random.default_rng(seed), [168, 500, 1000]
    new = rng.integers(0, 4, (3, 3))
    sizes = rng.integers(20, 100, 3)
    so_far = new.cumsum(axis=1)
    entering = sizes[:, None] - so_far + new
    expected = [(a, b, n) for a, b, n in zip([0, *looks], looks, new.sum(axis=0), strict=False) if n]
    expected.append((1000, inf, sizes.sum() - new.sum()))
    cells = [(i, k) for i in range(3) for k in range(3)]
    cells = [cells[i] for i in rng.permutation(len(cells))]

    def long(units, failures):
        return "Lot,Hours,Units,Failures\n" + "".join(
            f"{i},{looks[k]},{units[i, k]},{failures[i, k]}\n" for i, k in cells
        )

    constant = np.repeat(sizes[:, None], 3, axis=1)
    wide = "168 h,500 h,1000 h\n" + "\n".join(",".join(map("{}/{}".format, new[i], entering[i])) for i in range(3))
    assert lives(read(long(entering, new))) == expected
    assert lives(read(long(constant, new), summary="readouts")) == expected
    assert lives(read(long(constant, so_far), summary="cumulative")) == expected
    assert lives(read(wide)) == expected
