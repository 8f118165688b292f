"""How long should the circuit packs be screened? The data are published; the costs are illustrative."""

import bayesrel as br

fit = br.SectionalWeibull().fit(br.datasets.circuit_packs(), seed=1)
costs = br.Costs(setup=5, per_hour=2, repair=100, warranty=1500)
plan = br.plan_test_length(fit, costs)
print(plan, plan.to_frame().loc[:10].round(2), sep="\n\n")

print("\nIf the escapes must stay under 0.5%, with probability 0.95:")
print(br.plan_test_length(fit, costs, max_escapes=0.005, escape_probability=0.95))

print(f"\nScreening 1,000 more units before deciding is worth {br.evsi(fit, costs, 1000):.2f} per unit built.")
