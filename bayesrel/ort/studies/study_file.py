"""An ORT file, in TOML, to a study."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from bayesrel import later
from bayesrel.data.io.toml import read_toml
from bayesrel.errors import DataError
from bayesrel.families.ready_files import find_file
from bayesrel.files import PathLike
from bayesrel.models.priors import Prior
from bayesrel.ort.basics.checks import acceptable_rate, placed, positive, probability
from bayesrel.ort.basics.limits import MOST_CHOICES
from bayesrel.ort.basics.uncertain import Uncertain
from bayesrel.ort.plans.plan import Plan
from bayesrel.ort.plans.product import Product
from bayesrel.ort.pricing.optimum import search
from bayesrel.ort.production.line import Line, Shift
from bayesrel.ort.production.pipeline import Pipeline, Stage
from bayesrel.ort.production.schedule import Schedule
from bayesrel.ort.results.outcome import Disposition
from bayesrel.ort.results.posterior import RoundPosterior, after_round
from bayesrel.ort.studies.study import BEST_FOUND, Study
from bayesrel.ort.studies.tables import Table, keyed, listed
from bayesrel.validation import check_number

_HEAT = "Ea use_temp_c test_temp_c"
_TEST = "test_stresses use_per_day test_per_day"


def read_study(path: PathLike, *, progress: bool | None = None) -> Study:
    """Read an ORT file, compare its plans and search for the cheapest.

    Parameters
    ----------
    path : str or Path
        A TOML file, or a ready one such as "ort-example". `bayesrel models ort-example` prints that one to edit.
    progress : bool, optional
        Whether to show the search's progress on standard error. By default, on a terminal or in a notebook.

    Examples
    --------
    >>> from bayesrel import ort
    >>> ort.read_study("ort-example").best_name
    'Best found'
    """
    file = find_file(path)
    content = read_toml(file)
    with placed(str(path)):
        keyed(content, "product production stage shift test", "title note plan search assurance round")
        with placed("[product]"):
            product = _product(content["product"], file.parent)
        line, confidence = _line(content, product)
        plans = _plans(content, product, line)
        with placed("[assurance]"):
            goal = _goal(content, product, line)
        result = None
        if "round" in content:
            with placed("[round]"):
                result = _round(content["round"], plans, product, line, goal["acceptable"])
        with placed("[search]"):
            choices = keyed(content.get("search", {}), "", "samples days failures every_days")
            choices = {name: _choices(name, values) for name, values in choices.items()}
            choices.setdefault("every_days", [plan.every_days for plan in plans.values()] or None)
            found = search(product, line, **choices, progress=progress)
        words: Table = {key: _text(key, content[key]) for key in ("title", "note") if key in content}
        return Study(product, line, plans, search=found, confidence=confidence, last_round=result, **goal, **words)


def _text(name: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise DataError(f"{name} must be text in quotes, not {value!r}.")
    return value


def _with_priors(table: Table, names: str) -> Table:
    for name in names.split():
        if isinstance(table.get(name), dict):
            with placed(name):
                table[name] = Prior.of(table[name])
    return table


def _product(given: object, folder: Path) -> Product:
    pace = "acceleration_factor test_days_per_life"
    table = keyed(given, "life_days", f"shape failure_rate {pace} {_HEAT} fit {_TEST}")
    table = _with_priors(table, f"shape failure_rate Ea {pace}")
    if "fit" in table:
        with placed("with a fit"):
            keyed(table, "life_days fit", f"test_temp_c {_TEST} shape acceleration_factor failure_rate")
        return Product.from_fit(later.store.load(folder / _text("fit", table.pop("fit"))), **table)
    if any(key in table for key in _HEAT.split()):
        with placed("with an activation energy"):
            keyed(table, f"life_days shape {_HEAT}", "failure_rate")
        return Product.from_arrhenius(**table)
    return Product(**keyed(table, "life_days shape", f"{pace} failure_rate"))


def _schedule(given: object) -> Schedule:
    table = keyed(given, "", "units_per_day days periods")
    if "periods" not in table:
        return Schedule(**keyed(table, "units_per_day", "days"))
    if len(table) > 1 or not isinstance(table["periods"], list):
        raise DataError("periods stands alone, as a list such as [{ days = 30, units_per_day = 6000 }].")
    with placed("periods"):
        periods = [keyed(period, "days units_per_day") for period in table["periods"]]
    return Schedule.from_periods([(period["days"], period["units_per_day"]) for period in periods])


def _line(content: Table, product: Product) -> tuple[Line, float]:
    with placed("[production]"):
        schedule = _schedule(content["production"])
    stages = []
    for place, given in listed(content, "stage"):
        with placed(place):
            stages.append(Stage(**keyed(given, "name cost", "units days")))
    with placed("[[stage]]"):
        pipeline = Pipeline(stages)
    with placed("[shift]"):
        table = keyed(content["shift"], "acceptable shifted chance field_delay_days", "ramp_days")
        if table["acceptable"] == "product":
            table["acceptable"] = _belief(product)
        shift = Shift(**_with_priors(table, "acceptable shifted"))
    with placed("[test]"):
        table = keyed(content["test"], "capacity cost_per_sample cost_per_false_alarm", "confidence")
        confidence = probability("confidence", table.pop("confidence", 0.9))
        line = Line(schedule=schedule, pipeline=pipeline, shift=shift, **table)
    with placed("[[stage]]"):
        days = np.linspace(0, schedule.days, 50)
        line._cost_per_rise(days, days + line._delay_days)
    return line, confidence


def _belief(product: Product) -> Uncertain:
    if product.failure_rate is None:
        raise DataError("this needs a belief about the present failure rate. Give failure_rate or fit in [product].")
    return product.failure_rate


def _plans(content: Table, product: Product, line: Line) -> dict[str, Plan]:
    plans: dict[str, Plan] = {}
    for place, given in listed(content, "plan"):
        with placed(place):
            table = keyed(given, "samples days every_days", "name failures stop")
            name = _text("name", table.pop("name", f"Plan {len(plans) + 1}"))
        with placed(f"{place} ({name})"):
            if name in plans or name == BEST_FOUND:
                raise DataError("this name is taken. Give the plan another.")
            plans[name] = product.plan(**table)
            plans[name].check_capacity(line.capacity)
    return plans


def _goal(content: Table, product: Product, line: Line) -> Table:
    table = keyed(content.get("assurance", {}), "", "acceptable risk")
    if "assurance" not in content and "round" not in content:
        return {}
    if "assurance" in content:
        _belief(product)
    acceptable = table.get("acceptable", line.shift.acceptable)
    if "acceptable" not in table and not isinstance(acceptable, float):
        raise DataError("give acceptable, the goal for the failure rate, since the one in [shift] is not a number.")
    return {"acceptable": acceptable_rate(acceptable), "risk": probability("risk", table.get("risk", 0.1))}


def _round(
    given: object, plans: dict[str, Plan], product: Product, line: Line, acceptable: float
) -> tuple[RoundPosterior, Disposition]:
    table = keyed(given, "plan units", "failed failure_days days cost_per_hold shift_chance")
    name = _text("plan", table.pop("plan"))
    if name not in plans:
        hint = " A search may find another next time, so write the plan that you ran as a [[plan]]." * (
            name == BEST_FOUND
        )
        raise DataError(f"there is no [[plan]] named {name!r}. The plans: {', '.join(plans) or 'none'}.{hint}")
    units, hold = table.pop("units"), table.pop("cost_per_hold", line.cost_per_false_alarm)
    steady = line.shift.acceptable if product.failure_rate is None else product.failure_rate
    posterior = after_round(plans[name], steady, line=line, name=name, **table)
    return posterior, posterior.ship_or_hold(line.pipeline, units=units, cost_per_hold=hold, acceptable=acceptable)


def _choices(name: str, values: object) -> object:
    if not isinstance(values, dict):
        return values
    with placed(name):
        table = keyed(values, "from to", "step")
        low, step = check_number("from", table["from"], 0), positive("step", table.get("step", 1))
        steps = (check_number("to", table["to"], low) - low) / step + 1e-9
        if steps >= MOST_CHOICES:
            raise DataError(f"this range has over {MOST_CHOICES:,} values, which is the most. Raise step.")
    return [round(low + i * step, 9) for i in range(int(steps) + 1)]
