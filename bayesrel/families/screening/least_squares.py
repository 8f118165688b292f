"""The exploratory straight line of Joyce and others (their equation 8)."""

from __future__ import annotations

import numpy as np
import pandas as pd

from bayesrel.data.screening import ScreeningData
from bayesrel.errors import DataError
from bayesrel.laws.arrays import Floats


def least_squares(data: ScreeningData, stresses: dict[str, Floats]) -> pd.DataFrame:
    failures, units = data.section_failures(), data.sections["units"].to_numpy()
    used = (failures > 0) & (failures < units)
    x = np.column_stack([np.ones(len(units)), *stresses.values(), data.sections["end_hours"]])[used]
    y = np.log(-np.log1p(-failures[used] / units[used]))
    if len(y) <= x.shape[1] or np.linalg.matrix_rank(x) < x.shape[1]:
        raise DataError(
            f"{data.source}: a least-squares line needs more than {x.shape[1]} sections with failures, at "
            f"different stresses and ages. These data have {len(y)} with failures. Use fit() instead."
        )
    estimate = np.linalg.lstsq(x, y)[0]
    residual = float(np.sum((y - x @ estimate) ** 2))
    se = np.sqrt(np.diag(np.linalg.inv(x.T @ x)) * residual / (len(y) - x.shape[1]))
    table = pd.DataFrame(
        {"estimate": estimate, "se": se}, index=pd.Index(["intercept", *stresses, "beta_age"], name="parameter")
    )
    table.attrs["r_squared"] = 1 - residual / float(np.sum((y - y.mean()) ** 2))
    return table
