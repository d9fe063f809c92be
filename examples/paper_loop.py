"""The paper's Steps 1 to 4 by hand, for a bakery that wants the least waste per loaf sold.

It picks the share x of rye, and the weather picks the share y of wet days.
"""

import pyomo.environ as pyo

import pyomo_bilinfrac as bf

m = pyo.ConcreteModel()
m.x = pyo.Var(bounds=(0, 1))
m.weather = bf.AdversaryBlock()
m.weather.y = pyo.Var(bounds=(0, 1))
x, y = m.x, m.weather.y
waste, sold = (1 + 4 * x) * (1 - y) + (6 - 5 * x) * y, 20 + 10 * x * y - 5 * y
m.goal = bf.WorstCaseObjective(expr=waste / sold, sense=pyo.minimize)

lp = pyo.TransformationFactory("bilinfrac.parametric").apply_to(m)
solver = pyo.SolverFactory("highs")
x.set_value(0)  # Step 1
while True:
    sub = lp.charnes_cooper()  # Step 2
    solver.solve(sub)
    lp.t.set_value(pyo.value(sub.ratio))
    solver.solve(m)  # Step 3'
    print(f"t = {lp.t.value:.8f}, beta = {pyo.value(lp.beta):.1e}")
    if abs(pyo.value(lp.beta)) <= 1e-7:  # Step 4'
        break
print(f"waste per loaf: {lp.t.value:.6f}")
lp.revert()
