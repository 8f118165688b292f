"""bayesrel plan"""

from __future__ import annotations

import argparse

from bayesrel.cli import plants
from bayesrel.cli.covariates import add_level_option, at_levels
from bayesrel.cli.options import BURN_IN_OPTIONS, PLAN_OPTIONS, add_cost_options, costs_from, given
from bayesrel.cli.output import Result
from bayesrel.cli.units import check_units
from bayesrel.errors import DataError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("fit", metavar="FIT.nc", help="a saved screening or RiskSet fit")
    add_level_option(parser)
    add_cost_options(parser)
    add = parser.add_argument_group("further decisions").add_argument
    add("--batch-size", type=int, metavar="N", help="also choose all, a sample or none for a batch of this size")
    add("--capacity", type=int, metavar="N", help="how many of that batch the chamber can take")
    add("--evsi", type=int, metavar="N", help="also give the value of screening this many more units first")


def run(args: argparse.Namespace) -> Result:
    from bayesrel.decision.length import make_plan
    from bayesrel.present.presenters import presenter
    from bayesrel.workflows.store import read_fit

    costs, saved = costs_from(args, required=True), read_fit(args.fit)
    if plants.is_whole_plant(saved, args):
        return plants.plan(saved, args)
    fit = at_levels(saved, args)
    assert costs is not None
    check_units(args, fit.data)
    if args.capacity is not None and args.batch_size is None:
        raise DataError("--capacity needs --batch-size.")
    if args.max_escapes is not None and given(args, "batch_size", "evsi"):
        raise DataError("--batch-size and --evsi weigh cost alone, and cannot keep --max-escapes. Run them apart.")
    plan, shared = (
        make_plan(fit, costs, **given(args, *PLAN_OPTIONS)),
        given(args, "max_hours", "retest", *BURN_IN_OPTIONS),
    )
    parts, payload = [presenter(plan).text()], plan.to_dict() | {"conditions": fit.conditions}
    if args.batch_size is not None:
        from bayesrel.decision.sampling import plan_sampling

        sampling = plan_sampling(fit, costs, args.batch_size, args.capacity, **shared)
        parts.append(presenter(sampling).text())
        payload["next_batch"] = sampling.to_dict()
    if args.evsi is not None:
        from bayesrel.decision.information import evsi
        from bayesrel.present.decisions.sampling import evsi_text

        payload["evsi"] = evsi(fit, costs, args.evsi, **shared)
        parts.append(evsi_text(args.evsi, payload["evsi"]))
    return Result(parts[0] if plan.epidemic else "\n\n".join(parts), payload, fit.warnings)
