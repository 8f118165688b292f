"""bayesrel predict"""

from __future__ import annotations

import argparse
from typing import Any

from bayesrel.cli.output import Result
from bayesrel.errors import DataError


def _level(text: str) -> tuple[str, float]:
    try:
        name, level = text.split("=")
        return name, float(level)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} must be COLUMN=LEVEL, as in volts=40") from None


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    several: dict[str, Any] = {"type": float, "action": "append"}
    add("fit", metavar="FIT.nc", help="a saved life fit")
    add("--time", **several, default=[], help="give reliability and hazard at this time; may be repeated")
    add("--life", **several, metavar="FRACTION", help="give the time by which so many fail (default: 0.01, 0.1, 0.5)")
    add("--mission-hours", **several, default=[], metavar="HOURS", help="give the rate in FIT over this mission")
    add("--temp", type=float, metavar="CELSIUS", help="predict here, not at the use temperature")
    add("--stress", type=_level, action="append", default=[], metavar="COLUMN=LEVEL", help="and at this stress")


def run(args: argparse.Namespace) -> Result:
    from bayesrel.inference.store import read_fit
    from bayesrel.present.predictions import predictions, predictions_text

    fit = read_fit(args.fit)
    if fit.data.KIND != "life":
        raise DataError(f"{args.fit} is a screening fit. Use bayesrel plan, or bayesrel report.")
    found = predictions(fit, args.time, args.life, args.mission_hours, args.temp, dict(args.stress))
    return Result(predictions_text(found), found, fit.warnings)
