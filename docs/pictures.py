"""Draws the manual's pictures from the examples."""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt

import pyomo_bilinfrac as bf

DOCS = Path(__file__).parent


def example(name):
    return runpy.run_path(str(DOCS.parent / "examples" / f"{name}.py"))


plt.rc("figure", figsize=(6, 3.2), dpi=100)
pictures = {
    "simulation": bf.simulate(example("quickstart")["m"].unit_cost, samples=50_000, seed=1),
    "frontier": example("portfolio")["sweep"],
    "bounds": bf.solve(example("compare_solvers")["m"]),
}
for name, subject in pictures.items():
    subject.plot().figure.savefig(DOCS / f"{name}.png")
