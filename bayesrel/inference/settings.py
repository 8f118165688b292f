"""How a fit is sampled."""

from __future__ import annotations

import secrets
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from bayesrel.errors import DataError
from bayesrel.validation import check_count, check_number, check_size

MAX_DRAWS = 4_000_000  # over all chains. nutpie aborts the process if it cannot have the memory for them.
MAX_CHAINS = 1000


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
        draws, chains = check_count("draws", draws, 10, MAX_DRAWS), check_count("chains", chains, 1, MAX_CHAINS)
        check_size("Ask for fewer draws or chains.", MAX_DRAWS, draws=draws, chains=chains)
        return cls(
            draws,
            chains,
            secrets.randbits(32) if seed is None else int(seed),
            None if target_accept is None else check_number("target_accept", target_accept, 0, 1, strict=True),
        )
