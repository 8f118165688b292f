"""The tables that the report and the notebook share."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from bayesrel.present.formats import chance, money, number, percent, unit_of
from bayesrel.present.markup import Html, table
from bayesrel.present.units import unit_for

EFFECTS = r"batch_(?:Ea_)?effect\[|next_"
FROM_THE_PRIOR = r"q$|q_|escapes$"  # under an epidemic


def estimates(fit: Any, *, by_batch: bool = True) -> Html:
    hidden = EFFECTS + r"|\w+_batch\[" * (not by_batch) + f"|{FROM_THE_PRIOR}" * fit.epidemic
    summary, rows = fit.summary(), []
    for label, row in summary[~summary.index.str.match(hidden)].iterrows():
        unit = unit_for(fit, label)
        values = [number(x * (100 if unit == "%" else 1)) for x in row[["median", "lower", "upper"]]]
        fixed = math.isnan(row["r_hat"])
        checks = ["", ""] if fixed else [f"{min(row['ess_bulk'], row['ess_tail']):,.0f}", f"{row['r_hat']:.3f}"]
        rows.append([f"{label} ({unit})" if unit else label, *values, *checks])
    return table(["Quantity", "Median", "5%", "95%", "Effective draws", "R-hat"], rows)


def lengths(plan: Any, around: int) -> Html:
    """No test, the present test, the best, and `around` lengths on each side of the best."""
    frame = plan.to_frame()
    hours, fine = frame.index.to_numpy(), plan.fit.data.KIND == "life"
    offsets = np.arange(-around, around + 1)
    near = np.searchsorted(hours, plan.best_hours) + offsets
    if fine:
        near = np.searchsorted(hours, (plan.best_hours or hours[-1] / 4) * 1.5**offsets * (1 - 1e-9))
    shown = np.union1d(near.clip(0, len(hours) - 1), [0, *np.flatnonzero(hours == plan.present_hours)])
    escapes = np.maximum(plan.fit.values["q"][:, None] - plan.fit.fallout_draws(hours[shown]), 0)
    rows = []
    for (at, row), left in zip(frame.iloc[shown].iterrows(), np.median(escapes, axis=0), strict=True):
        marks = {"best": at == plan.best_hours, "present": at == plan.present_hours, "not allowed": not row["allowed"]}
        said = ", ".join(mark for mark, holds in marks.items() if holds)
        name = (f"{at:g} {unit_of(plan.fit)}" if at else "No test") + f" ({said})" * bool(said)
        costs = [money(row["expected_cost"]), f"{money(row['lower'])} to {money(row['upper'])}"]
        # On a fine grid the chance of one exact length says nothing.
        rows.append([name, *costs, percent(left), *[chance(row["p_optimal"])] * (not fine)])
    head = ["Length", "Expected cost", "90% interval", "Median escapes", *["Chance that it is best"] * (not fine)]
    return table(head, rows)


def plans(frame: Any, lines: list[Any]) -> Html:
    """An ORT table with a column for each plan, from the lines of its printed form."""
    rows = [
        [label.strip(), *("–" if value != value else show(value) for value in frame.get(column, ()))]
        for label, column, show in lines
    ]
    return table(["Plan", *map(str, frame.index)], rows)
