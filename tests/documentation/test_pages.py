"""The answers that the look-up pages show, found without the package.

`test_manual.py` checks that the package prints them.
"""

import numpy as np
import pytest
from scipy import optimize, stats

from ..environment import ROOT
from .test_manual import BLOCK, NUMBER

SHARE = np.linspace(0, 1, 1_000_001)


def shown(page):
    """The numbers in each output block of a page."""
    blocks = BLOCK.findall((ROOT / "docs" / f"{page}.md").read_text("utf-8"))
    return [[float(number) for number in NUMBER.findall(text)] for _, text in blocks]


def test_the_joinery():
    nominal, robust, on_time, *_ = shown("existing-models")
    plans = np.indices((21, 21, 21)).reshape(3, -1).T
    profit = plans @ [70, 30, 45]
    hours = plans @ [6, 2, 4]
    timber = plans * [40, 25, 15]
    has_timber = timber.sum(axis=1) + 0.3 * timber.max(axis=1) <= 900
    best = np.argmax(profit * (has_timber & (hours <= 150)))
    assert nominal == [profit[hours <= 150].max()]
    assert robust == [profit[best], *plans[best], *0.3 * np.eye(3)[timber[best].argmax()]]
    is_on_time = hours * np.exp(0.1 * stats.norm.ppf(0.95)) <= 150
    assert on_time == [profit[has_timber & is_on_time].max()]


def test_the_machines():
    picks = np.indices((2, 2, 2)).reshape(3, -1).T[1:]
    assert shown("existing-models")[3] == [min(picks @ [3, 1, 4] / (picks @ [2, 1, 5]))]


def test_the_three_funds():
    mean = np.array([3, 5.5, 8])
    cov = np.array([[4, 1, 0], [1, 36, 20], [0, 20, 144]])

    def promised(confidence, most_bonds=1):
        return -optimize.minimize(
            lambda x: stats.norm.ppf(confidence) * np.sqrt(x @ cov @ x) - x @ mean,
            np.full(3, 1 / 3),
            bounds=[(0, most_bonds), (0, 1), (0, 1)],
            constraints={"type": "eq", "fun": lambda x: x.sum() - 1},
            tol=1e-12,
        ).fun

    sweep, limited, *_ = shown("studying")
    assert sweep[1::2] == pytest.approx([promised(each) for each in sweep[:-1:2]], abs=1e-4)
    assert limited == [round(promised(0.9, most), 2) for most in (0.25, 0.5, 1)]


def test_the_bakery():
    *_, t, _, x = shown("transformation")[-2]
    worst = np.maximum((1 + 4 * SHARE) / 20, (6 - 5 * SHARE) / (15 + 10 * SHARE))
    assert t == pytest.approx(worst.min(), abs=1e-6)
    assert x == pytest.approx(SHARE[worst.argmin()], abs=1e-4)


def test_the_radio_links():
    # By Perron and Frobenius, with link k at full power the balanced ratio is 1/ρ(F + noise·eₖᵀ).
    gain = np.array([[1.0, 0.2, 0.1], [0.1, 0.8, 0.3], [0.2, 0.1, 0.6]])
    own = np.diag(gain)[:, None]
    radii = [
        max(abs(np.linalg.eigvals(gain / own - np.eye(3) + 0.05 / own * axis)))
        for axis in np.eye(3)
    ]
    assert shown("solvers") == [pytest.approx([1 / max(radii)] * 4, abs=1e-5)]


def test_the_ore():
    cost = 40 + 10 * SHARE
    metal = 0.5 * (1 - SHARE) + np.outer([0.2, 0.9, 1.0, 1.1], SHARE)
    criteria = [(cost / metal).mean(axis=0), cost / metal.mean(axis=0)]
    best = [(round(each.min(), 2), round(SHARE[each.argmin()], 1)) for each in criteria]
    assert shown("sums") == [[*best[0], *best[1]]]


def test_the_short_history():
    # With no bounds, a ball costs the radius times the largest share, over the tail's probability.
    cp = pytest.importorskip("cvxpy")
    months = np.random.RandomState(0).normal(1, 4, (1024, 8))
    share = cp.Variable(8, nonneg=True)
    level = cp.Variable()
    tail = level - cp.sum(cp.pos(level - months[:24] @ share)) / (24 * 0.2)
    for radius, promised, kept in np.reshape(shown("scenarios")[2], (3, 3)):
        goal = cp.Maximize(tail - radius * cp.max(share) / 0.2)
        assert promised == round(cp.Problem(goal, [cp.sum(share) == 1]).solve(cp.CLARABEL), 2)
        assert kept == round(np.sort(months[24:] @ share.value)[:200].mean(), 2)


def test_the_plant_with_an_unsure_supplier():
    early = stats.norm(120, 10).ppf(0.05)
    assert shown("recourse")[-1] == [round(early + 3 * (200 - early))]
