"""The data sets that ship with the package."""

from __future__ import annotations

from pathlib import Path

from bayesrel.data.life import LifeData
from bayesrel.data.read import read_life, read_screening
from bayesrel.data.screening import ScreeningData

__all__ = ["circuit_packs", "motorettes"]

SHIPPED = Path(__file__).parent / "data" / "shipped"


def circuit_packs() -> ScreeningData:
    """717 circuit packs through ten sections of temperature cycling, with 34 failures.

    From Joyce, Gaffney, Wilson and Kher, Table 1.

    Examples
    --------
    >>> br.datasets.circuit_packs().n_failures
    34
    """
    return read_screening(SHIPPED / "circuit-packs.csv")


def motorettes() -> LifeData:
    """Hours to the failure of the insulation of 40 motorettes, at four temperatures.

    From Nelson and Hahn (1972), as in R's survival package.

    Examples
    --------
    >>> br.datasets.motorettes().n_units
    40
    """
    return read_life(SHIPPED / "motorettes.csv")
