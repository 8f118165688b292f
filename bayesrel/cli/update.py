"""bayesrel update"""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from bayesrel.cli import plants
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
from bayesrel.cli.returns import add_returns_options, asks_for_returns, returns_options, screen_options
from bayesrel.cli.units import check_units
from bayesrel.errors import DataError, DataWarning

if TYPE_CHECKING:
    from bayesrel.data.returns import ReturnsData
    from bayesrel.inference.fit import Fit


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("fit", metavar="FIT.nc", help="the saved fit, which is updated in place")
    add("files", nargs="*", metavar="DATA", help="the new batch or batches; with --pooling there may be none")
    add("--pooling", metavar="NAME", help="refit as complete, batch or drift, keeping the data, priors and history")
    add("--ageing", metavar="NAME", help="refit a screen as exponential or open (default with first returns: open)")
    add("--out", metavar="NEW.nc", help="save here, and leave FIT.nc as it is")
    add("--overwrite", action="store_true", help="replace --out even if it is not a fit, or holds other batches")
    add("--replace", action="store_true", help="let a batch that you named replace the one of that name")
    add("--allow-overlap", action="store_true", help="accept a batch that seems to repeat data in the fit")
    add_run_options(parser)
    add_cost_options(parser)
    add_reading_options(parser)
    add_returns_options(parser, "all the returns so far, in place of those in the fit")


def run(args: argparse.Namespace) -> Result:
    from bayesrel.data.returns import returns_of
    from bayesrel.decision.length import make_plan
    from bayesrel.present.decisions.length import change_of_plan
    from bayesrel.present.fits.registry import fit_presenter
    from bayesrel.present.presenters import presenter
    from bayesrel.present.text import paragraphs
    from bayesrel.workflows.store import read_fit
    from bayesrel.workflows.updating import joined, read_batch, update_saved

    saved, costs, planning = read_fit(args.fit), costs_from(args), given(args, *PLAN_OPTIONS)
    if plants.is_plant(saved):
        return plants.update(args)
    one_batch_name(args)
    check_units(args, saved.data)
    check_output(args.out or args.fit, *args.files, args.profile, args.costs, args.returns)
    if costs is not None:
        planned = make_plan(saved, costs, **planning)  # bad options must fail before the file changes
    returns = _returns(args, saved)
    reading = screen_options(args) if args.files or returns is None else {}
    if reading and not args.files:
        raise DataError("The options for reading data need a data file. To change the pooling alone, leave them out.")
    batches = [read_batch(saved, file, **reading) for file in args.files]
    data = joined(batches, args.allow_overlap) if batches else None
    settings = given(args, "ageing")
    if returns is not None and saved.model.JOINS_RETURNS and returns_of(saved.data) is None:
        settings = {"ageing": "open"} | settings
    if args.out and not args.overwrite:
        _protect(args.out, {*saved.data.batch_names, *(data.batch_names if data else ())})
    before, after = update_saved(
        args.fit,
        data,
        args.out,
        settings,
        returns=returns,
        **given(args, "replace", "allow_overlap", "pooling", "seed", "progress"),
    )
    parts = [
        paragraphs(
            [
                *fit_presenter(after).update_sentences(before),
                *(data.notes if data else ()),
                *(returns.notes if returns else ()),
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


def _returns(args: argparse.Namespace, saved: Fit) -> ReturnsData | None:
    """Those given with --returns, or as the one data file, which is then taken off the list."""
    from bayesrel.workflows.new_returns import are_returns, read_chart

    if (
        args.returns is None
        and len(args.files) == 1
        and (asks_for_returns(args) or are_returns(saved, args.files[0], **reading_options(args)))
    ):
        args.returns = args.files.pop()
    if args.returns is None:
        if asks_for_returns(args):
            raise DataError("The options for field returns need --returns FILE.")
        return None
    return read_chart(saved, args.returns, **returns_options(args, alone=not args.files))


def _protect(out: str, kept: set[str]) -> None:
    old = fit_in_the_way(out)
    if plants.is_plant(old):
        raise DataError(f"{out} holds a plant. Choose another name, or give --overwrite.")
    if old is not None and (lost := [name for name in old.data.batch_names if name not in kept]):
        raise DataError(
            f"{out} holds batch {lost[0]!r}, which this update would lose. Update {out} itself, choose another name, "
            "or give --overwrite."
        )
