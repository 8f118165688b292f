"""Several failure mechanisms, each with the priors and the life law of `Arrhenius`, and its own activation energy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bayesrel.data import steps
from bayesrel.data.life import LifeData
from bayesrel.errors import DataError
from bayesrel.families.life.lives import Lives, MixedLives
from bayesrel.families.life.model import Arrhenius, LifeModel
from bayesrel.models.declaration import Declaration
from bayesrel.models.parameters import Dim, FromData, Label, split_label
from bayesrel.models.priors import UNIT, Prior
from bayesrel.models.terms import Term
from bayesrel.validation import check_choice, check_count

KINDS = ("competing", "mixture")
MAX_MECHANISMS = 12


@dataclass(frozen=True, kw_only=True, repr=False)
class MixedArrhenius(Arrhenius):
    """Several failure mechanisms. A failure's mechanism may be recorded, unknown, or known for some rows only.

    Parameters
    ----------
    mechanisms : int or list of str, optional
        A count or their names. By default, the modes that the data record, or else two. Those that nothing tells
        apart are put in order of rising Ea, or at one temperature of rising shape.
    kind : str
        "competing": every unit faces every mechanism. "mixture": a share of the units belongs to each.
    use_temp_c : float, optional
        The temperature in the field. Without it, data at one temperature are plain competing risks, with no Ea.
    distribution, stresses, covariates, pooling, priors
        As for `Arrhenius`. A prior such as "Ea[solder]" is for one mechanism.

    Examples
    --------
    >>> model = br.MixedArrhenius(use_temp_c=55, mechanisms=["hot carrier", "electromigration"])
    """

    mechanisms: Any = None
    kind: str = "competing"

    def define(self, m: Declaration) -> Lives:
        lives, parts = super().define(m), self.parts(m)
        if self.kind == "competing":
            return lives
        even = FromData("Dirichlet(2, ..., 2)", lambda _: Prior("Dirichlet", a=[2] * len(parts)))
        share = m.parameter("share", even, UNIT, parts, unit="%", is_simplex=True)
        return MixedLives(lives.distribution, lives.location, lives.sigma, share)

    def temperature_terms(self, m: Declaration, parts: Dim) -> list[Term]:
        """An outline has Ea in any case, since a model file may leave the use temperature to the command line."""
        return super().temperature_terms(m, parts) if self.use_temp_c is not None or not m.data else []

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
    def use_conditions(self) -> dict[str, Any]:
        return super(LifeModel, self).use_conditions if self.use_temp_c is None else super().use_conditions

    @property
    def likelihood_is_unbounded(self) -> bool:
        fixed = [key for key in ("sigma", "shape") if key in self.priors and self.priors[key].is_fixed]
        return self.kind == "mixture" and self.family.fixed_sigma is None and not fixed

    @property
    def alternatives(self) -> str:
        other = next(kind for kind in KINDS if kind != self.kind)
        return f'another distribution, one more mechanism, or kind="{other}"'

    def with_one_mechanism(self) -> Arrhenius:
        shared = ("use_temp_c", "distribution", "stresses", "covariates", "pooling")
        priors = {key: prior for key, prior in self.priors.items() if key != "share" and split_label(key)[1] is None}
        return Arrhenius(priors=priors, **{name: getattr(self, name) for name in shared})

    def read(self, source: Any, batch: str | None = None, **options: Any) -> LifeData:
        data = super().read(source, batch, **options)
        if self.use_temp_c is None:
            if "temp_c" in data.stresses and steps.levels(data.rows, "temp_c").nunique() > 1:
                raise DataError(f"{data.source} has several temperatures: give use_temp_c= (--use-temp), in °C.")
            if any(split_label(key)[0] in ("Ea", "Ea_batch_sd") for key in self.priors):
                raise DataError(
                    "A prior on Ea needs the temperature in the field: give use_temp_c= (--use-temp), in °C."
                )
        return data

    def labels(self, data: LifeData) -> list[Label]:
        modes, given = data.modes, self.mechanisms
        count = len(given) if isinstance(given, Sequence) else given or max(len(modes), 2)
        if count > MAX_MECHANISMS:
            raise DataError(f"{count} mechanisms are more than the limit of {MAX_MECHANISMS}. Merge the rare modes.")
        if isinstance(given, Sequence):
            labels: list[Label] = list(given)
        elif modes:
            labels = [*modes, *(f"unlabelled {k + 1}" for k in range(count - len(modes)))]
            del labels[count:]
        else:
            labels = list(range(count))
        if stray := [mode for mode in modes if mode not in labels]:
            raise DataError(
                f"{data.source} records the mode {stray[0]!r}, which is not among the model's mechanisms {labels}. "
                "List every mode in mechanisms=, or leave the cell blank where the cause is unknown."
            )
        return labels
