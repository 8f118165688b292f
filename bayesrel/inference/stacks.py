"""Where ArviZ 0.23 (with PyMC 5) and ArviZ 1 (with PyMC 6) differ."""

from __future__ import annotations

from typing import Any

import xarray as xr

from bayesrel.laws.arrays import Floats


def _old() -> bool:
    import arviz

    return arviz.__version__.startswith("0.")


def inference_data(groups: dict[str, xr.Dataset]) -> Any:
    import arviz

    return arviz.InferenceData(**groups) if _old() else xr.DataTree.from_dict(groups)


def leave_out_weights(log_likelihood: Floats) -> tuple[Floats, Floats]:
    """Pareto-smoothed log weights that remove each observation of (observation, draw), and each one's k."""
    if _old():
        import arviz

        return arviz.psislw(-log_likelihood, reff=1.0)
    from arviz_stats.base import array_stats

    return array_stats.psislw(log_likelihood, r_eff=1.0, axis=-1)
