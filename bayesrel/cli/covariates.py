"""The options that put columns in a model, and that choose the levels for which a fit answers."""

from __future__ import annotations

import argparse
from typing import Any

from bayesrel.cli.options import one_each
from bayesrel.cli.plants import is_plant
from bayesrel.errors import DataError

NAMED_LEVELS = ("factor", "group")  # the laws whose levels are names


def _covariate(text: str) -> tuple[str, dict[str, Any]]:
    column, equals, rest = text.partition("=")
    law, colon, use = rest.partition(":")
    try:
        if not column or (equals and not law) or (colon and not use):
            raise ValueError
        level = {"use": use if law in NAMED_LEVELS else float(use)} if colon else {}
    except ValueError:
        examples = "supplier, supplier=factor:A, line=group or volts=power:35"
        raise argparse.ArgumentTypeError(f"{text!r} must be COLUMN[=LAW[:USE]], as in {examples}") from None
    return column, {"law": law or "auto"} | level


def _level(text: str) -> tuple[str, str]:
    column, _, level = text.partition("=")
    if not column or not level:
        raise argparse.ArgumentTypeError(f"{text!r} must be COLUMN=LEVEL, as in supplier=B or batch=week-12")
    return column, level


def add_covariate_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    meaning = "a column that may act: supplier, supplier=factor:A, line=group or volts=power:35; may be repeated"
    add("--covariate", action="append", default=[], type=_covariate, metavar="COLUMN[=LAW[:USE]]", help=meaning)
    add("--shape-by", action="append", default=[], metavar="COLUMN", help="a factor whose levels differ in shape too")


def covariate_settings(args: argparse.Namespace) -> dict[str, Any]:
    """The model's `covariates`, if any were given."""
    laws = one_each("--covariate", args.covariate)
    for column in args.shape_by:
        law = laws.get(column, {"law": "auto"})
        if law["law"] not in ("auto", "factor"):
            raise DataError(f"--shape-by {column} needs a factor, and --covariate gives it the law {law['law']}.")
        laws[column] = law | {"law": "factor", "shape": True}
    return {"covariates": laws} if laws else {}


def add_level_option(parser: argparse.ArgumentParser) -> None:
    meaning = (
        "answer for this level of a covariate, batch=NAME for a fitted batch, or product=NAME in a plant; may be "
        "repeated"
    )
    parser.add_argument("--at", action="append", type=_level, metavar="COLUMN=LEVEL", help=meaning)


def at_levels(fit: Any, args: argparse.Namespace) -> Any:
    """`fit` at the levels of --at."""
    levels: dict[str, Any] = one_each("--at", args.at or [])
    if is_plant(fit):
        if "product" not in levels:
            raise DataError("This is a plant's fit. Pick a product with --at product=NAME, or --at product=new.")
        name = levels.pop("product")
        fit = fit.new_product() if name == "new" and name not in fit else fit[name]
    for column, text in levels.items():
        law = fit.model.laws.get(column) or fit.model.laws.get(fit.data.column_name(column))
        if law is not None and law.is_numeric:
            try:
                levels[column] = float(text)
            except ValueError:
                raise DataError(f"--at {column}={text}: {column} is a quantity, so give a plain number.") from None
    return fit.at(levels)
