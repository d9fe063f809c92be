"""A workshop picks how much of a new machine to lease, before it knows its market.

The market is whichever mix of two is worst, and a random shock moves the margin. Which return on
capital can the workshop promise nine times in ten?
"""

import pyomo.environ as pyo
from scipy import stats

import pyomo_bilinfrac as bf

m = pyo.ConcreteModel()
m.x = pyo.Var(bounds=(0, 1))
m.Y = bf.AdversaryBlock()
m.Y.y = pyo.Var([1, 2], within=pyo.NonNegativeReals)
m.Y.mix = pyo.Constraint(expr=m.Y.y[1] + m.Y.y[2] == 1)
m.shock = bf.RandomParam(distribution=stats.norm(0, 1))

x, y = m.x, m.Y.y
gain = (2 + 4 * x) * y[1] + (6 - 2 * x) * y[2] + m.shock * (1 + x)
m.goal = bf.KataokaObjective(expr=gain / (1 + x), confidence=0.9, sense=pyo.maximize)

print(bf.solve(m))
print(f"x = {x.value:.4f}")
