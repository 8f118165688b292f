"""Add evidence that bayesrel has no model for: an audit that tested shipped units to the end. The audit is made up.

PyMC compiles the extended model itself, which takes about half a minute the first time.
"""

import warnings

import pymc as pm

import bayesrel as br

model, data = br.SectionalWeibull(), br.datasets.circuit_packs()
costs = br.Costs(setup=5, per_hour=2, repair=100, warranty=1500)  # illustrative

with model.to_pymc(data) as extended:
    pm.Binomial("audit", n=2000, p=extended["escapes"], observed=18)
    idata = pm.sample(1000, chains=4, nuts_sampler="nutpie", random_seed=1, progressbar=False)

with warnings.catch_warnings(action="ignore", category=br.DataWarning):  # that such a fit cannot be updated
    fits = {"the screen alone": model.fit(data, seed=1), "the audit too": model.from_draws(idata, data)}
for name, fit in fits.items():
    escapes, hours = float(fit.posterior["escapes"].median()), br.plan_test_length(fit, costs).best_hours
    print(f"From {name}: {escapes:.2%} escape, and the best test is {hours:g} h.")
