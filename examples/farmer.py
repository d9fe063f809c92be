"""Birge and Louveaux's farmer plants before the harvest is known, and trades afterwards."""

import numpy as np
import pyomo.environ as pyo

import pyomo_bilinfrac as bf

CROPS, YIELD = ["wheat", "corn", "beets"], [2.5, 3, 20]
PLANTING, SELLING = (
    {"wheat": 150, "corn": 230, "beets": 260},
    {"wheat": 170, "corn": 150, "beets": 36},
)
FEED, BUYING = {"wheat": 200, "corn": 240}, {"wheat": 238, "corn": 210}

m = pyo.ConcreteModel()
m.harvest = pyo.Param(CROPS, initialize=dict(zip(CROPS, YIELD, strict=True)), mutable=True)
m.acres, m.sell = (pyo.Var(CROPS, within=pyo.NonNegativeReals) for _ in "as")
m.buy, m.dump = pyo.Var(FEED, within=pyo.NonNegativeReals), pyo.Var(within=pyo.NonNegativeReals)
m.land = pyo.Constraint(expr=sum(m.acres.values()) <= 500)
m.quota = pyo.Constraint(expr=m.sell["beets"] <= 6000)
left = {c: m.harvest[c] * m.acres[c] - m.sell[c] for c in CROPS}
m.feed = pyo.Constraint(FEED, rule=lambda m, c: left[c] + m.buy[c] >= FEED[c])
m.surplus = pyo.Constraint(expr=m.dump <= left["beets"])
income = sum(SELLING[c] * m.sell[c] - PLANTING[c] * m.acres[c] for c in CROPS) + 10 * m.dump
m.profit = pyo.Objective(expr=income - sum(BUYING[c] * m.buy[c] for c in FEED), sense=pyo.maximize)
print(f"in an average year: {bf.solve(m).value:.0f}")

m.years = bf.ScenarioParam(data=np.outer([0.8, 1, 1.2], YIELD), replaces=m.harvest)
m.trade = bf.Recourse([m.sell, m.buy, m.dump])
m.profit.deactivate()
m.mean_profit = pyo.Objective(expr=bf.expected(m.profit.expr), sense=pyo.maximize)
print(f"over three kinds of year: {bf.solve(m).value:.0f}")
print(", ".join(f"{c} {m.acres[c].value:.0f}" for c in CROPS))
