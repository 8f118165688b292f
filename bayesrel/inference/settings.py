"""How a fit is sampled."""

from __future__ import annotations

import secrets
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from bayesrel.errors import DataError
from bayesrel.validation import check_count, check_number


@dataclass(frozen=True)
class Sampling:
    draws: int
    chains: int
    seed: int
    target_accept: float | None

    @classmethod
    def of(cls, draws: Any, chains: Any, seed: Any, target_accept: Any = None) -> Sampling:
        """Checked settings. Without a seed one is chosen and kept, so that every fit can be reproduced."""
        if isinstance(seed, np.random.Generator):
            seed = seed.integers(2**32)
        if seed is not None and (not isinstance(seed, Integral) or int(seed) < 0):
            raise DataError(f"seed must be a whole number, 0 or more, not {seed!r}.")
        return cls(
            check_count("draws", draws, 10),
            check_count("chains", chains, 1),
            secrets.randbits(32) if seed is None else int(seed),
            None if target_accept is None else check_number("target_accept", target_accept, 0, 1, strict=True),
        )
