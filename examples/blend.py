"""The cost per tonne of protein in a feed, when any one ingredient may turn out poor."""

import pyomo.environ as pyo

import pyomo_bilinfrac as bf

PRICE = {"soy": 400, "rape": 280, "peas": 210}
PROTEIN = {"soy": 0.46, "rape": 0.35, "peas": 0.23}
SHORTFALL = {"soy": 0.06, "rape": 0.08, "peas": 0.04}

m = pyo.ConcreteModel()
m.share = pyo.Var(PRICE, within=pyo.NonNegativeReals)
m.whole = pyo.Constraint(expr=sum(m.share.values()) == 1)
m.Y = bf.AdversaryBlock()
m.Y.poor = pyo.Var(PRICE, bounds=(0, 1))
m.Y.only_one = pyo.Constraint(expr=sum(m.Y.poor.values()) <= 1)

cost = sum(PRICE[i] * m.share[i] for i in PRICE)
protein = sum((PROTEIN[i] - SHORTFALL[i] * m.Y.poor[i]) * m.share[i] for i in PRICE)
m.rich = bf.WorstCaseConstraint(expr=protein >= 0.33)
m.unit_cost = bf.WorstCaseObjective(expr=cost / protein, sense=pyo.minimize)

print(f"cost per tonne of protein: {bf.solve(m).value:.2f}")
print(", ".join(f"{i} {m.share[i].value:.0%}" for i in PRICE))
