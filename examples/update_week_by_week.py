"""Follow a maturing process: shorten, sample, then stop. The batches are simulated; the costs are illustrative."""

import pandas as pd

import bayesrel as br

design = br.datasets.circuit_packs()
costs = br.Costs(setup=5, per_hour=2, repair=100, warranty=1500)


def week(number: int) -> pd.DataFrame:
    truth = {"level": -4.2 - 0.2 * number, "stress_effect": 0.067, "decay": 0.45, "sigma": 0.73}
    return br.SectionalWeibull().simulate(design, truth, seed=number).to_frame().assign(batch=f"week {number}")


def advise(fit: br.ScreeningFit) -> None:
    q = float(fit.posterior["q"].median())
    print(f"After {fit.data.batch_names[-1]}, the next batch's q is about {q:.1%}.")
    print(br.plan_sampling(fit, costs, batch_size=717), end="\n\n")


# It takes several batches to learn how fast a process drifts.
fit = br.SectionalWeibull(pooling="drift").fit(pd.concat(map(week, range(1, 8))), seed=1)
advise(fit)
for number in range(8, 13):
    fit = fit.update(week(number))
    advise(fit)
print(fit.history[["units", "failures", "median", "lower", "upper", "surprise"]])
