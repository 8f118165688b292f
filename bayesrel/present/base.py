"""What every presenter does."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from bayesrel.errors import BayesrelWarning


class Presenter(Protocol):
    """One result, as people read it. `presenters.py` says which presenter each kind of result has."""

    @property
    def warnings(self) -> Sequence[BayesrelWarning]: ...

    def text(self) -> str:
        """For a terminal, without the warnings: the command line sends those to standard error."""

    def html(self) -> str:
        """For a notebook, with the warnings."""
