"""A burn-in's recorded failure modes, each as one of two causes: a weak unit, or wear-out."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from bayesrel.data.life import LifeData
from bayesrel.errors import DataError
from bayesrel.families.life.times import LifeTimes, Terms

WEAK_LABEL, WEAR_LABEL = "weak", "wear-out"  # of simulated failures, where the design names no such mode
SAYS_WEAR = re.compile(r"(?<![a-z])(wear|worn)", re.IGNORECASE)
SAYS_WEAK = re.compile(r"weak|infant|early|defect|freak|latent", re.IGNORECASE)


def checked_modes(given: Any) -> tuple[str, ...] | None:
    if given is None:
        return None
    modes = tuple(map(str, given if isinstance(given, Iterable) and not isinstance(given, str) else [given]))
    if not modes or "" in modes:
        raise DataError(f'wear_out_modes names one or more failure modes, as in ["electromigration"], not {given!r}.')
    return modes


def named_as_wear(modes: Sequence[str]) -> list[str]:
    return [mode for mode in modes if SAYS_WEAR.search(mode)]


def wear_modes(data: LifeData, given: Sequence[str] | None) -> list[str]:
    """The modes that are wear-out. Where their names do not say, the user must."""
    if given is not None:
        return list(given)
    found = named_as_wear(data.modes)
    if not found and not all(SAYS_WEAK.search(mode) for mode in data.modes):
        raise DataError(
            f"{data.source} records the failure modes {', '.join(map(repr, data.modes[:12]))}, and their names do not "
            "say which are wear-out. List those in wear_out_modes= (--wear-out-mode). Any other mode is then a weak "
            "unit's. Leave the cell blank where the cause is unknown."
        )
    return found


@dataclass(frozen=True, eq=False)
class BurnInTimes(LifeTimes):
    """`labels` has one mode of each cause, which stands for all of that cause's."""

    weak_modes: Sequence[str] = ()
    wear_modes: Sequence[str] = ()

    @classmethod
    def of(cls, data: LifeData, wear_out: bool, given: Sequence[str] | None) -> Self:
        if not wear_out:
            return cls(data)
        wear = wear_modes(data, given)
        weak = [mode for mode in data.modes if mode not in wear]
        labels = ([*weak, WEAK_LABEL][0], [*wear, WEAR_LABEL][0])
        return cls(data, labels=labels, weak_modes=weak, wear_modes=wear)

    def terms(self, rows: pd.DataFrame) -> list[Terms]:
        causes = zip(self.labels, (self.weak_modes, self.wear_modes), strict=False)
        label_of = {mode: label for label, modes in causes for mode in modes}
        return super().terms(rows.assign(mode=rows["mode"].map(label_of)) if label_of else rows)
