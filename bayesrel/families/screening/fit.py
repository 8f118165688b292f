"""A fit to screening data."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr

from bayesrel.data.profile import Profile
from bayesrel.inference.fit import Fit, axis
from bayesrel.laws.arrays import Floats
from bayesrel.laws.sections import fraction_failed
from bayesrel.validation import check_size


class ScreeningFit(Fit):
    """Under batch or drift pooling, q, the escapes and the fallout are those of the next batch."""

    @property
    def profile(self) -> Profile:
        """The reference profile, which defines q and the plan."""
        assert self.basis.reference is not None
        return self.basis.reference

    @property
    def present_hours(self) -> float:
        return self.profile.length_hours

    @property
    def longest_hours(self) -> float:
        """The longest that any unit has been tested."""
        return float(self.data.sections["end_hours"][self.data.sections["units"] > 0].max())

    @property
    def p_epidemic(self) -> float:
        """The chance that the hazard does not fall with age, under a prior that is even-handed about it."""
        return self.checks["p_epidemic"]

    def fallout_draws(self, hours: Floats) -> Floats:
        """(draw, hours)."""
        profile = self.profile.continued(hours.max(initial=0))
        lengths = max(len(profile), len(hours))
        check_size("Ask for a shorter test, or fit with fewer draws.", draws=len(self.values["q"]), lengths=lengths)
        whole = self.model.section_hazards(self.values, profile)
        exposed, end = self.model.design(profile, False)[1], np.array(profile.end_hours)
        section = np.minimum(np.searchsorted(end, hours), len(end) - 1)
        share = np.clip(1 - (end[section] - hours) / np.maximum(exposed[section], 1e-300), 0, 1)
        before = np.cumsum(np.pad(whole.sum(axis=1), ((0, 0), (1, 0))), axis=1)[:, section]
        within = (whole[..., section] * share ** self.model.hazard(self.values).shape[..., None]).sum(axis=1)
        return fraction_failed((before + within) * np.exp(np.reshape(self.values.get("next_effect", 0), (-1, 1))))

    def fallout(self, hours: Any = None) -> xr.DataArray:
        """The fraction that fails in a test of this length: by default, at each section's end."""
        hours = self.profile.end_hours if hours is None else hours
        return self.labelled(self.fallout_draws(axis("hours", hours, 0)), "fallout", hours=hours)

    def escapes(self, hours: Any = None) -> xr.DataArray:
        """The fraction of units that are weak and pass a test of this length: by default, the present one."""
        hours = self.present_hours if hours is None else hours
        left = self.values["q"][:, None] - self.fallout_draws(axis("hours", hours, 0))
        return self.labelled(np.maximum(left, 0), "escapes", hours=hours)
