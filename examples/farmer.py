"""Birge and Louveaux's farmer plants before the harvest is known, and trades afterwards."""

import numpy as np
import pyomo.environ as pyo

import pyomo_bilinfrac as bf

CROPS = ["wheat", "corn", "beets"]
YIELD = {"wheat": 2.5, "corn": 3, "beets": 20}  # tonnes an acre
PLANTING = {"wheat": 150, "corn": 230, "beets": 260}  # cost an acre
SELLING = {"wheat": 170, "corn": 150, "beets": 36}
BUYING = {"wheat": 238, "corn": 210}
FEED = {"wheat": 200, "corn": 240}  # tonnes that the cattle need

# An ordinary model, in which the harvest is known.
m = pyo.ConcreteModel()
m.harvest = pyo.Param(CROPS, initialize=YIELD, mutable=True)
m.acres = pyo.Var(CROPS, within=pyo.NonNegativeReals)
m.sell = pyo.Var(CROPS, within=pyo.NonNegativeReals)
m.buy = pyo.Var(FEED, within=pyo.NonNegativeReals)
m.dump = pyo.Var(within=pyo.NonNegativeReals)  # beets beyond the quota fetch only 10
m.land = pyo.Constraint(expr=sum(m.acres.values()) <= 500)
m.quota = pyo.Constraint(expr=m.sell["beets"] <= 6000)
left = {c: m.harvest[c] * m.acres[c] - m.sell[c] for c in CROPS}
m.feed = pyo.Constraint(FEED, rule=lambda m, c: left[c] + m.buy[c] >= FEED[c])
m.surplus = pyo.Constraint(expr=m.dump <= left["beets"])
income = sum(SELLING[c] * m.sell[c] - PLANTING[c] * m.acres[c] for c in CROPS) + 10 * m.dump
m.profit = pyo.Objective(expr=income - sum(BUYING[c] * m.buy[c] for c in FEED), sense=pyo.maximize)


def report(label):
    profit = bf.solve(m).value
    print(f"{label}: {profit:.0f} from", ", ".join(f"{c} {m.acres[c].value:.0f}" for c in CROPS))


report("an average year")

# The harvest is 20% below the average, at it or 20% above it, and the trading waits for it.
m.years = bf.ScenarioParam(data=np.outer([0.8, 1, 1.2], list(YIELD.values())), replaces=m.harvest)
m.trade = bf.Recourse([m.sell, m.buy, m.dump])
m.profit.deactivate()
m.mean_profit = pyo.Objective(expr=bf.expected(m.profit.expr), sense=pyo.maximize)

m.acres.fix()
report("that plan over all years")
m.acres.unfix()
report("the best plan over all years")
