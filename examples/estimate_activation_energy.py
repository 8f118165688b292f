"""Activation energy and field life of motor insulation (Nelson and Hahn, 1972)."""

import numpy as np

import bayesrel as br

data = br.datasets.motorettes()
model = br.Arrhenius(use_temp_c=130, priors={"Ea": br.Prior.between(0.5, 1.2, probability=0.9)})
fit = model.fit(data, seed=1)
print(fit)

for name, draws in {
    "Reliability at 20,000 h": fit.reliability(20_000),
    "Acceleration factor at 190 °C": fit.acceleration_factor(190),
    "FIT over a mission of 10,000 h": fit.fit_rate(10_000),
}.items():
    low, median, high = np.quantile(draws, [0.05, 0.5, 0.95])
    print(f"{name}: {median:.4g} (90% interval: {low:.4g} to {high:.4g})")

print("\nThe classical answer:", model.mle(data), sep="\n")
