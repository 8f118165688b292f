"""What an ORT needs of a fit. Any fit that predicts reliability and acceleration will do."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from bayesrel.errors import BayesrelWarning

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Stresses = Mapping[str, float]


class FittedModel(Protocol):
    @property
    def use_conditions(self) -> Stresses:
        """The use level of each stress. Temperature is `temp_c`."""


class FittedData(Protocol):
    @property
    def time_unit(self) -> str: ...


@runtime_checkable
class Lives(Protocol):
    """Data on units that may fail. `rows` has `lower`, `trunc_lower`, `count` and a column for each stress."""

    @property
    def n_failures(self) -> int: ...
    @property
    def rows(self) -> pd.DataFrame: ...


@runtime_checkable
class FitOfLife(Protocol):
    """A Weibull life has `shape` in its posterior. Predictions are draws over (chain, draw)."""

    @property
    def model(self) -> FittedModel: ...
    @property
    def data(self) -> FittedData: ...
    @property
    def posterior(self) -> xr.Dataset: ...
    @property
    def warnings(self) -> tuple[BayesrelWarning, ...]: ...
    def reliability(self, time: float, /) -> xr.DataArray: ...
    def acceleration_factor(self, temp_c: float | None, /, *, stresses: Stresses | None = None) -> xr.DataArray: ...
