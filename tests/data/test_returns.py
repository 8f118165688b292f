"""Field returns as people keep them."""

import numpy as np
import pandas as pd
import pytest

import bayesrel as br
from tests.helpers import quietly, said

ROWS = [[100, 3, 3, 5], [140, None, 2, 4], [150, None, None, 4]]
LIVES = [(0, 1, 9), (1, 2, 7), (2, 3, 5), (1, np.inf, 146), (2, np.inf, 134), (3, np.inf, 89)]
CALENDARS = {
    "names": (["June", "July", "August"], ["July", "August", "September"], 1),
    "over a new year": (["Nov", "Dec", "Jan"], ["Dec", "Jan", "Feb"], 1),
    "iso": (["2025-06", "2025-07", "2025-08"], ["2025-07", "2025-08", "2025-09"], 1),
    "excel": (["Jun-25", "Jul-25", "Aug-25"], ["Jul-25", "Aug-25", "Sep-25"], 1),
    "dates": (["2025-06-01", "2025-07-01", "2025-08-01"], ["2025-07-01", "2025-08-01", "2025-09-01"], 1),
    "German": (["Okt 2025", "Nov 2025", "Dez 2025"], ["Nov 2025", "Dez 2025", "Januar 2026"], 1),
    "quarters": (["Q3 2024", "Q4 2024", "Q1 2025"], ["Q4 2024", "Q1 2025", "Q2 2025"], 3),
    "weeks": (["2025-W01", "2025-W02", "2025-W03"], ["2025-W02", "2025-W03", "2025-W04"], 168 / 730),
}


def nevada(style="iso", rows=ROWS):
    cohorts, periods, _ = CALENDARS[style]
    return pd.DataFrame(
        [[c, *row] for c, row in zip(cohorts, rows, strict=True)], columns=["Ship date", "Shipments", *periods]
    )


def lives(data, months=1):
    rows = data.to_life().rows
    counts = rows.groupby([(rows[end] / 730 / months).round(6) for end in ("lower", "upper")])["count"].sum()
    return sorted((*ends, count) for ends, count in counts.items())


@pytest.mark.parametrize("style", CALENDARS)
@pytest.mark.parametrize("form", ["frame", "csv", "xlsx"])
def test_charts(style, form, tmp_path):
    source = nevada(style)
    if form != "frame":
        path = tmp_path / f"returns.{form}"
        (source.to_csv if form == "csv" else source.to_excel)(path, index=False)
        source = path
    assert lives(br.read_returns(source), CALENDARS[style][2]) == sorted(LIVES)


def test_zero_corners_and_totals(tmp_path):
    table = nevada().fillna(0)
    table["Total"] = table.iloc[:, 2:].sum(axis=1)
    table.loc[3] = ["Total", *table.iloc[:, 1:].sum()]
    table.to_csv(tmp_path / "r.csv", index=False)
    assert lives(quietly(br.read_returns, tmp_path / "r.csv")) == sorted(LIVES)


def test_lists_of_shipments_and_returns_and_the_canonical_table():
    chart = nevada()
    back = chart.drop(columns="Shipments").melt("Ship date", var_name="Return date", value_name="Quantity").dropna()
    data = br.read_returns(back, chart.iloc[:, :2], as_of="2025-09")
    assert lives(data) == lives(br.read_returns(data.to_frame())) == sorted(LIVES)


def test_dates_by_unit():
    table = pd.DataFrame(
        {
            "serial": list("abc"),
            "ship date": ["2025-01-01", "2025-01-11", "2025-01-20"],
            "return date": ["2025-01-31", None, None],
        }
    )
    rows = br.read_returns(table, as_of="2025-03-01").to_life().rows
    assert (rows["lower"] / 24).tolist() == pytest.approx([29.5, 49.5, 40.5]) and rows["upper"][0] == pytest.approx(
        30.5 * 24
    )
    assert "nothing says up to when" in said(quietly(br.read_returns, table), br.DataWarning)


def test_a_column_for_the_month_of_shipping_means_mid_month():
    data = br.read_returns(nevada().assign(**{"2025-06": [1, None, None]}))
    assert data.ages == "mid" and lives(data)[0] == (0, 0.5, 1)


def test_time_after_the_warranty_is_no_survival():
    data = quietly(br.read_returns, nevada(), warranty_months=2)
    assert lives(data) == sorted([(0, 1, 9), (1, 2, 7), (1, np.inf, 146), (2, np.inf, 134 + 94)])
    assert "5 returns came after" in said(data, br.DataWarning)


def test_a_screen_leaves_out_what_it_could_not_catch():
    table = pd.concat(
        [
            nevada().assign(cause="solder"),
            nevada(rows=[[100, 1, 0, 0], [140, None, 0, 2], [150, None, None, 0]]).assign(cause="No fault found"),
        ]
    )
    data = br.read_returns(table)
    assert (data.n_units, data.left_out(of_screen=True), data.left_out(of_screen=False)) == (
        390,
        {"No fault found": 3},
        {},
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([ROWS[0], ROWS[1], [150, 1, None, 4]], "row 3.*before they were shipped"),
        ([[10, 3, 3, 5], *ROWS[1:]], "row 1.*11 units came back of the 10"),
        ([[100, -3, 3, 5], *ROWS[1:]], "row 1"),
    ],
)
def test_impossible_charts(rows, message):
    with pytest.raises(br.DataError, match=message):
        br.read_returns(nevada(rows=rows))
