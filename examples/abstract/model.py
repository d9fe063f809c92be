"""A farmer splits her land between crops, for the income that she reaches 19 years in 20.

pyomo solve --solver=bilinfrac --summary model.py data.dat
"""

import pyomo.environ as pyo

import pyomo_bilinfrac as bf

model = pyo.AbstractModel()
model.CROPS = pyo.Set()
model.land = pyo.Param()
model.usual_margin = pyo.Param(model.CROPS)
model.margin_spread = pyo.Param(model.CROPS)
model.confidence = pyo.Param()

model.margin = bf.NormalParam(model.CROPS, mean=model.usual_margin, std=model.margin_spread)
model.area = pyo.Var(model.CROPS, within=pyo.NonNegativeReals)


@model.Constraint()
def farm(m):
    return sum(m.area.values()) <= m.land


@model.KataokaObjective(confidence=model.confidence, sense=pyo.maximize)
def income(m):
    return sum(m.margin[crop] * m.area[crop] for crop in m.CROPS)
