"""Whether to screen all of the next batch, a sample or none; and what more data are worth."""

from __future__ import annotations

from bayesrel.decision.sampling import SamplingPlan
from bayesrel.present import cross_check, markup
from bayesrel.present.decisions import burn_in
from bayesrel.present.decisions.length import extrapolation
from bayesrel.present.fits.covariates import choice_sentence
from bayesrel.present.formats import chance, length, money
from bayesrel.present.text import NO_RECOMMENDATION, paragraphs


class SamplingPresenter:
    def __init__(self, plan: SamplingPlan) -> None:
        self.plan, self.warnings = plan, plan.warnings

    def text(self) -> str:
        return paragraphs(sentences(self.plan))

    def html(self) -> str:
        lead, *said = sentences(self.plan)
        return markup.notebook_cell(lead, markup.paragraphs(said), markup.warning_boxes(self.warnings))


def sentences(plan: SamplingPlan) -> list[str]:
    if plan.epidemic:
        return [NO_RECOMMENDATION]
    size, hours = f"the next batch of {plan.batch_size:,}", burn_in.described(plan.fit, plan.regime, plan.hours)
    if plan.action == "sample":
        found = [
            f"Screen a sample of {plan.sample_size:,} units from {size} for {hours}. If {plan.threshold} or more "
            f"fail (chance: {chance(plan.p_follow_up)}), screen {plan.follow_up:,} more; otherwise ship the rest."
        ]
    elif plan.action == "all":
        share = "all" if plan.sample_size == plan.batch_size else f"{plan.sample_size:,} units"
        found = [f"Screen {share} of {size} for {hours}."]
    else:
        found = [f"Screen none of {size}. If the process slips, only the field will then show it."]
    found.append(
        f"The expected cost is {money(plan.expected_cost)} per unit built. Screening all would cost "
        f"{money(plan.cost_of_all)}, and screening none {money(plan.cost_of_none)}."
    )
    if plan.capacity is not None and plan.capacity < plan.batch_size:
        found.append(f"Here all means the {plan.capacity:,} units that the chamber takes.")
    if plan.cross_check:
        found.append(cross_check.plan_sentence(plan.cross_check, _choice))
    if choice := choice_sentence(plan.fit):
        found.append(choice)
    found += burn_in.assumptions(plan.fit, plan.regime)
    if plan.extrapolated:
        found.append(extrapolation(plan.fit, plan.regime))
    if plan.fit.model.pooling == "complete":
        found.append(
            "This fit takes all batches to be alike, so a sample has little to reveal. Let them differ with "
            'pooling="batch" (bayesrel update FIT.nc --pooling batch).'
        )
    return found


def _choice(plan: SamplingPlan) -> str:
    if plan.action == "none":
        return "screening none"
    units = f"a sample of {plan.sample_size:,}" if plan.action == "sample" else "all"
    return f"screening {units} for {length(plan.fit, plan.hours)}"


def evsi_text(units: int, value: float) -> str:
    said = f"Screening {units:,} more units before deciding is worth {money(value)} per unit built (EVSI)."
    return paragraphs([f"{said} Set that against what it costs to screen them."])
