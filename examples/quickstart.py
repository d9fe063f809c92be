"""A smelter buys 100 tonnes of ore from two mines. The cheap one has an unreliable grade.

Which cost per tonne of metal can it promise, and how should it split the order?
"""

import pyomo.environ as pyo

import pyomo_bilinfrac as bf

m = pyo.ConcreteModel()
m.ore = pyo.Var(["cheap", "steady"], within=pyo.NonNegativeReals)
m.order = pyo.Constraint(expr=m.ore["cheap"] + m.ore["steady"] == 100)
m.grade = bf.NormalParam(["cheap", "steady"], mean=[0.5, 0.6], std=[0.08, 0.02])
cost = 40 * m.ore["cheap"] + 60 * m.ore["steady"]
metal = sum(m.grade[mine] * m.ore[mine] for mine in m.ore)
m.unit_cost = bf.KataokaObjective(expr=cost / metal, confidence=0.5, sense=pyo.minimize)

for confidence in (0.5, 0.95):
    m.unit_cost.confidence = confidence
    result = bf.solve(m)
    print(f"{confidence:.0%} sure: {result.value:.2f} a tonne, {m.ore['cheap'].value:.0f} t cheap")
