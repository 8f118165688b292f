"""Fit and plan many products at once.

`fitting` has `fit_many`. `runner` runs any job for each product, on any executor, and `job` is the one that fits and
plans. `folder` keeps the fits and their rows between runs, and `table` ranks the rows.
"""

from bayesrel.workflows.many.fitting import fit_many

__all__ = ["fit_many"]
