"""bayesrel update"""

from __future__ import annotations

import argparse

from bayesrel.cli.options import PLAN_OPTIONS, add_cost_options, add_run_options, check_output, costs_from, given
from bayesrel.cli.output import Result
from bayesrel.cli.reading import add_reading_options, reading_options


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("fit", metavar="FIT.nc", help="the saved fit, which is updated in place")
    add("data", metavar="DATA", help="the new batch or batches")
    add("--out", metavar="NEW.nc", help="save here, and leave FIT.nc as it is")
    add("--replace", action="store_true", help="let a batch that you named replace the one of that name")
    add("--allow-overlap", action="store_true", help="accept a batch that seems to repeat data in the fit")
    add_run_options(parser)
    add_cost_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> Result:
    from bayesrel.decision.length import make_plan
    from bayesrel.errors import DataError
    from bayesrel.inference.store import read_fit
    from bayesrel.inference.updating import update_saved
    from bayesrel.present.plan_text import change_of_plan, plan_text
    from bayesrel.present.text import paragraphs, update_sentences

    saved, costs, planning = read_fit(args.fit), costs_from(args), given(args, *PLAN_OPTIONS)
    check_output(args.out or args.fit, args.data, args.profile)
    if costs is not None:
        make_plan(saved, costs, **planning)  # bad options must fail before the file changes
    data = saved.model.read(args.data, **reading_options(args))
    before, after = update_saved(
        args.fit, data, args.out, **given(args, "replace", "allow_overlap", "seed", "progress")
    )
    parts = [paragraphs([*update_sentences(before, after), f"Saved the fit as {args.out or args.fit}."])]
    payload = after.to_dict() | {"added": after.steps[-1]["batches"], "out": args.out or args.fit}
    if costs is not None:
        try:
            old, new = (make_plan(fit, costs, **planning) for fit in (before, after))
        except DataError as error:
            raise DataError(f"The batch was added and the fit saved, but there is no plan. {error}") from None
        parts.append(f"{change_of_plan(old, new)}\n{plan_text(new)}")
        changed = old.epidemic != new.epidemic or (old.best_hours != new.best_hours and not new.epidemic)
        payload |= {"plan": new.to_dict(), "previous_best_hours": old.best_hours, "plan_changed": changed}
    return Result("\n\n".join(parts), payload, after.warnings)
