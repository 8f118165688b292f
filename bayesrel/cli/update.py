"""bayesrel update"""

from __future__ import annotations

import argparse

from bayesrel.cli.options import (
    PLAN_OPTIONS,
    add_cost_options,
    add_run_options,
    check_output,
    costs_from,
    fit_in_the_way,
    given,
    one_batch_name,
)
from bayesrel.cli.output import Result
from bayesrel.cli.reading import add_reading_options, reading_options
from bayesrel.cli.units import check_units
from bayesrel.errors import DataError, DataWarning


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("fit", metavar="FIT.nc", help="the saved fit, which is updated in place")
    add("files", nargs="*", metavar="DATA", help="the new batch or batches; with --pooling there may be none")
    add("--pooling", metavar="NAME", help="refit as complete, batch or drift, keeping the data, priors and history")
    add("--out", metavar="NEW.nc", help="save here, and leave FIT.nc as it is")
    add("--overwrite", action="store_true", help="replace --out even if it is not a fit, or holds other batches")
    add("--replace", action="store_true", help="let a batch that you named replace the one of that name")
    add("--allow-overlap", action="store_true", help="accept a batch that seems to repeat data in the fit")
    add_run_options(parser)
    add_cost_options(parser)
    add_reading_options(parser)


def run(args: argparse.Namespace) -> Result:
    from bayesrel.decision.length import make_plan
    from bayesrel.present.decisions.length import change_of_plan
    from bayesrel.present.fits.registry import fit_presenter
    from bayesrel.present.presenters import presenter
    from bayesrel.present.text import paragraphs
    from bayesrel.workflows.store import read_fit
    from bayesrel.workflows.updating import joined, read_batch, update_saved

    saved, costs, planning = read_fit(args.fit), costs_from(args), given(args, *PLAN_OPTIONS)
    one_batch_name(args)
    check_units(args, saved.data)
    check_output(args.out or args.fit, *args.files, args.profile, args.costs)
    if costs is not None:
        planned = make_plan(saved, costs, **planning)  # bad options must fail before the file changes
    reading = reading_options(args)
    if reading and not args.files:
        raise DataError("The options for reading data need a data file. To change the pooling alone, leave them out.")
    batches = [read_batch(saved, file, **reading) for file in args.files]
    data = joined(batches, args.allow_overlap) if batches else None
    if args.out and not args.overwrite:
        _protect(args.out, {*saved.data.batch_names, *(data.batch_names if data else ())})
    before, after = update_saved(
        args.fit, data, args.out, **given(args, "replace", "allow_overlap", "pooling", "seed", "progress")
    )
    parts = [
        paragraphs(
            [
                *fit_presenter(after).update_sentences(before),
                *(data.notes if data else ()),
                f"Saved the fit as {args.out or args.fit}.",
            ]
        )
    ]
    names = after.steps[-1]["batches"]
    payload = after.to_dict() | {
        "added": [name for name in names if name not in before.data.batch_names],
        "replaced": [name for name in names if name in before.data.batch_names],
        "surprise": after.steps[-1]["surprise"],
        "out": args.out or args.fit,
    }
    warnings = list(after.warnings)
    if costs is not None:
        try:
            old, new = (make_plan(fit, costs, **planning) for fit in (before, after))
        except DataError as error:  # the file has changed by now, and exit status 2 would say that it has not
            warnings.append(DataWarning(f"The fit was updated and saved, but there is no plan. {error}"))
            parts.append(paragraphs([f"There is no plan any more. {error}"]))
            payload |= {"plan": None, "previous_best_hours": planned.best_hours, "plan_changed": True}
        else:
            parts.append(f"{change_of_plan(old, new)}\n{presenter(new).text()}")
            changed = old.epidemic != new.epidemic or (
                not new.epidemic and (old.best_hours, old.best_temp_c) != (new.best_hours, new.best_temp_c)
            )
            payload |= {"plan": new.to_dict(), "previous_best_hours": old.best_hours, "plan_changed": changed}
    return Result("\n\n".join(parts), payload, warnings)


def _protect(out: str, kept: set[str]) -> None:
    old = fit_in_the_way(out)
    if old is not None and (lost := [name for name in old.data.batch_names if name not in kept]):
        raise DataError(
            f"{out} holds batch {lost[0]!r}, which this update would lose. Update {out} itself, choose another name, "
            "or give --overwrite."
        )
