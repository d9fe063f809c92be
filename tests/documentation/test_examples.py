"""Every example runs, and the numbers that it prints are checked without the package."""

import re
import runpy

import numpy as np
import pytest
from scipy import optimize, stats

from ..environment import ROOT

EXAMPLES = ROOT / "examples"
SHARE = np.linspace(0, 1, 1_000_001)


@pytest.fixture
def run(capsys):
    """Runs an example, and returns its variables and a reader of the number after a label."""

    def run(name):
        variables = runpy.run_path(str(EXAMPLES / f"{name}.py"))
        text = capsys.readouterr().out
        return variables, lambda label: float(re.search(rf"{label}\s+(-?\d[\d.]*)", text)[1])

    return run


def test_every_example_has_a_test():
    assert all(f"test_{path.stem}" in globals() for path in EXAMPLES.glob("*.py"))


def test_quickstart(run):
    # The level z has z·mean − cost = κ·z·σ, so it is the cost over the metal's own quantile.
    _, printed = run("quickstart")
    spread = np.hypot(0.08 * SHARE, 0.02 * (1 - SHARE))
    levels = (60 - 20 * SHARE) / (0.6 - 0.1 * SHARE - stats.norm.ppf(0.95) * spread)
    assert printed("50% sure:") == 80
    assert printed("95% sure:") == pytest.approx(levels.min(), abs=0.005)


def test_blend(run):
    data, printed = run("blend")
    price, protein, loss = (
        np.array(list(data[k].values())) for k in ("PRICE", "PROTEIN", "SHORTFALL")
    )
    # With the least protein scaled to 1, the cost is linear.
    outcomes = protein - np.diag(loss)
    lp = optimize.linprog(price, np.vstack([-outcomes, 0.33 - outcomes]), [-1, -1, -1, 0, 0, 0])
    assert printed("protein:") == pytest.approx(lp.fun, abs=0.005)


def test_levelised_cost(run):
    data, printed = run("levelised_cost")
    wind, solar = np.indices((801, 801)).reshape(2, -1) / 2
    sent = np.minimum(100, np.outer(wind, data["WIND"]) + np.outer(solar, data["SUN"])).mean(axis=1)
    costs = (1000 + 15 * wind + 8 * solar)[sent >= 30] / sent[sent >= 30]
    assert printed("MWh:") == pytest.approx(costs.min(), abs=0.03)


def test_history(run, tmp_path):
    pytest.importorskip("pandas")
    data, printed = run("history")
    seen, path = data["seen"].to_numpy(), tmp_path / "saved.csv"
    root = np.linalg.cholesky(np.cov(seen.T))
    tangent = optimize.nnls(root.T, np.linalg.solve(root, seen.mean(axis=0)))[0]
    assert printed("sharpe") == pytest.approx(np.linalg.norm(tangent @ root), abs=1e-4)
    assert printed("cvar") <= printed("value_at_risk")
    path.write_text("Returns;;;;\n\n" + data["returns"].to_csv(sep=";", decimal=",") + ";;;;\n")
    assert data["read_table"](path).equals(data["returns"])


def test_dea(run):
    data, printed = run("dea")
    used, made = (np.array(list(data[k].values())) for k in ("STAFF_AND_BEDS", "VISITS_AND_STAYS"))
    for at, clinic in enumerate(data["score"]):
        rows = np.block([[-used[at, :, None], used.T], [np.zeros((2, 1)), -made.T]])
        envelope = optimize.linprog(np.eye(5)[0], rows, [0, 0, *-made[at]])
        assert printed(clinic) == pytest.approx(envelope.fun, abs=1e-4)


def test_farmer(run):
    _, printed = run("farmer")
    assert (printed("average year:"), printed("of year:"), printed("wheat")) == (
        118_600,
        108_390,
        170,
    )


def test_ratio_game(run):
    data, printed = run("ratio_game")
    x = np.column_stack((SHARE, 1 - SHARE))
    worst = (x @ data["SEIZURES"] / (x @ data["FUEL"])).min(axis=1)
    assert printed("per tonne:") == pytest.approx(worst.max(), abs=1e-5)
    assert printed("first route:") == pytest.approx(SHARE[worst.argmax()], abs=1e-4)


def test_production(run):
    data, printed = run("production")
    plans = np.indices((21, 21, 21)).reshape(3, -1).T
    profit, hours, timber = (
        plans * list(data[key].values()) for key in ("PROFIT", "HOURS", "TIMBER")
    )
    assert printed("nominal profit:") == profit.sum(axis=1)[hours.sum(axis=1) <= 150].max()
    on_time = hours.sum(axis=1) * np.exp(0.1 * stats.norm.ppf(0.95)) <= 160
    returns = (profit.sum(axis=1) - 0.4 * profit.max(axis=1)) / (2000 + timber.sum(axis=1))
    assert printed("on capital:") == pytest.approx(returns[on_time].max(), abs=1e-5)


@pytest.mark.parametrize("confidence", [0.5, 0.7, 0.99])
def test_portfolio(confidence, run):
    data, printed = run("portfolio")
    best = optimize.minimize(
        lambda x: stats.norm.ppf(confidence) * np.sqrt(x @ data["COV"] @ x) - x @ data["MEAN"],
        np.full(3, 1 / 3),
        bounds=[(0, 1)] * 3,
        constraints={"type": "eq", "fun": lambda x: x.sum() - 1},
        tol=1e-12,
    )
    assert printed(f"return at {confidence}:") == pytest.approx(-best.fun, abs=1e-4)
    assert printed(" in") == pytest.approx(90, abs=0.5)


def test_paper_loop(run):
    _, printed = run("paper_loop")
    worst = np.maximum((1 + 4 * SHARE) / 20, (6 - 5 * SHARE) / (15 + 10 * SHARE))
    assert printed("per loaf:") == pytest.approx(worst.min(), abs=1e-6)


def test_compare_solvers(run):
    # By Perron and Frobenius, with link k at full power the balanced ratio is 1/ρ(F + noise·eₖᵀ).
    data, printed = run("compare_solvers")
    gain = np.array(data["GAIN"])
    own = np.diag(gain)[:, None]
    radii = [
        max(abs(np.linalg.eigvals(gain / own - np.eye(3) + data["NOISE"] / own * axis)))
        for axis in np.eye(3)
    ]
    assert printed("weakest link:") == pytest.approx(1 / max(radii), abs=1e-5)


def test_each_cell_of_the_lesson_runs_twice_and_its_exercises_have_the_answers_found_by_hand(
    monkeypatch,
):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    lesson = nbformat.read(EXAMPLES / "lesson.ipynb", as_version=4)
    answers = "print(check(1, 5 / 6), check(2, (73**0.5 - 7) / 2), check(3, 2), check(3, 2.1))"
    lesson.cells = [
        copy
        for cell in lesson.cells
        for copy in (cell, nbformat.v4.new_code_cell(cell.source))
        if cell.cell_type == "code"
    ]
    lesson.cells.append(nbformat.v4.new_code_cell(answers))
    nbclient.NotebookClient(lesson, timeout=300).execute()
    outputs = [output for cell in lesson.cells for output in cell.get("outputs", [])]
    text = "".join(output.get("text", "") for output in outputs)
    assert "threshold at x = 0: 1.0" in text
    assert "t = -0.666667 at x = 0.714286" in text
    assert f"optimal: probability {stats.norm.cdf(2 / 3):.6f}"[:-1] in text
    assert "the weakest of the two: 0.5000" in text
    assert f"probability {stats.norm.cdf(2**0.5):.5f}" in text
    assert "True True True False" in text
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 2 * 4
