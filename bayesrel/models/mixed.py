"""Several failure mechanisms, each with its own activation energy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bayesrel.data.life import LifeData
from bayesrel.errors import DataError
from bayesrel.laws.arrays import Floats, Tensor
from bayesrel.laws.populations import Competing, Mixture, Population
from bayesrel.models.base import Basis, split_label
from bayesrel.models.life import Arrhenius, LifeModel, Parts
from bayesrel.models.priors import Prior
from bayesrel.validation import check_choice, check_count

KINDS: dict[str, type[Population]] = {"competing": Competing, "mixture": Mixture}
MAX_MECHANISMS = 12


@dataclass(frozen=True, kw_only=True, repr=False)
class MixedArrhenius(Arrhenius):
    """`kind="competing"`: every unit faces every mechanism. `"mixture"`: a share of the units belongs to each.

    `mechanisms` is a count or their names; by default, the modes that the data record, or else two. Without
    `use_temp_c`, data at one condition are plain competing risks, with no Ea.
    """

    mechanisms: Any = None
    kind: str = "competing"

    def __post_init__(self) -> None:
        check_choice("kind", self.kind, KINDS)
        given = self.mechanisms
        if hasattr(given, "__iter__") and not isinstance(given, str):
            given = tuple(str(name) for name in given)
            if len(set(given)) < max(len(given), 2) or "" in given:
                raise DataError(f"mechanisms needs two or more different names, not {list(given)}.")
        elif given is not None:
            given = check_count("mechanisms", given, 2)
        object.__setattr__(self, "mechanisms", given)
        super().__post_init__()

    @property
    def population_kind(self) -> type[Population]:
        return KINDS[self.kind]

    @property
    def _thermal(self) -> bool:
        return self.use_temp_c is not None or bool(self.stresses)

    @property
    def use_conditions(self) -> dict[str, float]:
        return super().use_conditions if self._thermal else {}

    def read(self, source: Any, batch: str | None = None, **options: Any) -> LifeData:
        data = super().read(source, batch, **options)
        if not self._thermal and "temp_c" in data.stresses and data.rows["temp_c"].nunique() > 1:
            raise DataError(f"{data.source} has several temperatures: give use_temp_c= (--use-temp), in °C.")
        return data

    def labels(self, data: LifeData) -> list[Any]:
        modes, given = data.modes, self.mechanisms
        count = len(given) if isinstance(given, Sequence) else given or max(len(modes), 2)
        if count > MAX_MECHANISMS:
            raise DataError(f"{count} mechanisms are more than the limit of {MAX_MECHANISMS}. Merge the rare modes.")
        if isinstance(given, Sequence):
            labels = list(given)
        elif modes:
            labels = (modes + [f"unlabelled {k + 1}" for k in range(count)])[:count]
        else:
            labels = list(range(count))
        if stray := [mode for mode in modes if mode not in labels]:
            raise DataError(
                f"{data.source} records the mode {stray[0]!r}, which is not among the model's mechanisms {labels}. "
                "List every mode in mechanisms=, or leave the cell blank where the cause is unknown."
            )
        return labels

    def covariates(self, conditions: Any, rows: int) -> Floats:
        return (Arrhenius if self._thermal else LifeModel).covariates(self, conditions, rows)

    def slopes(self, parts: Parts) -> list[Tensor]:
        return super().slopes(parts) if self._thermal else []

    def _slope_priors(self, data: LifeData | None) -> dict[str, Prior | str]:
        return super()._slope_priors(data) if self._thermal or data is None else {}

    def default_priors(self, data: Any = None, reference: Any = None) -> dict[str, Prior | str]:
        priors = super().default_priors(data)
        if self.kind == "mixture":
            priors["share"] = (
                "Dirichlet(2, ..., 2)" if data is None else Prior("Dirichlet", a=[2] * len(self.labels(data)))
            )
        return priors

    def basis(self, data: Any, reference: Any = None) -> Basis:
        if not self._thermal and any(split_label(key)[0].startswith("Ea") for key in self.priors):
            raise DataError("A prior on Ea needs the temperature in the field: give use_temp_c= (--use-temp), in °C.")
        return super().basis(data, reference)
