"""Data from the record in a saved fit."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from bayesrel.data.base import Data
from bayesrel.data.degradation import DegradationData
from bayesrel.data.life import LifeData
from bayesrel.data.returns import ReturnsData
from bayesrel.data.screening import ScreeningData


def data_from_record(record: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> Data:
    """Data of the kind that a record from `Data.to_record` names."""
    kinds: dict[str, type[Data]] = {kind.KIND: kind for kind in (ScreeningData, LifeData, ReturnsData, DegradationData)}
    return kinds[record["kind"]].from_record(record, tables)
