"""What the commands do with a plant."""

from __future__ import annotations

import argparse
import os
from typing import TYPE_CHECKING, Any

from bayesrel.cli.options import PLAN_OPTIONS, check_output, costs_from, given
from bayesrel.cli.output import Result
from bayesrel.cli.reading import reading_options
from bayesrel.errors import DataError, warning_from

if TYPE_CHECKING:
    import pandas as pd

    from bayesrel.workflows.plant_result import PlantFit


def is_plant(saved: Any) -> bool:
    from bayesrel.inference.fit import Fit

    return not isinstance(saved, Fit | None)


def is_whole_plant(saved: Any, args: argparse.Namespace) -> bool:
    """Whether `saved` is a plant of which --at picks no product."""
    return is_plant(saved) and "product" not in dict(getattr(args, "at", None) or ())


def refuse_others(args: argparse.Namespace, *names: str) -> None:
    if stray := list(given(args, *names, *(name for name in PLAN_OPTIONS if name != "max_hours"))):
        raise DataError(f"{stray[0]} is for one product, and this is a plant. Pick one with --at product=NAME.")


def result(plant: PlantFit, table: pd.DataFrame, *closing: str, **more: Any) -> Result:
    from bayesrel.present.presenters import presenter
    from bayesrel.present.products import products_text

    said = set(map(str, plant.warnings))
    own = [
        warning_from(w | {"message": f"Product {w['product']!r}: {w['message']}"})
        for w in table.attrs["warnings"]
        if w["message"] not in said
    ]
    payload = {"products": table.reset_index().to_dict("records"), "plant": plant.to_dict(), **more}
    return Result(
        "\n\n".join([presenter(plant).text(), products_text(table), *closing]), payload, [*plant.warnings, *own]
    )


def plan(plant: PlantFit, args: argparse.Namespace) -> Result:
    refuse_others(args, "batch_size", "capacity", "evsi", "at")
    return result(plant, plant.table(costs_from(args, required=True), args.max_hours))


def report(plant: PlantFit, args: argparse.Namespace) -> Result:
    refuse_others(args, "mission_hours", "confidence", "at")
    options = given(args, "title", "note", "max_hours", "units_per_year")
    page = os.path.abspath(plant.report(args.out, costs_from(args), **options))
    return Result(f"Wrote the report to {page}", {"report": page}, plant.warnings)


def update(args: argparse.Namespace) -> Result:
    from bayesrel.data.read import read_products
    from bayesrel.workflows.updating import update_saved

    refuse_others(args, "pooling", "ageing", "returns")
    if len(args.files) != 1:
        raise DataError(
            "A plant's update takes one folder with a file for each product, or one table with a product column."
        )
    check_output(args.out or args.fit, *args.files, args.profile, args.costs)
    if args.out and os.path.exists(args.out) and not args.overwrite:
        raise DataError(f"{args.out} exists. Choose another name, or give --overwrite.")
    costs, products = costs_from(args), read_products(args.files[0], **reading_options(args))
    _, plant = update_saved(args.fit, products, args.out, **given(args, "replace", "allow_overlap", "seed", "progress"))
    out = args.out or args.fit
    return result(plant, plant.table(costs, args.max_hours), f"Saved the plant as {out}.", out=out)
