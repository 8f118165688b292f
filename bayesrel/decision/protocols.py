"""What a fit must give for its test length to be planned."""

from __future__ import annotations

from typing import Any, Protocol, Self, runtime_checkable

import xarray as xr

from bayesrel.errors import BayesrelWarning
from bayesrel.laws.arrays import Floats


@runtime_checkable
class RiskFit(Protocol):
    """A fit with a fraction q of weak units, which a test brings out: a screen's, or a burn-in's."""

    @property
    def model(self) -> Any: ...

    @property
    def data(self) -> Any: ...

    @property
    def values(self) -> dict[str, Floats]:
        """Draws by name, "q" among them."""

    @property
    def conditions(self) -> dict[str, Any]:
        """The levels of the covariates, and any batch, that q is for."""

    @property
    def warnings(self) -> tuple[BayesrelWarning, ...]: ...

    @property
    def epidemic(self) -> bool: ...

    @property
    def only_survivors(self) -> bool: ...

    @property
    def quotable(self) -> Self:
        """The fit; or if it saw only survivors, the draws behind its demonstrated bounds."""

    @property
    def present_hours(self) -> float:
        """The length of the test as it is run."""

    @property
    def longest_hours(self) -> float:
        """The longest that any unit has been tested."""

    @property
    def lengths_are_continuous(self) -> bool:
        """Whether a test may stop at any time, and not only at the end of a section."""

    def candidate_hours(self, max_hours: float | None) -> Floats:
        """The lengths to choose from, starting with 0."""

    def fallout_draws(self, hours: Floats) -> Floats:
        """(draw, hours): the fraction that fails in a test of each length."""

    def hours_of_batch(self, batch: str) -> float:
        """How long a fitted batch was tested."""

    def at(self, *, batch: str | None) -> Self: ...

    def labelled(self, values: Floats, name: str, **axes: Any) -> xr.DataArray: ...
