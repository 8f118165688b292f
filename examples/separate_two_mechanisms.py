"""Two mechanisms, one sped by cold and one by heat, told apart in simulated data that record no cause."""

import numpy as np
import pandas as pd

import bayesrel as br

model = br.MixedArrhenius(use_temp_c=55, mechanisms=2, kind="competing")
design = pd.DataFrame({"temp_c": [-40, 0, 100, 150], "hours": 8000, "event": 0, "count": 30})
truth = {"intercept": np.log([40_000, 250_000]), "Ea": [-0.15, 0.8], "sigma": [1 / 2, 1 / 3]}
fit = model.fit(model.simulate(design, truth, seed=1), seed=1)

print(fit, fit.dominant_mechanism(), fit.single_Ea_error(), sep="\n\n")
print("\nEquivalent Ea, in eV:", fit.equivalent_Ea([85, 125, 150]).median(["chain", "draw"]).to_pandas(), sep="\n")
