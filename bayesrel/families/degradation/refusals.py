"""Settings and data that a degradation model cannot take, and what to do about each."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from bayesrel.data.degradation import DegradationData
from bayesrel.errors import DataError
from bayesrel.families.degradation import pilot
from bayesrel.families.degradation.paths import LogPaths, Paths
from bayesrel.families.degradation.threshold import SETTINGS
from bayesrel.validation import check_size

if TYPE_CHECKING:
    from bayesrel.families.degradation.model import Degradation

MAX_CELLS = 500_000  # units times the most readouts of any one
ANY_FORM = 'Fit with form="additive" (--form additive), which takes any value.'


def check_settings(model: Degradation) -> None:
    if len(given := [name for name in SETTINGS if getattr(model, name) is not None]) > 1:
        raise DataError(f"{' and '.join(given)} each say when a unit has failed. Give one of them.")
    if model.change == 0 or model.percent_change == 0:
        raise DataError(f"{given[0]} cannot be 0, or every unit would fail at once. Give a fall as a negative number.")
    if model.power is not None and "power" in model.priors:
        raise DataError("power= fixes the power, so it can have no prior. Give one of the two.")
    if "temp_c" in model.laws:
        raise DataError('stresses maps columns other than temp_c to laws, as in {"volts": PowerLaw(use=35)}.')
    if model.shape_columns:
        raise DataError(f"Degradation has no shape for {model.shape_columns[0]} to change. Fit each level on its own.")


def check_conditions(model: Degradation, data: DegradationData) -> None:
    most = int(np.bincount(data.unit_codes).max())
    way_out = "Keep fewer readouts of each unit, or the means of runs of them."
    check_size(way_out, MAX_CELLS, units=len(data.units), readouts_of_one_unit=most)
    if model.use_temp_c is not None:
        if "temp_c" not in data.stresses:
            raise DataError(
                f"{data.source} has no temp_c column, which use_temp_c needs. Name the column with "
                "columns={'temp_c': ...} (--column), or leave out use_temp_c (--use-temp) for life as tested."
            )
        data.covariate("temp_c")  # which refuses blanks
    elif "temp_c" in data.stresses and data.readouts["temp_c"].nunique() > 1:
        raise DataError(
            f"{data.source}: the units are at several temperatures, so Degradation needs the one in the field. Fit "
            "with use_temp_c= (--use-temp), in °C."
        )


def obstacle(model: Degradation, form: type[Paths], data: DegradationData) -> str | None:
    """Why the paths cannot have this form, if they cannot."""
    table, start = data.readouts, model.known_start
    if form is LogPaths:
        if not model.failure.has_a_log:
            return 'form="log" needs a threshold above 0, or a percent_change above -100.'
        if start is not None and start <= 0:
            return f'form="log" cannot start from {start:g}. For changes from 0, use form="relative" or "additive".'
        if (wrong := table["value"] <= 0).any():
            return f"{_first(data, wrong)}, which has no log. {ANY_FORM}"
    if form.NEEDS_KNOWN_START:
        if start is None:
            return 'form="relative" needs the value from which every unit starts. Give start= (--start).'
        moved = (table["value"] - start) * model.failure.distance(form, start) > 0
        if (wrong := ~moved & (table["time"] > 0)).any():
            return (
                f"{_first(data, wrong)}, which is no change from {start:g} towards the threshold, so its noise cannot "
                f"be relative. {ANY_FORM}"
            )
    return None


def check_values(model: Degradation, data: DegradationData) -> None:
    table, start, form = data.readouts, model.known_start, model.path_form
    if not data.longest_time > 0:
        raise DataError(f"{data.source}: every readout is at time 0, so there is no drift to fit yet.")
    if cause := obstacle(model, form, data):
        raise DataError(f"{data.source}: {cause}")
    if start is not None and (wrong := (table["time"] == 0) & ~np.isclose(table["value"], start, atol=0)).any():
        raise DataError(
            f"{data.source}: {_first(data, wrong)}, and the model has every unit start at {start:g}. Give all the "
            'readouts on one scale, or fit with start="estimated" (--start estimated).'
        )
    origin = float(np.mean(form.level(pilot.first_values(data) if start is None else start)))
    if model.failure.distance(form, origin) == 0:
        raise DataError(
            f"{data.source}: the units start at {form.value(origin):g}, so failure at {model.failure} is no distance "
            "away. If the measurements are changes already, give the one that fails as threshold= (--threshold)."
        )


def _first(data: DegradationData, where: np.ndarray) -> str:
    row = data.readouts[where].iloc[0]
    unit = f"unit {row['unit']!r}" if row["unit"] else "a specimen"
    return f"{unit} of batch {row['batch']!r} reads {row['value']:g} at {row['time']:g} {data.time_unit}"
