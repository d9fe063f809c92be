"""Data envelopment analysis: how efficient is each clinic, under the weights that suit it best?"""

import pyomo.environ as pyo

import pyomo_bilinfrac as bf

STAFF_AND_BEDS = {"north": [20, 40], "east": [30, 25], "south": [35, 50], "west": [25, 45]}
VISITS_AND_STAYS = {"north": [90, 30], "east": [100, 20], "south": [110, 35], "west": [80, 36]}

m = pyo.ConcreteModel()
m.input_weight = pyo.Var([0, 1], within=pyo.NonNegativeReals)
m.output_weight = pyo.Var([0, 1], within=pyo.NonNegativeReals)
score = {
    clinic: sum(m.output_weight[k] * VISITS_AND_STAYS[clinic][k] for k in (0, 1))
    / sum(m.input_weight[k] * STAFF_AND_BEDS[clinic][k] for k in (0, 1))
    for clinic in STAFF_AND_BEDS
}
m.at_most_one = pyo.Constraint(score, rule=lambda m, clinic: score[clinic] <= 1)
m.efficiency = pyo.Objective(expr=score["north"], sense=pyo.maximize)

for clinic in score:
    m.efficiency.set_value(score[clinic])
    print(f"{clinic:6} {bf.solve(m).value:.4f}")
