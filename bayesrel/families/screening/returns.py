"""Field returns as an observation: each cohort's returns by age are multinomial."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesrel.data.returns import ATTACHMENT, ReturnsData
from bayesrel.data.screening import ScreeningData
from bayesrel.errors import DataError
from bayesrel.families.screening.field import FieldLife, Surfacing, cohort_conditions, with_cohorts
from bayesrel.families.screening.hazard import SectionHazard
from bayesrel.laws.arrays import Floats, Integers, Tensor, log1mexp
from bayesrel.models.declaration import Declaration
from bayesrel.models.observations import BLOCK, Collapsed, Custom, Observation, Outcome, Standard, Units, simulated

if TYPE_CHECKING:
    from bayesrel.families.screening.model import Sectional

MAX_GROUPS = 5_000


def observe_returns(
    m: Declaration, model: Sectional, hazard: SectionHazard, screen: ScreeningData, returns: ReturnsData
) -> None:
    """Add the returns to a screen's likelihood, with the parameters that they need."""
    if returns.ages == "exact":
        raise DataError(
            f"{returns.source}: ages='exact' imitates Weibull++ for life data. With a screen it would put every return "
            "late, and the escapes rest on the earliest. Leave it out."
        )
    profile, lives = m.basis.reference, returns.lives(of_screen=True)
    assert profile is not None
    conditions = cohort_conditions(lives, screen, profile, model.laws, model.use_conditions)
    if model.pooling == "complete":
        conditions["batch"] = ""
    group = conditions.groupby(list(conditions), sort=False).ngroup().to_numpy()
    groups = conditions.drop_duplicates().reset_index(drop=True)
    if len(groups) > MAX_GROUPS:
        raise DataError(
            f"{returns.source} has {len(groups):,} combinations of test length, batch and covariates, and the limit is "
            f"{MAX_GROUPS:,}. Round the test lengths and the covariates."
        )
    lifelong = with_cohorts(m, hazard, groups["batch"]).lifelong(
        profile, groups, len(groups), groups["test_hours"].to_numpy()
    )
    m.observe(FieldReturns(returns, lives.assign(group=group)), FieldLife(lifelong.escapes, Surfacing.declare(m)))


@dataclass(frozen=True, eq=False)
class FieldReturns(Observation):
    """A unit that came back counts with S(lower) - S(upper), and one that is still out with S at its age."""

    data: ReturnsData
    lives: pd.DataFrame  # as `ReturnsData.lives` gives them, with each row's `group`
    attachment = ATTACHMENT
    variable = "returned"

    def _column(self, name: str) -> np.ndarray:
        return self.lives[name].to_numpy()

    def log_likelihood(self, life: FieldLife, panels: int | None) -> Collapsed:
        lives = self.lives
        reached = pd.concat([lives.assign(age=lives["lower"]), lives.assign(age=lives["entry"], count=-lives["count"])])
        reached = reached.groupby(["group", "age"], as_index=False)["count"].sum()
        group, age, weight = (reached[name].to_numpy() for name in reached)
        total = (weight * life.log_survival(group, age)).sum(axis=-1)
        back = lives[np.isfinite(lives["upper"])].groupby(["group", "lower", "upper"], as_index=False)["count"].sum()
        if len(back):
            group, lower, upper, weight = (back[name].to_numpy() for name in back)
            total = total + (weight * log1mexp(_log_kept(life, group, lower, upper))).sum(axis=-1)
        return Collapsed(total, approximate=False)

    def distinct_units(self, life: FieldLife) -> Iterator[Units]:
        for start in range(0, len(self.lives), BLOCK):
            group, entry, lower, upper, count = (
                self._column(name)[start : start + BLOCK] for name in ("group", "entry", "lower", "upper", "count")
            )
            back = np.isfinite(upper)
            found = _log_kept(life, group, entry, lower)
            found[:, back] += log1mexp(_log_kept(life, group[back], lower[back], upper[back]))
            yield Units(count, found, found)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """A life table: the units of each `group` that are `out` at age `lower`, and those `back` by `upper`."""
        entry, lower, upper, count = map(self._column, ("entry", "lower", "upper", "count"))
        back = np.isfinite(upper)
        ends = np.where(back, upper, lower)
        edges, group = np.unique(np.concatenate([entry, lower, ends])), self._column("group")
        out, came = (np.zeros((group.max() + 1, len(edges)), dtype=np.int64) for _ in range(2))
        np.add.at(out, (group, np.searchsorted(edges, entry)), count)
        np.add.at(out, (group, np.searchsorted(edges, ends)), -count)
        np.add.at(came, (group, np.searchsorted(edges, lower)), count * back)
        out = out.cumsum(axis=1)
        at = own, k = np.nonzero(out)
        return pd.DataFrame({"group": own, "lower": edges[k], "upper": edges[k + 1], "out": out[at], "back": came[at]})

    def cell_chances(self, life: FieldLife) -> Tensor:
        """(..., cell): the chance that a unit which is out at a cell's start is back by its end."""
        return -np.expm1(_log_kept(life, *(self.cells[name].to_numpy() for name in ("group", "lower", "upper"))))

    def variables(self, life: FieldLife) -> list[Standard | Custom]:
        """The multinomial, as a binomial for each age among the units still out."""
        cells = self.cells
        arguments = {"n": cells["out"].to_numpy(), "p": self.cell_chances(life)}
        return [
            Standard("returns", {"field_age": np.arange(len(cells))}, cells["back"].to_numpy(), "Binomial", arguments)
        ]

    def simulate(self, life: FieldLife, rng: np.random.Generator) -> ReturnsData:
        """With the same shipments and the same periods, and no causes."""
        data = self.data
        sent = replace(data, rows=self.lives[[*data.rows, "group"]]).shipments()
        group, shipped, out = sent.pop("group").to_numpy(), sent["shipped"].to_numpy(), sent["count"].to_numpy()
        periods = np.arange(data.first, data.last + 1)
        back = np.zeros((len(sent), len(periods)), dtype=np.int64)
        for k, period in enumerate(periods.tolist()):
            ages = data.covered_months(shipped, period - 1), data.covered_months(shipped, period)
            back[:, k] = rng.binomial(out, -np.expm1(_log_kept(life, group, *ages)[0]))
            out = out - back[:, k]
        row, at = np.nonzero(back)
        came = sent.iloc[row].assign(returned=periods[at], count=back[row, at])
        parts = [came, sent.assign(count=out), data.rows[~data.watched]]
        rows = pd.concat([part for part in parts if len(part)]).assign(cause="").reindex(columns=data.rows.columns)
        rows = rows[rows["count"] > 0].astype(data.rows.dtypes).sort_values(["shipped", "returned"], kind="stable")
        return replace(simulated(data, rows=rows.reset_index(drop=True)), exclude=None)

    def outcomes(self) -> dict[str, Outcome]:
        back = np.repeat(np.isfinite(self._column("upper")), self._column("count")).astype(np.int8)
        return {
            "returned": Outcome("shipped_unit", back),
            "returns": Outcome("field_age", self.cells["back"].to_numpy()),
        }

    def draw_outcomes(self, life: FieldLife, rng: np.random.Generator) -> dict[str, Outcome]:
        chance = -np.expm1(_log_kept(life, *map(self._column, ("group", "entry", "watched"))))
        chance = np.repeat(chance, self._column("count"), axis=1)
        return {
            "returned": Outcome("shipped_unit", (rng.uniform(size=chance.shape) < chance).astype(np.int8)),
            "returns": Outcome("field_age", rng.binomial(self.cells["out"].to_numpy(), self.cell_chances(life))),
        }

    @property
    def kind(self) -> str:
        return "returns by age"

    def tables(self) -> list[pd.DataFrame]:
        return [self.lives[["entry", "lower", "upper", "count"]]]


def _log_kept(life: FieldLife, group: Integers, start_months: Floats, end_months: Floats) -> Tensor:
    """The log chance that a unit which is out at one age is still out at another."""
    return life.log_survival(group, end_months) - life.log_survival(group, start_months)
