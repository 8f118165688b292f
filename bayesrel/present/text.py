"""A fit in sentences."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from bayesrel.data.findings import counted
from bayesrel.errors import BayesrelWarning, warning_line
from bayesrel.inference.quantities import scalars
from bayesrel.present.formats import chance, interval, number, percent, unit_of

WIDTH = 100
UNRELIABLE = "The hazard may not be falling, so the figures below come from the prior. Do not rely on them."


def paragraphs(sentences: Iterable[str]) -> str:
    return "\n".join(textwrap.fill(s, WIDTH, subsequent_indent="  ", break_on_hyphens=False) for s in sentences)


def with_warnings(text: str, warnings: Iterable[BayesrelWarning]) -> str:
    return "\n\n".join(filter(None, [text, paragraphs(map(warning_line, warnings))]))


def fit_heading(fit: Any) -> str:
    data, n = fit.data, len(fit.data.batches)
    totals = f"{counted(data.n_units, 'unit')} with {counted(data.n_failures, 'failure')}"
    return f"{fit.model.title(brief=True).removesuffix('()')}, fitted to {totals}{f' in {n} batches' * (n > 1)}."


def fit_sentences(fit: Any) -> list[str]:
    """What the fit found."""
    return [*[UNRELIABLE] * fit.epidemic, *(_risk_set(fit) if "q" in fit.posterior else _life(fit))]


def life_sentence(fit: Any) -> str:
    where = conditions_phrase(fit.model.use_conditions) + " in the next batch" * (fit.model.pooling != "complete")
    return f"B10 life{where}, by which 10% fail: {interval(fit.life(0.1), unit=unit_of(fit))}."


def diagnostics_sentence(fit: Any) -> str:
    return (
        f"{counted(fit.sampling.chains, 'chain')} of {fit.sampling.draws:,} draws, seed {fit.seed}: "
        f"{counted(fit.divergences, 'divergence') if fit.sampler == 'NUTS' else fit.sampler}, "
        f"R-hat at most {fit.checks.get('max_r_hat', np.nan):.3f}, "
        f"at least {fit.checks.get('min_ess', 0):,.0f} effective draws."
    )


def fit_text(fit: Any) -> str:
    table = fit.summary()[["median", "lower", "upper", "ess_bulk", "r_hat"]].rename_axis(None)
    table = table[~table.index.str.match(r"(batch_(Ea_)?effect\[|next_)")].rename(
        columns={"lower": "5%", "upper": "95%"}
    )
    formats = dict.fromkeys(table.columns, lambda x: number(x, 4)) | {
        "ess_bulk": "{:.0f}".format,
        "r_hat": "{:.3f}".format,
    }
    shown = table.to_string(formatters=formats, na_rep="", max_rows=60, min_rows=40)
    return "\n\n".join(
        [paragraphs([fit_heading(fit), *fit_sentences(fit), *_one_Ea(fit)]), shown, diagnostics_sentence(fit)]
    )


def conditions_phrase(conditions: Mapping[str, float]) -> str:
    levels = [f"{level:g} °C" if name == "temp_c" else f"{name} {level:g}" for name, level in conditions.items()]
    return f" at {' and '.join(levels)}" if levels else ""


def _each(fit: Any, name: str) -> Iterator[tuple[str, Any]]:
    return iter(scalars(fit.posterior[[name]]).items() if name in fit.posterior else ())


def _risk_set(fit: Any) -> Iterator[str]:
    values, unit = fit.values, unit_of(fit)
    whose = " in the next batch" * (fit.model.pooling != "complete")
    yield f"Weak units{whose}, q: {interval(values['q'], percent)}."
    if "q_defect" in values:
        for defect, draws in zip(fit.posterior["defect"].values, values["q_defect"].T, strict=True):
            yield f"Of the type {defect}: {interval(draws, percent)}."
    yield f"Escapes after {fit.present_hours:g} {unit} of test: {interval(values['escapes'], percent)} of all units."
    if fit.data.KIND == "life":
        yield f"Half of the weak units fail by {interval(fit.weak_life(0.5), unit=unit)}."
    else:
        yield f"A longer test repeats {fit.profile.describe_cycle()}."


def _life(fit: Any) -> Iterator[str]:
    for name, draws in _each(fit, "Ea"):
        yield f"Activation energy, {name}: {interval(draws, '{:.2f}'.format, 'eV')}."
    for _, draws in _each(fit, "optimum_temp_c"):
        yield f"The failure rate is lowest at {interval(draws, '{:.0f}'.format, '°C')}."
    for name, draws in _each(fit, "shape") if "sigma" in fit.posterior else ():
        yield f"Weibull {name}: {interval(draws)}."
    yield life_sentence(fit)
    use = fit.model.use_conditions.get("temp_c")
    if use is not None and use < (coolest := fit.data.rows["temp_c"].min()):
        yield (
            f"Life at use conditions assumes that no other mechanism takes over below {coolest:g} °C, the coolest test."
        )
    if "mechanism" in fit.posterior.coords:
        yield from _mechanisms(fit)


def _mechanisms(fit: Any) -> Iterator[str]:
    table, thermal = fit.dominant_mechanism(), bool(fit.model.use_conditions)
    for mechanism, rows in table.groupby("mechanism", sort=False):
        where = " at " + ", ".join(f"{temp:g}" for temp in rows.index) + " °C" if thermal else ""
        least = chance(rows["probability"].min())
        yield f"Mechanism {mechanism} causes most early failures{where} (chance: {least})."
    if thermal:
        hottest = float(fit.data.rows["temp_c"].max())
        equivalent = interval(fit.equivalent_Ea(hottest), "{:.2f}".format, "eV")
        yield f"The equivalent Ea from use to {hottest:g} °C is {equivalent}."


def _one_Ea(fit: Any) -> Iterator[str]:
    """Apart from `fit_sentences`, since it takes a second fit."""
    if "mechanism" in fit.posterior.coords and fit.model.use_conditions:
        row = fit.single_Ea_error().iloc[0]
        ratio, lower, upper = (number(row[name], 2) for name in ("ratio", "lower", "upper"))
        yield (
            f"A fit with one Ea would put that B10 life at {number(row['single_Ea'])} {unit_of(fit)}: "
            f"{ratio} times this fit's (90% interval: {lower} to {upper})."
        )


def update_sentences(before: Any, after: Any) -> list[str]:
    """What an update changed."""
    old, new, found = scalars(before.posterior), scalars(after.posterior), [UNRELIABLE] * after.epidemic
    for name, (units, failures) in after.data.totals().loc[after.steps[-1]["batches"]].iterrows():
        verb = "Replaced" if name in before.data.batch_names else "Added"
        found.append(f"{verb} batch {name}: {counted(units, 'unit')}, {counted(failures, 'failure')}.")
        if f"q_batch[{name}]" in new:
            found[-1] += f" Its own q is {interval(new[f'q_batch[{name}]'], percent)}."
    whose = " in the next batch" * ("q" in new and after.model.pooling != "complete")
    for name in [*after.headline, *["escapes"] * ("escapes" in new)]:
        shown, unit = (percent, "") if "q" in new else (number, "eV" if name.startswith("Ea") else unit_of(after))
        was = f", from {interval(old[name], shown, unit)}" if name in old else ""
        found.append(f"{name}{whose}: now {interval(new[name], shown, unit)}{was}.")
    return [*found, fit_heading(after)]
