"""Choose a burn-in length from plain failure times. The times are simulated; the costs are illustrative."""

import pandas as pd

import bayesrel as br

# 3,000 units run for 500 hours. 2% are weak, and half of those fail within about 17 hours.
design = pd.DataFrame({"hours": [500], "event": [0], "count": [3000]})
times = br.RiskSet().simulate(design, {"q": 0.02, "intercept": 3.4, "sigma": 1.5}, seed=1)

fit = br.RiskSet().fit(times, seed=1)
costs = br.Costs(setup=0.5, per_hour=0.01, repair=5, warranty=400)
plan = br.plan_test_length(fit, costs, present_hours=168)
print(fit, plan, br.predict_returns(fit, units=50_000, hours=plan.best_hours), sep="\n\n")
