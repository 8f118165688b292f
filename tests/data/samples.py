"""Clean tables, and ways to compare what was read with them."""

import io
from pathlib import Path

import pandas as pd
import pytest

from bayesrel.data.read import read_data
from bayesrel.datasets import SHIPPED
from bayesrel.errors import DataError

CASES = Path(__file__).parents[1] / "cases"
PACKS = (SHIPPED / "circuit-packs.csv").read_text()
LIFE = """\
hours,event,count,temp_c,mode
120.5,failed,1,-40,Lötstelle
1340,failed,2,85,crack
2500,suspended,1200,125,
"""


def read(text, **options):
    return read_data(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)


def refusal(text, **options):
    with pytest.raises(DataError) as caught:
        read(text, **options)
    return str(caught.value)


def frame(text):
    return pd.read_csv(io.StringIO(text))


def assert_same(data, clean):
    """The same units, times and conditions, whatever a single batch is called."""
    clean = read(clean) if isinstance(clean, str) else clean
    if len(clean.batches) == 1:
        data, clean = data.renamed("one"), clean.renamed("one")
    assert data.batch_names == clean.batch_names
    assert getattr(data, "time_unit", None) == getattr(clean, "time_unit", None)
    for name in set(clean.TABLES) - {"serials"}:
        pd.testing.assert_frame_equal(getattr(data, name), getattr(clean, name), check_exact=True)


def intervals(data):
    return list(zip(data.rows["lower"], data.rows["upper"], strict=True))


def lives(data):
    """Each distinct (lower, upper), with its units."""
    return [(*ends, count) for ends, count in data.rows.groupby(["lower", "upper"])["count"].sum().items()]
