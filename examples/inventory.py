"""A wholesaler orders stock for four weeks. How much is it worth to order as demand comes in?"""

import pyomo.environ as pyo

import pyomo_bilinfrac as bf

USUAL = {1: 60, 2: 80, 3: 120, 4: 90}
PRICE = {1: 10, 2: 11, 3: 14, 4: 12}
HOLDING = 2

# An ordinary model, in which the demand is known.
m = pyo.ConcreteModel()
m.WEEKS = pyo.Set(initialize=list(USUAL))
m.demand = pyo.Param(m.WEEKS, initialize=USUAL, mutable=True)
m.order = pyo.Var(m.WEEKS, bounds=(0, 130))
m.stock = pyo.Var(m.WEEKS, within=pyo.NonNegativeReals)
m.cost = pyo.Objective(expr=sum(PRICE[t] * m.order[t] + HOLDING * m.stock[t] for t in m.WEEKS))


@m.Constraint(m.WEEKS)
def balance(m, t):
    return m.stock[t] == (m.stock[t - 1] if t > 1 else 0) + m.order[t] - m.demand[t]


print(f"demand as usual: {bf.solve(m).value:.0f}")

# Demand may be off by 20 in any week, and by 40 in all. The stock takes up the difference.
m.Y = bf.AdversaryBlock()
m.Y.demand = pyo.Reference(m.demand)
m.Y.weekly = pyo.Constraint(m.WEEKS, rule=lambda b, t: abs(m.demand[t] - USUAL[t]) <= 20)
m.Y.in_all = pyo.Constraint(expr=sum(abs(m.demand[t] - USUAL[t]) for t in m.WEEKS) <= 40)
m.stock_follows = bf.Recourse(m.stock)
print(f"orders fixed in advance: {bf.solve(m).value:.0f}")

# Each order may now depend on the demand of the weeks before it.
m.orders_wait = bf.Recourse(m.order, observes=lambda m, t: [m.demand[s] for s in range(1, t)])
print(f"orders that wait: {bf.solve(m).value:.0f}")
