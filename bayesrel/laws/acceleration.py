"""How temperature and other stresses speed up failure. Usable without a fit, on numbers or arrays."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from bayesrel.errors import DataError
from bayesrel.laws.arrays import Tensor
from bayesrel.validation import check_number

BOLTZMANN_EV = 8.617333262e-5
ZERO_C = 273.15


def _array(value: Tensor) -> Tensor:
    return np.asarray(value, dtype=float) if isinstance(value, list | tuple) else value


def kelvin(temp_c: Tensor) -> Tensor:
    temp_c = _array(temp_c)
    if not np.all(np.isfinite(temp_c) & (temp_c > -ZERO_C)):
        raise DataError(f"A temperature must be finite and above -273.15 °C, not {np.min(temp_c):g}.")
    return temp_c + ZERO_C


def log_epsilon(temp_c: Tensor, use_temp_c: Tensor) -> Tensor:
    """The log acceleration factor for each eV: (1/T_use - 1/T) / k."""
    return (1 / kelvin(use_temp_c) - 1 / kelvin(temp_c)) / BOLTZMANN_EV


def arrhenius_factor(Ea: Tensor, temp_c: Tensor, use_temp_c: Tensor) -> Tensor:
    """Life at `use_temp_c` over life at `temp_c`, for an activation energy in eV.

    Parameters
    ----------
    Ea, temp_c, use_temp_c : float or array
        In eV and °C. Arrays broadcast.

    Examples
    --------
    >>> round(float(br.arrhenius_factor(0.7, 125, 55)), 1)
    77.6
    """
    return np.exp(_array(Ea) * log_epsilon(temp_c, use_temp_c))


def optimum_bound_c(use_temp_c: float, htol_temp_c: float) -> float:
    """The bathtub's optimum must lie below this temperature."""
    return float(np.sqrt(kelvin(use_temp_c) * kelvin(htol_temp_c)) - ZERO_C)


def bathtub_line(Ea: Tensor, optimum_temp_c: Tensor, use_k: Tensor, htol_k: Tensor) -> tuple[Tensor, Tensor]:
    """(a, b) of Ea(T) = a·T + b, from the activation energy at the hot test and the best temperature."""
    crossing_k = (optimum_temp_c + ZERO_C) ** 2 / use_k
    a = Ea / (htol_k - crossing_k)
    return a, -a * crossing_k


def bathtub_factor(
    Ea: Tensor, temp_c: Tensor, use_temp_c: float, optimum_temp_c: Tensor, htol_temp_c: float = 125.0
) -> Tensor:
    """The acceleration factor when the failure rate is lowest at `optimum_temp_c` and `Ea` holds at the hot test.

    Parameters
    ----------
    temp_c, use_temp_c : float or array
        The factor is life at `use_temp_c` over life at `temp_c`.
    htol_temp_c : float
        The hot test's temperature. All are in °C.

    Examples
    --------
    >>> round(float(br.bathtub_factor(0.7, 125, 55, optimum_temp_c=10)), 1)
    77.6
    """
    bound, optimum_temp_c = optimum_bound_c(use_temp_c, htol_temp_c), _array(optimum_temp_c)
    if np.any(optimum_temp_c >= bound):
        raise DataError(f"optimum_temp_c must be below {bound:.1f} °C for these use and test temperatures.")
    a, b = bathtub_line(_array(Ea), optimum_temp_c, kelvin(use_temp_c), kelvin(htol_temp_c))
    return arrhenius_factor(a * kelvin(temp_c) + b, temp_c, use_temp_c)


@dataclass(frozen=True)
class StressLaw:
    """How a further stress enters log life: beta times `covariate`, which is zero at the `use` level."""

    use: float
    name: ClassVar[str]

    def __post_init__(self) -> None:
        object.__setattr__(self, "use", check_number(f"The use level of a {self.name} law", self.use))
        self.covariate(self.use)

    def covariate(self, level: Tensor) -> Tensor:
        raise NotImplementedError

    def step(self, column: str, levels: Tensor) -> tuple[str, float]:
        """A rise of this stress that suits these levels: in words, and as a change of the covariate."""
        raise NotImplementedError


class PowerLaw(StressLaw):
    """Life is proportional to level^beta: voltage, Peck's humidity law, Coffin-Manson thermal swing.

    More stress shortens life where `beta_<column>` is negative. In a screen the hazard is proportional to level^beta.

    Parameters
    ----------
    use : float
        The level in the field, above 0, at which predictions hold.

    Examples
    --------
    >>> model = br.Arrhenius(use_temp_c=45, stresses={"volts": br.PowerLaw(use=35)})
    """

    name = "power"

    def covariate(self, level: Tensor) -> Tensor:
        if not np.all(_array(level) > 0):
            raise DataError(f"A power law needs stress levels above 0, not {np.min(level):g}. Use an exponential law.")
        return np.log(_array(level) / self.use)

    def step(self, column: str, levels: Tensor) -> tuple[str, float]:
        return f"10% more {column}", math.log(1.1)


class ExponentialLaw(StressLaw):
    """Life is proportional to exp(beta·level): a covariate that is linear in log life, or in a screen's log hazard.

    Parameters
    ----------
    use : float
        The level in the field, at which predictions hold.

    Examples
    --------
    >>> model = br.Lifetime(covariates={"humidity": br.ExponentialLaw(use=50)})
    """

    name = "exponential"

    def covariate(self, level: Tensor) -> Tensor:
        return _array(level) - self.use

    def step(self, column: str, levels: Tensor) -> tuple[str, float]:
        span = float(np.ptp(np.append(levels, self.use))) or 1.0
        rise = 10.0 ** math.floor(math.log10(span))
        return f"{column} higher by {rise:g}", rise


STRESS_LAWS: dict[str, type[StressLaw]] = {law.name: law for law in (PowerLaw, ExponentialLaw)}


def power_factor(exponent: Tensor, level: Tensor, use: float) -> Tensor:
    """The acceleration factor (level / use)^exponent: life at `use` over life at `level`.

    Parameters
    ----------
    exponent : float or array
        Positive where more stress shortens life. A life fit's `beta_<stress>` acts on life, and is minus this.
    level, use : float
        The stress on test and in the field.

    Examples
    --------
    >>> round(float(br.power_factor(3, 10, 5)))  # twice the stress, and an eighth of the life
    8
    """
    return np.exp(_array(exponent) * PowerLaw(use).covariate(level))


def exponential_factor(rate: Tensor, level: Tensor, use: float) -> Tensor:
    """The acceleration factor exp(rate·(level - use)): life at `use` over life at `level`.

    Parameters
    ----------
    rate : float or array
        Positive where more stress shortens life. A life fit's `beta_<stress>` acts on life, and is minus this.
    level, use : float
        The stress on test and in the field.

    Examples
    --------
    >>> round(float(br.exponential_factor(0.02, 85, 50)), 1)  # half the life
    2.0
    """
    return np.exp(_array(rate) * ExponentialLaw(use).covariate(level))
