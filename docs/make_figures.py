"""Draw docs/cost.png: python docs/make_figures.py"""

from pathlib import Path

from matplotlib.figure import Figure

import bayesrel as br

fit = br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1)
plan = br.plan_test_length(fit, br.Costs(setup=5, per_hour=2, repair=100, warranty=1500), max_hours=16)

figure = Figure((8, 3.7), layout="constrained")
ax = br.plots.expected_cost(plan, ax=figure.add_subplot())
ax.set_title("Screening 717 circuit packs, with illustrative costs", loc="left", fontsize=11)
figure.savefig(Path(__file__).with_name("cost.png"), dpi=150, metadata={"Software": None})
