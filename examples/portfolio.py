"""What does more confidence cost an investor in three funds? Pass a file name to save a plot."""

import sys

import numpy as np
import pyomo.environ as pyo

import pyomo_bilinfrac as bf

FUNDS = ["bonds", "property", "shares"]
MEAN = [3.0, 5.5, 8.0]
COV = np.array([[4, 1, 0], [1, 36, 20], [0, 20, 144]])

m = pyo.ConcreteModel()
m.share = pyo.Var(FUNDS, within=pyo.NonNegativeReals)
m.invested = pyo.Constraint(expr=sum(m.share.values()) == 1)
m.percent = bf.NormalParam(FUNDS, mean=MEAN, cov=COV)
m.goal = bf.KataokaObjective(
    expr=sum(m.percent[f] * m.share[f] for f in FUNDS), confidence=0.9, sense=pyo.maximize
)

sweep = bf.frontier(m, [0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])
for confidence, result in zip(sweep.values, sweep.results, strict=True):
    mix = ", ".join(f"{fund} {result.solution[m.share[fund]]:.0%}" for fund in FUNDS)
    print(f"return at {confidence}: {result.value:.4f} ({mix})")

bf.solve(m)
print(bf.simulate(m.goal, samples=50_000, seed=1))
if __name__ == "__main__" and sys.argv[1:]:
    sweep.plot().figure.savefig(sys.argv[1])
