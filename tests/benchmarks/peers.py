"""Other ways to the same answers. None uses the package. Each returns (seconds, answer)."""

import time

import cvxpy as cp
import highspy
import numpy as np
import pyomo.environ as pyo
from scipy import optimize, sparse, stats


def timed(action):
    start = time.perf_counter()
    answer = action()
    return time.perf_counter() - start, answer


def one_cold_lp(game, t):
    """β(t) from HiGHS with its default options. Only its run is timed."""
    n, rows, ones = game.size, game.h.size, np.ones((1, game.size))
    blocks = [[(game.A - t * game.B).T, game.D.T, ones.T], [game.C, None, None], [ones, None, None]]
    matrix, lp = sparse.block_array(blocks, format="csc"), highspy.HighsLp()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_ = np.concatenate((t * game.d - game.a, game.h, [1]))
    lp.col_lower_, lp.col_upper_ = (
        np.append(np.zeros(n + rows), -np.inf),
        np.full(n + rows + 1, np.inf),
    )
    lp.row_lower_ = np.concatenate((t * game.e - game.b, np.full(rows, -np.inf), [1]))
    lp.row_upper_ = np.concatenate((np.full(n, np.inf), game.g, [1]))
    lp.a_matrix_.start_, lp.a_matrix_.index_ = matrix.indptr, matrix.indices
    lp.a_matrix_.value_ = matrix.data
    highs = highspy.Highs()
    highs.silent()
    highs.passModel(lp)
    return timed(highs.run)[0], -highs.getObjectiveValue()


def cvxpy_bisection(ratios):
    x = cp.Variable(ratios.size, nonneg=True)
    worst = cp.min((ratios.N @ x + 1) / (ratios.D @ x + 1))
    problem = cp.Problem(cp.Maximize(worst), [ratios.C @ x <= ratios.g, cp.sum(x) == 1])
    return timed(lambda: problem.solve(qcp=True, solver=cp.HIGHS))


def clarabel(mean, cov, confidence):
    """The factorisation is timed too, as ours is part of our solve."""
    x = cp.Variable(len(mean), nonneg=True)

    def solve():
        level = mean @ x - stats.norm.ppf(confidence) * cp.norm(np.linalg.cholesky(cov).T @ x)
        return cp.Problem(cp.Maximize(level), [cp.sum(x) == 1]).solve(solver=cp.CLARABEL)

    return timed(solve)


def plain_rows(cost, spread):
    """The ring of chance rows at their quantile.

    Building the model is not timed, as ours is not.
    """
    m, size, need = pyo.ConcreteModel(), cost.size, float(stats.norm(10, 2).ppf(0.95))
    m.x = pyo.Var(range(size), bounds=(0, 100))
    m.cost = pyo.Objective(expr=sum(c * m.x[i] for i, c in enumerate(cost.tolist())))
    m.cover = pyo.Constraint(
        range(size), rule=lambda m, i: m.x[i] + m.x[(i + 1) % size] / 2 >= need
    )
    return timed(lambda: pyo.SolverFactory("highs").solve(m))[0], pyo.value(m.cost)


def cone_rows(cost, spread):
    x = cp.Variable(cost.size, bounds=[0, 100])
    near = (np.arange(cost.size) + np.arange(3)[:, None]) % cost.size
    risk = cp.norm(cp.vstack([cp.multiply(spread[at], x[at]) for at in near]), axis=0)
    rows = sum(x[at] for at in near) - stats.norm.ppf(0.95) * risk >= 10
    return timed(lambda: cp.Problem(cp.Minimize(cost @ x), [rows]).solve(solver=cp.CLARABEL))


def cvxpy_cvar(returns, confidence):
    """On the faster of its two free solvers."""

    def solve(solver):
        x, eta = cp.Variable(returns.shape[1], nonneg=True), cp.Variable()
        tail = eta - cp.mean(cp.pos(eta - returns @ x)) / (1 - confidence)
        return cp.Problem(cp.Maximize(tail), [cp.sum(x) == 1]).solve(solver=solver)

    return min(timed(lambda solver=solver: solve(solver)) for solver in (cp.CLARABEL, cp.HIGHS))


def plain_big_m(A, cost, demand, confidence, time_limit):
    """min cost·x with Ax ≥ demand in enough scenarios. The answer is a pair of bounds."""
    count = len(demand)
    relief = sparse.block_diag([column[:, None] for column in demand])
    each = optimize.LinearConstraint(
        sparse.hstack([np.tile(A, (count, 1)), relief]), demand.ravel()
    )
    is_binary = np.arange(cost.size + count) >= cost.size
    few = optimize.LinearConstraint(1.0 * is_binary, 0, round((1 - confidence) * count))
    seconds, found = timed(
        lambda: optimize.milp(
            np.append(cost, np.zeros(count)),
            constraints=[each, few],
            integrality=is_binary,
            bounds=optimize.Bounds(0, np.where(is_binary, 1, np.inf)),
            options={"time_limit": time_limit, "mip_rel_gap": 1e-6},
        )
    )
    return seconds, (found.mip_dual_bound, found.fun)


def plain_pyomo_loop(game):
    """Steps 1 to 4′ on two models that are built once, with mutable Params and persistent HiGHS."""
    return timed(lambda: _paper(game))


def _paper(game):
    n, each, cuts = game.size, range(game.size), range(game.h.size)
    A, B, C, D = (matrix.toarray() for matrix in (game.A, game.B, game.C, game.D))

    def dot(row, variables):
        return sum(row[j] * variables[j] for j in np.flatnonzero(row).tolist())

    m = pyo.ConcreteModel()
    m.t = pyo.Param(mutable=True, initialize=0)
    m.x, m.mu, m.nu = pyo.Var(each, bounds=(0, None)), pyo.Var(cuts, bounds=(0, None)), pyo.Var()
    m.cuts = pyo.Constraint(
        cuts, rule=lambda m, i: dot(C[i], m.x) <= game.g[i] if C[i].any() else pyo.Constraint.Skip
    )
    m.total = pyo.Constraint(expr=sum(m.x.values()) == 1)

    @m.Constraint(each)
    def dual_rows(m, j):
        surplus = sum((A[i, j] - m.t * B[i, j]) * m.x[i] for i in each if A[i, j] or B[i, j])
        return surplus + dot(D[:, j], m.mu) + m.nu >= m.t * game.e[j] - game.b[j]

    linear = sum((game.a[i] - m.t * game.d[i]) * m.x[i] for i in each)
    m.beta = pyo.Objective(expr=linear - dot(game.h, m.mu) - m.nu, sense=pyo.maximize)

    sub = pyo.ConcreteModel()
    sub.up, sub.down = (pyo.Param(each, mutable=True, initialize=1) for _ in "ud")
    sub.v, sub.s = pyo.Var(each, bounds=(0, None)), pyo.Var(bounds=(0, None))
    sub.cuts = pyo.Constraint(cuts, rule=lambda b, i: dot(D[i], b.v) <= game.h[i] * b.s)
    sub.total = pyo.Constraint(expr=sum(sub.v.values()) == sub.s)
    sub.unit = pyo.Constraint(expr=pyo.sum_product(sub.down, sub.v) == 1)
    sub.ratio = pyo.Objective(expr=pyo.sum_product(sub.up, sub.v))

    main, inner, x = pyo.SolverFactory("highs"), pyo.SolverFactory("highs"), np.full(n, 1 / n)
    while True:
        sub.up.store_values(dict(enumerate(x @ A + game.b + game.a @ x)))
        sub.down.store_values(dict(enumerate(x @ B + game.e + game.d @ x)))
        inner.solve(sub)
        m.t = pyo.value(sub.ratio)
        main.solve(m)
        x = np.array([v.value for v in m.x.values()])
        if pyo.value(m.beta) <= 1e-7 * pyo.value(m.t):
            return pyo.value(m.t)
