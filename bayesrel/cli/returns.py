"""The options for reading field returns."""

from __future__ import annotations

import argparse
from typing import Any

from bayesrel.cli.options import given
from bayesrel.cli.reading import reading_options

OWN = ("shipments", "warranty_months", "ages", "exclude", "period", "cumulative")
SHARED_WITH_SCREEN = ("as_of", "date_order")  # the other options for reading are then the screen's


def add_returns_options(parser: argparse.ArgumentParser, returns: str | None) -> None:
    """`returns` is the help of --returns, if the command has it."""
    add = parser.add_argument_group("field returns").add_argument
    if returns:
        add("--returns", metavar="FILE", help=returns)
    add("--shipments", metavar="FILE", help="the units shipped, where the returns are a list")
    add("--warranty-months", type=float, metavar="N", help="the age after which returns are not seen")
    add("--ages", choices=["whole", "mid", "exact"], help="how old a unit is in each period (default: from the chart)")
    add("--exclude", action="append", metavar="CAUSE", help="a cause that is no failure; may be repeated")
    add("--period", choices=["day", "week", "month", "quarter", "year"], help="the length of numbered periods")
    add("--cumulative", type=_yes_or_no, metavar="yes|no", help="whether a chart's cells are running totals")


def _yes_or_no(text: str) -> bool:
    if text not in ("yes", "no"):
        raise argparse.ArgumentTypeError(f"{text!r} must be yes or no")
    return text == "yes"


def asks_for_returns(args: argparse.Namespace) -> bool:
    return bool(given(args, *OWN))


def returns_options(args: argparse.Namespace, *, alone: bool) -> dict[str, Any]:
    """For the reader of returns, which are `alone` or stand beside a screen."""
    return given(args, *OWN) | (reading_options(args) if alone else given(args, *SHARED_WITH_SCREEN))


def screen_options(args: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name, value in reading_options(args).items() if name != "as_of" or not args.returns}


def read_source(args: argparse.Namespace, file: str, reading: dict[str, Any], wanted: str | None = None) -> Any:
    """Any data, or products. Returns that stand alone are life data."""
    from bayesrel.data.read import read_any
    from bayesrel.data.readers.returns.read import as_returns, holds_returns

    if not getattr(args, "returns", None) and (
        asks_for_returns(args) or holds_returns(file, chart_only=True, **reading)
    ):
        return as_returns(file, **reading | given(args, *OWN)).to_life()
    return read_any(file, wanted, **reading)
