"""A newer chart of field returns, which takes the place of the one in a fit."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from bayesrel.data.base import Data
from bayesrel.data.readers.returns.read import as_returns, holds_returns
from bayesrel.data.returns import ReturnsData, returns_of
from bayesrel.errors import BayesrelWarning, DataError, SurpriseWarning
from bayesrel.inference.checks.counts import LEVEL, shown, two_sided
from bayesrel.inference.fit import Fit


def are_returns(fit: Fit, source: Any, **options: Any) -> bool:
    """Whether what was given as a new batch is field returns. To a life fit, dated lives are a batch like any other."""
    if isinstance(source, Data):
        return isinstance(source, ReturnsData) or (source.KIND != "screening" and returns_of(source) is not None)
    return holds_returns(source, chart_only=not (fit.model.JOINS_RETURNS or returns_of(fit.data)), **options)


def read_chart(fit: Fit, source: Any, **options: Any) -> ReturnsData:
    """A file is read as the fit's last chart was, unless `options` say otherwise."""
    if isinstance(source, Data):
        return as_returns(returns_of(source) or source, **options)
    old, usual = returns_of(fit.data), {}
    if old is not None:
        usual = {"warranty_months": old.warranty_months, "exclude": old.exclude, "period": old.period}
        usual |= {"ages": old.ages if old.ages_given else None}
    if not fit.model.JOINS_RETURNS:
        usual["keep"] = list(fit.model.laws) or None
    return as_returns(source, **usual | options)


def with_chart(fit: Fit, data: Data, new: ReturnsData, replace: bool) -> Data:
    """`data` with `new` in place of their returns."""
    old = returns_of(data)
    if old is not None and not replace and (loss := _lost(old, new)):
        raise DataError(
            f"{new.source} {loss}. A new chart takes the place of the old one, so it must hold all the returns so far. "
            "To use it all the same, give replace=True (--replace)."
        )
    if fit.model.JOINS_RETURNS:
        return fit.model.with_returns(data, new)
    others, lives = data.select(set(data.batch_names) - set(old.batch_names if old else ())), fit.model.read(new)
    if clash := set(others.batch_names) & set(lives.batch_names):
        raise DataError(
            f"The fit has a batch {min(clash)!r} that is not from returns, and {new.source} has such a cohort."
        )
    return fit.model.read(others.joined(lives) if others.batches else lives)


def _lost(old: ReturnsData, new: ReturnsData) -> str:
    if missing := [name for name in old.batch_names if name not in new.batch_names]:
        return f"lacks the cohort {missing[0]}, which the fit has"
    if new.calendar != old.calendar:
        return ""
    if new.last < old.last:
        return f"ends with {new.calendar.label(new.last)}, and the fit's returns with {old.calendar.label(old.last)}"
    if (then := new.until(old.last).n_failures) < old.n_failures / 2 or new.first > old.first:
        return f"has {then:,} returns up to {old.calendar.label(old.last)}, where the fit has {old.n_failures:,}"
    return ""


def surprises(fit: Fit, new: ReturnsData) -> Iterator[BayesrelWarning]:
    """The returns of the new periods against what the fit forecast for them."""
    from bayesrel.decision.forecast import hindcast

    old = returns_of(fit.data)
    if old is None or new.calendar != old.calendar or new.last <= old.last:
        return
    table, drawn = hindcast(fit, new, old.last)
    seen, totals = table["observed"].sum(), drawn.sum(axis=1)
    if (p := two_sided(totals <= seen, totals < seen)) < LEVEL:
        low, high = np.quantile(totals, [0.05, 0.95])
        yield SurpriseWarning(
            f"Since {old.calendar.label(old.last)}, {seen:,} units came back, where {low:,.0f} to {high:,.0f} were "
            f"expected ({shown(p)}). A warning does not keep them out. Check the file, then "
            f"{'which cohorts and causes rose' if seen > high else 'whether all returns have been entered'}."
        )
