"""A joinery has a model that maximises profit. Ten more lines make it face its risks."""

import pyomo.environ as pyo
from scipy import stats

import pyomo_bilinfrac as bf

PROFIT = {"table": 70, "chair": 30, "shelf": 45}
HOURS = {"table": 6, "chair": 2, "shelf": 4}
TIMBER = {"table": 40, "chair": 25, "shelf": 15}

# The model that the joinery has.
m = pyo.ConcreteModel()
m.make = pyo.Var(list(PROFIT), within=pyo.NonNegativeIntegers, bounds=(0, 20))
hours, timber = (sum(use[p] * m.make[p] for p in PROFIT) for use in (HOURS, TIMBER))
m.labour = pyo.Constraint(expr=hours <= 150)
m.profit = pyo.Objective(expr=sum(PROFIT[p] * m.make[p] for p in PROFIT), sense=pyo.maximize)
print(f"nominal profit: {bf.solve(m).value:.2f}")

# A rival may cut up to 40% off the profit of one product, or less off several.
m.rival = bf.AdversaryBlock()
m.rival.cut = pyo.Var(list(PROFIT), bounds=(0, None))
m.rival.budget = pyo.Constraint(expr=sum(m.rival.cut.values()) <= 0.4)
earned = sum(PROFIT[p] * (1 - m.rival.cut[p]) * m.make[p] for p in PROFIT)
# Jobs overrun, and should still fit into 160 hours 19 times in 20.
m.overrun = bf.RandomParam(distribution=stats.lognorm(0.1))
m.on_time = bf.ChanceConstraint(expr=m.overrun * hours <= 160, confidence=0.95)
m.profit.deactivate()
m.goal = bf.WorstCaseObjective(expr=earned / (2000 + timber), sense=pyo.maximize)

print(f"guaranteed return on capital: {bf.solve(m).value:.5f}")
print({product: round(amount.value) for product, amount in m.make.items()})
