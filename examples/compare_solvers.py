"""Three radio links share a band. Which powers make the weakest one clearest, on each solver?"""

import pyomo.environ as pyo

import pyomo_bilinfrac as bf

GAIN = [[1.0, 0.2, 0.1], [0.1, 0.8, 0.3], [0.2, 0.1, 0.6]]
NOISE = 0.05

m = pyo.ConcreteModel()
m.power = pyo.Var(range(3), bounds=(0, 1))


def clarity(link):
    interference = sum(GAIN[link][other] * m.power[other] for other in m.power if other != link)
    return GAIN[link][link] * m.power[link] / (NOISE + interference)


m.goal = bf.WorstCaseObjective(expr=bf.worst_of(map(clarity, m.power)), sense=pyo.maximize)

comparison = bf.compare(m, solvers=["highspy", "highs", "glpk", "cbc"])
print(comparison)
print(f"weakest link: {comparison.results['highspy', 'newton'].value:.5f}")
