"""Plan an ongoing reliability test when the activation energy is uncertain. The costs are illustrative."""

import textwrap

from bayesrel import Prior, ort

product = ort.Product.from_arrhenius(
    life_days=365,
    Ea=Prior.between(0.65, 0.75),
    use_temp_c=40,
    test_temp_c=85,
    shape=3,
    failure_rate=Prior.between(0.002, 0.02, dist="LogNormal"),
)
line = ort.Line(
    schedule=ort.Schedule(units_per_day=18_000, days=222),
    pipeline=ort.Pipeline(
        [
            ort.Stage("factory", days=1, cost=25),
            ort.Stage("distribution", days=13, cost=30),
            ort.Stage("retail", days=14, cost=50),
            ort.Stage("customers", cost=100),
        ]
    ),
    shift=ort.Shift(acceptable=0.01, shifted=0.045, chance=0.2, field_delay_days=90),
    capacity=50,
    cost_per_sample=75,
    cost_per_false_alarm=20_000,
)
present = product.plan(samples=50, days=14, every_days=14)
print(ort.Study(product, line, {"Present": present}))

posterior = ort.after_round(present, product.failure_rate, failed=2, line=line, name="Present")
print("\nAfter a round with two failures:")
disposition = posterior.ship_or_hold(line.pipeline, units=252_000, cost_per_hold=20_000, acceptable=0.01)
print(textwrap.fill(str(disposition), 100))
