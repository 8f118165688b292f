"""Add evidence that bayesrel has no model for: field returns, which bear on the escapes. The returns are made up.

PyMC compiles the extended model itself, which takes about a minute the first time.
"""

import numpy as np
import pymc as pm

import bayesrel as br

data = br.datasets.circuit_packs()
before = br.SectionalWeibull().fit(data, seed=1).posterior["escapes"]

with br.SectionalWeibull().build(data) as model:
    pm.Binomial("returns", n=4000, p=model["escapes"], observed=6)
    after = pm.sample(1000, tune=500, chains=2, cores=1, random_seed=1).posterior["escapes"]

for name, draws in (("the screen alone", before), ("the returns too", after)):
    low, median, high = np.quantile(draws, [0.05, 0.5, 0.95])
    print(f"Escapes, from {name}: {median:.3%} (90% interval: {low:.3%} to {high:.3%})")
