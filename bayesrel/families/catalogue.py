"""Models from names, from TOML files and from saved fits."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterator, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from bayesrel import later
from bayesrel.data import steps
from bayesrel.data.base import Data
from bayesrel.data.degradation import DegradationData
from bayesrel.data.life import LifeData
from bayesrel.data.screening import ScreeningData
from bayesrel.errors import DataError
from bayesrel.families.ready_files import find_file
from bayesrel.files import PathLike
from bayesrel.models.base import Model
from bayesrel.validation import unknown

MODELS = {  # each with its module
    "SectionalWeibull": "screening.model",
    "SectionalPoisson": "screening.model",
    "Lifetime": "life.model",
    "Arrhenius": "life.model",
    "MixedArrhenius": "life.mixed",
    "BathtubArrhenius": "life.model",
    "RiskSet": "life.risk_set",
    "Degradation": "degradation.model",
}


def model_class(name: str) -> type[Model]:
    return later.named(f"families.{MODELS[name]}:{name}")


def _is_ours(cls: type[Model]) -> bool:
    return cls.__name__ in MODELS and cls is model_class(cls.__name__)


def model_from_dict(given: Mapping[str, Any]) -> Model:
    settings = dict(given)
    name = settings.pop("model", None)
    if name is None:
        raise DataError(
            f'A model file needs a line such as model = "SectionalWeibull". Choose from: {", ".join(MODELS)}.'
        )
    if not isinstance(name, str) or name not in MODELS:
        raise unknown("model", name, MODELS)
    return _with_settings(model_class(name), settings)


def _with_settings(cls: type[Model], settings: Mapping[str, Any]) -> Model:
    known = [f.name for f in fields(cls)]
    for key in settings:
        if key not in known:
            raise unknown(f"setting of {cls.__name__}", key, known)
    return cls(**settings)


def own_class_module(model: Model) -> str | None:
    """Where the user defined this model's class, or None if it is one of ours."""
    return None if _is_ours(type(model)) else type(model).__module__


def saved_model(given: Mapping[str, Any], module: str | None) -> Model:
    """The model of a saved fit, whose class may be the user's own, from `module`.

    Such a class must be defined already: a file never decides what is imported.
    """
    settings = dict(given)
    name = settings.pop("model")
    if module is None and name in MODELS:
        return model_from_dict(given)
    defined = _with_subclasses(Model.__subclasses__())
    namesakes = [cls for cls in defined if cls.__name__ == name and not _is_ours(cls)]
    # A script's class is in __main__ when it runs, and in another module when it is imported.
    candidates = [cls for cls in namesakes if cls.__module__ == module] or namesakes
    if len({cls.__module__ for cls in candidates}) != 1:
        origin = f" (from the module {module})" if module else ""
        raise DataError(
            f"Its model, {name}{origin}, is not part of this release of bayesrel. If that class is your own, import or "
            "define it in Python before you load the fit. If not, upgrade bayesrel."
        )
    return _with_settings(candidates[-1], settings)  # the latest, where a notebook's cell was run again


def _with_subclasses(classes: list[type[Model]]) -> Iterator[type[Model]]:
    for cls in classes:
        yield cls
        yield from _with_subclasses(cls.__subclasses__())


def read_model(name: PathLike, **settings: Any) -> Model:
    """The model in a TOML file, in a ready file of this name, or of this class name. `settings` override it.

    Examples
    --------
    >>> br.read_model("arrhenius", use_temp_c=40).use_temp_c
    40.0
    """
    from bayesrel.data.io.toml import read_toml

    if str(name) in MODELS:
        return model_from_dict({"model": str(name)} | settings)
    given = read_toml(find_file(name))
    try:
        return model_from_dict(given | settings)
    except DataError as error:
        raise DataError(f"{name}: {error}") from None


def states_setting(name: PathLike, setting: str) -> bool:
    """Whether the user's own model file gives this setting. A ready file only repeats the defaults."""
    from bayesrel.data.io.toml import read_toml

    return os.path.isfile(name) and setting in read_toml(Path(name))


def choose_model(data: Data, **settings: Any) -> tuple[Model, str]:
    """The usual model for these data, and the reason."""
    name, reason, settings = _usual(data, settings)
    return model_from_dict({"model": name} | settings), reason


@functools.singledispatch
def _usual(data: Data, settings: dict[str, Any]) -> tuple[str, str, dict[str, Any]]:
    raise DataError(f"No model is the usual one for {data.KIND} data. Name one with --model.")


@_usual.register
def _(data: ScreeningData, settings: dict[str, Any]) -> tuple[str, str, dict[str, Any]]:
    if len(data.failures) and data.failures["hours"].isna().all():
        return "SectionalPoisson", "the screening data have counts but no times", {"likelihood": "binomial"} | settings
    return "SectionalWeibull", "the data are a screening test", settings


@_usual.register
def _(data: LifeData, settings: dict[str, Any]) -> tuple[str, str, dict[str, Any]]:
    if settings.get("wear_out") or settings.get("wear_out_modes"):
        return "RiskSet", "wear-out beside weak units was asked for", {"wear_out": True} | settings
    if len(data.modes) > 1:
        return "MixedArrhenius", "the life data record several failure modes", settings
    if "use_temp_c" in settings or ("temp_c" in data.stresses and steps.levels(data.rows, "temp_c").nunique() > 1):
        return "Arrhenius", "the life data are a temperature test", settings
    where = "are at one temperature" if "temp_c" in data.stresses else "have no temperature"
    return "Lifetime", f"the life data {where} (for a burn-in, use --model risk-set)", settings


@_usual.register
def _(data: DegradationData, settings: dict[str, Any]) -> tuple[str, str, dict[str, Any]]:
    return "Degradation", "the data are measurements that drift", settings
