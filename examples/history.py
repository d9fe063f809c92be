"""Three portfolios from a table of monthly returns, each tested on months that it has not seen.

The returns in returns.csv are made up. Pass the path of a table of your own to use that instead.
"""

import io
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo

import pyomo_bilinfrac as bf


def read_table(path):
    """A CSV as spreadsheets save it, with any separator, a decimal comma, a title or empty rows."""
    raw = Path(path).read_bytes()
    text = raw.decode("utf-16" if b"\0" in raw else "utf-8-sig", errors="replace")
    lines = [line for line in text.splitlines() if line.strip(',;|\t "')]
    separator = max("\t;|,", key=lambda mark: sum(mark in line for line in lines))
    lines = [line for line in lines if len(re.findall(f'[^{separator}"]+', line)) > 1]
    has_comma = any(re.search(r"\d,\d", line) for line in lines) and separator != ","
    options = {"sep": separator, "decimal": "," if has_comma else ".", "index_col": 0}
    table = pd.read_csv(io.StringIO("\n".join(lines)), skipinitialspace=True, **options)
    if table.index.astype(str).str.match("total|sum|average|mean", case=False).any():
        raise ValueError(
            f"{path} has a row of totals or averages, which is no scenario. Delete it."
        )
    return table.loc[:, ~table.columns.str.startswith("Unnamed")]


is_given = __name__ == "__main__" and len(sys.argv) > 1
returns = read_table(sys.argv[1] if is_given else Path(__file__).with_name("returns.csv"))

# --8<-- [start:model]
seen, held_out = returns.iloc[:-20], returns.iloc[-20:]

m = pyo.ConcreteModel()
m.FUNDS = pyo.Set(initialize=list(returns.columns))
m.share = pyo.Var(m.FUNDS, within=pyo.NonNegativeReals)
m.budget = pyo.Constraint(expr=sum(m.share.values()) == 1)
m.rate = bf.ScenarioParam(m.FUNDS, data=seen)
gain = sum(m.rate[f] * m.share[f] for f in m.FUNDS)
# The standard deviation of the gain, written as a norm.
spread = bf.norm(np.linalg.cholesky(np.cov(m.rate.data.T)).T @ list(m.share.values()))

goals = {
    "sharpe": pyo.Objective(expr=bf.expected(gain) / spread, sense=pyo.maximize),
    "value_at_risk": bf.KataokaObjective(expr=gain, confidence=0.9, sense=pyo.maximize),
    "cvar": bf.CVaRObjective(expr=gain, confidence=0.9, sense=pyo.maximize),
}
# This one is never solved. It only tells `simulate` what to measure.
m.no_loss = bf.MinimumRiskObjective(expr=gain, level=0, sense=pyo.maximize)
m.no_loss.deactivate()
for name, goal in goals.items():
    m.add_component(name, goal)
    value, later = bf.solve(m).value, bf.simulate(m.no_loss, data=held_out)
    print(f"{name}: {value:.4f} with", ", ".join(f"{f} {m.share[f].value:.0%}" for f in m.FUNDS))
    print(
        f"    later months: mean {later.samples.mean():.2f}, worst {later.samples.min():.2f},",
        f"no loss in {later.probability:.0%}",
    )
    goal.deactivate()
# --8<-- [end:model]
