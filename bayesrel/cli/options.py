"""Options that several commands share."""

from __future__ import annotations

import argparse
import os
from typing import TYPE_CHECKING, Any

from bayesrel.cli.units import Hours, Levels, OvenTemperature
from bayesrel.errors import DataError, FitFileError

if TYPE_CHECKING:
    from bayesrel.decision.costs import Costs
    from bayesrel.inference.fit import Fit

COSTS = {
    "setup": "to start one unit's test",
    "per_hour": "to test one unit for an hour",
    "repair": "of a failure in the test",
    "warranty": "of a failure in the field",
}
BURN_IN_OPTIONS = ("warranty_hours", "temp_c", "stresses")
PLAN_OPTIONS = ("max_hours", "retest", "max_escapes", "escape_probability", "present_hours", *BURN_IN_OPTIONS)


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def add_cost_options(parser: argparse.ArgumentParser, *, planning: bool = True) -> None:
    group = parser.add_argument_group("costs, in any one currency, and the plan")
    add = group.add_argument
    add("--costs", metavar="FILE", help="a costs file, or costs-example; the options below override it")
    for name, meaning in COSTS.items():
        add(f"--{name.replace('_', '-')}", type=float, metavar="COST", help=f"the cost {meaning}")
    add("--other-field-failures", type=float, metavar="FRACTION", help="field failures that no test would catch")
    longest = "the longest test, as in 48 or 2days (default: 3 times the present; for a burn-in, the longest seen)"
    add("--max-hours", action=Hours, metavar="HOURS", help=longest)
    if planning:
        add("--present-hours", action=Hours, metavar="HOURS", help="the length to compare with (default: as fitted)")
        add("--retest", action="store_true", default=None, help="charge a second run for each repaired unit")
        add("--max-escapes", type=float, metavar="FRACTION", help="allow only lengths with escapes below this")
        add("--escape-probability", type=float, metavar="P", help="how surely below it (default: 0.9)")
        add_burn_in_options(group)


def add_burn_in_options(group: Any) -> None:
    add = group.add_argument
    add("--warranty-hours", action=Hours, metavar="HOURS", help="for a burn-in: hours run in warranty, as in 1year")
    oven = "a burn-in's temperature, and its cost an hour, as in 140C=0.02; repeat it to choose among several"
    add("--oven-temp", dest="temp_c", action=OvenTemperature, metavar="TEMP[=COST]", help=oven)
    add("--oven-stress", dest="stresses", action=Levels, metavar="COLUMN=LEVEL", help="and a stress in the oven")


def costs_from(args: argparse.Namespace, *, required: bool = False) -> Costs | None:
    from bayesrel.decision.costs import Costs

    if given(args, "escape_probability") and not given(args, "max_escapes"):
        raise DataError("--escape-probability needs --max-escapes.")
    values = given(args, *COSTS, "other_field_failures")
    if args.costs is not None:
        return Costs.read(args.costs, **values)
    if not (values or required or given(args, *PLAN_OPTIONS)):
        return None
    if missing := [f"--{name.replace('_', '-')}" for name in COSTS if name not in values]:
        raise DataError(f"A plan needs costs: give {', '.join(missing)}, or --costs FILE.")
    return Costs(**values)


def add_run_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, metavar="N", help="the same seed gives the same draws")
    progress = "show progress on standard error (default: on a terminal)"
    parser.add_argument("--progress", action=argparse.BooleanOptionalAction, help=progress)


def check_output(path: str, *inputs: str | None) -> None:
    """Refuse, before any work, an output that cannot be written or would destroy an input."""
    from bayesrel.files import check_destination

    target = check_destination(path)
    if target.exists() and any(source and os.path.exists(source) and target.samefile(source) for source in inputs):
        raise DataError(f"{path} is also an input, and would be overwritten. Choose another name.")


def fit_in_the_way(path: str) -> Fit | None:
    """The fit that saving to `path` would replace, or None. Any other file there is an error."""
    from bayesrel.workflows.store import read_fit

    if not os.path.isfile(os.path.expanduser(path)) or not os.path.getsize(os.path.expanduser(path)):
        return None
    try:
        return read_fit(path)
    except FitFileError:
        raise DataError(f"{path} exists and is not a readable fit. Choose another name, or give --overwrite.") from None


def one_each(flag: str, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(dict(pairs)) < len(pairs):
        raise DataError(f"{flag} gives one name twice. Give each name once.")
    return dict(pairs)


def one_batch_name(args: argparse.Namespace) -> None:
    if args.batch is not None and len(args.files) > 1:
        raise DataError(
            "--batch names one batch, and there are several files. Leave it out: each takes its file's name."
        )
