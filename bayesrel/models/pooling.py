"""Partial pooling: effects of batches or other groups that come from one normal distribution."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from bayesrel.laws.arrays import join
from bayesrel.models.declaration import Declaration
from bayesrel.models.parameters import Dim
from bayesrel.models.priors import POSITIVE, Prior, normal
from bayesrel.models.terms import Covariate, GroupEffect


class Names(NamedTuple):
    sd: str
    seen: str  # the effects of the levels in the data
    new: str  # the effect of one more


BATCH = Names("batch_sd", "batch_effect", "next_effect")
DRIFT = BATCH._replace(sd="drift_sd")


def batches(m: Declaration) -> Dim:
    return m.dim("batch", m.data.batch_names if m.data else [])


def batch_effect(
    m: Declaration,
    names: Names,
    default: Prior,
    shifts: str | None,
    covariate: Covariate | None = None,
    unit: str = "",
) -> GroupEffect:
    """Exchangeable batches; or under the names DRIFT, a random walk that starts at the first batch."""
    stake = "how far the next batch may differ"
    m.next_batch.append((names.new, names.sd, names is DRIFT))
    return group_effect(m, "batch", batches(m), names, default, stake, shifts, names is DRIFT, covariate, unit)


def group_effect(
    m: Declaration,
    column: str,
    levels: Dim,
    names: Names,
    default: Prior,
    stake: str,
    shifts: str | None,
    is_walk: bool = False,
    covariate: Covariate | None = None,
    unit: str = "",
) -> GroupEffect:
    """effect = sd·z for each level and for a new one, with z standard normal. It adds to the parameter `shifts`."""
    sd = m.parameter(names.sd, default, POSITIVE, is_spread=True, stake=stake, unit=unit)
    stem, scored = names.sd.removesuffix("_sd"), levels.labels[1:] if is_walk else levels.labels
    new = "next" + "_" * max((len(str(label)) for label in scored if str(label).rstrip("_") == "next"), default=0)
    z = m.parameter(f"{stem}_z", normal(0, 1), dims=Dim(f"{stem}_z_of", [*scored, new]), hidden=True)
    effects = sd[..., None] * z
    if is_walk:
        effects = join(np.zeros(1), effects.cumsum(axis=-1))
    seen = m.report(names.seen, effects[..., :-1], levels, latent=True, unit=unit)
    unseen = m.report(names.new, effects[..., -1], latent=True, unit=unit)
    if shifts is not None:
        m.shifts.setdefault(shifts, []).append(names.new)
    return GroupEffect(join(seen, unseen[..., None]), sd, z.name, column, levels.labels, is_walk, covariate)
