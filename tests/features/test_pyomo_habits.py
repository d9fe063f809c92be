"""Our components behave as Pyomo's own do."""

import pickle

import pyomo.environ as pyo
import pytest
from scipy import stats

import pyomo_bilinfrac as bf

from ..models import (
    MAX,
    add_y,
    assert_refused,
    kataoka,
    only_x,
    printed,
    two_markets,
    with_x,
    worst_case,
)


def test_awkward_names_stay_text(any_solver):
    pytest.importorskip("matplotlib")
    m = pyo.ConcreteModel(name="modèle *\\ End")
    names = ["a b", 'it\'s "x"', "[1]", "größe ≥ 1", "<b>$x_$</b>"]
    m.add_component("my var", x := pyo.Var(names, bounds=(0, 1)))
    m.add_component("Subject To", pyo.Constraint(expr=sum(x.values()) <= 2))
    payoff = sum(k * x[name] for k, name in enumerate(names)) / (1 + x["a b"] * add_y(m, (0, 1)))
    m.add_component(names[-1], bf.WorstCaseObjective(expr=payoff, sense=pyo.maximize))
    result = bf.solve(m, any_solver)
    assert result.value == pytest.approx(7)
    assert "&lt;b&gt;" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    result.plot().figure.canvas.draw()
    assert pyo.check_optimal_termination(pyo.SolverFactory("bilinfrac").solve(m))


Z90 = stats.norm.ppf(0.9)


def test_indices_rules_skip_and_decorators():
    m = only_x((0, 9), (0, 9), (0, 9))

    @m.RandomParam([0, 1, 2])
    def demand(m, i):
        return stats.norm(i, 1)

    @m.ChanceConstraint([0, 1, 2], confidence={0: 0.5, 2: 0.9})
    def cover(m, i):
        return pyo.Constraint.Skip if i == 1 else m.x[i] >= m.demand[i]

    m.skipped = bf.WorstCaseConstraint(rule=lambda m: pyo.Constraint.Skip)
    m.cost = pyo.Objective(expr=sum(m.x.values()))
    assert (list(m.cover), len(m.skipped), m.demand[2].value) == ([0, 2], 0, 2)
    with pytest.raises(KeyError):
        m.cover[1]
    assert bf.solve(m).value == pytest.approx(2 + Z90)
    assert "skipped" in printed(m)


def test_nested_blocks_and_block_rules():
    m = pyo.ConcreteModel()

    @m.Block([1, 2])
    def site(site, i):
        site.X = bf.DecisionBlock(
            size=1, rule=lambda X: setattr(X, "cap", pyo.Constraint(expr=X.x[0] <= 9))
        )

        @site.AdversaryBlock()
        def Y(Y):
            Y.y = pyo.Var(bounds=(0, i))

        site.cover = bf.WorstCaseConstraint(rule=lambda b: b.X.x[0] >= b.Y.y)

    m.cost = pyo.Objective(expr=m.site[1].X.x[0] + m.site[2].X.x[0])
    assert bf.solve(m).value == pytest.approx(3)
    assert m.site[1].X.cap.upper == 9
    m.site[2].cover.deactivate()
    assert bf.solve(m).value == pytest.approx(1)


def test_a_reference_hands_over_variables_and_rows():
    m = only_x((0, 1))
    m.v = pyo.Var([1, 2], bounds=(0, 1))
    m.budget = pyo.Constraint(expr=m.v[1] + m.v[2] <= 1)
    m.Y = bf.AdversaryBlock()
    m.Y.v = pyo.Reference(m.v)
    m.Y.budget = pyo.Reference(m.budget)
    worst_case(m, 5 - m.x * m.v[1] - (1 - m.x) * m.v[2])
    assert bf.solve(m).value == pytest.approx(4.5)
    assert m.goal.worst_case[m.v[1]] == m.v[1].value == pytest.approx(0.5)


def test_params_and_fixed_variables_are_read_afresh():
    m = only_x((0, None), (0, 9))
    m.p = pyo.Param(["cap", "confidence", "mean", "slope"], initialize=0.5, mutable=True)
    m.x[0].setub(m.p["cap"])
    m.a = bf.NormalParam(mean=m.p["mean"], std=2 * m.p["slope"])
    top = bf.bilinear([m.x[0]], None, None, a=[m.p["slope"]]) + m.a
    kataoka(m, top / (1 + m.x[1]), m.p["confidence"])
    assert bf.solve(m).value == pytest.approx(0.75)
    m.p.store_values({"cap": 4, "confidence": 0.9, "mean": 7, "slope": 1})
    m.x[1].fix(1)
    assert bf.solve(m).value == pytest.approx((11 - 2 * Z90) / 2)
    m.goal.confidence = 0.5
    m.x[1].unfix()
    assert bf.solve(m).value == pytest.approx(11)


def test_one_member_of_an_indexed_objective():
    m = two_markets()
    m.goal = bf.KataokaObjective([0.5, 0.9], expr=m.payoff, confidence=lambda m, a: a, sense=MAX)
    assert_refused(m, bf.ModelError, "'goal[0.5]'", "'goal[0.9]'", "deactivate")
    m.goal.deactivate()
    assert_refused(m, bf.ModelError, "no active objective", "activate")
    m.goal[0.9].activate()
    assert bf.solve(m) is m.goal[0.9].result
    assert (pyo.value(m.goal[0.5]), pyo.value(m.goal[0.9])) == pytest.approx((2.8, 2.8 - Z90))


def test_pprint_and_display(capsys):
    m = with_x((0, 1))
    m.floor = bf.ChanceConstraint([1], expr=m.x + m.t >= add_y(m, (0, 1)), confidence=0.25)
    text = printed(kataoka(m, m.x + m.t, 0.9))
    assert "maximize :        0.9 : x + t" in text
    assert "0.25 : Y.y  <=  x + t" in text
    m.display()
    assert "goal : Kataoka" in capsys.readouterr().out


@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
@pytest.mark.parametrize(
    "t", [stats.norm(1, 2), stats.Normal(mu=1, sigma=2), stats.Normal(mu=0.5, sigma=1) * 2]
)
def test_a_copy_is_a_model_of_its_own(copy, t):
    m = two_markets(t)
    m.a = bf.NormalParam([0], mean=[0], std=[0.01])
    m.cap = bf.ChanceConstraint(
        [0], expr=bf.bilinear([m.x], [[1, 1]], m.Y.y) + m.a[0] <= 2, confidence=0.9
    )
    bf.solve(kataoka(m, m.payoff, 0.9))
    other = copy(m)
    assert other.x in other.goal.result.solution
    assert other.Y.y[0] in other.cap[0].worst_case
    other.x.setub(0)
    assert bf.solve(other).value == pytest.approx(3 - 2 * Z90)
    assert (m.x.value, bf.solve(m).value) == pytest.approx((2 / 3, 3.8 - 2 * Z90))


def test_an_abstract_model_with_a_data_file(tmp_path):
    m = pyo.AbstractModel()
    m.I = pyo.Set()
    m.mu = pyo.Param(m.I)
    m.V = pyo.Param(m.I, m.I, default=0)
    m.need = pyo.Param()
    m.a = bf.NormalParam(m.I, mean=m.mu, cov=m.V)
    m.t = bf.RandomParam(distribution=stats.Normal(mu=1, sigma=2))
    m.X = bf.DecisionBlock()
    m.X.x = pyo.Var(m.I, bounds=(0, 1))
    m.X.total = pyo.Constraint(rule=lambda X: sum(X.x.values()) == 1)
    m.Y = bf.AdversaryBlock(bounds=(0, m.need), size=1)
    m.idle = bf.ChanceConstraint(m.I, rule=lambda m, i: m.X.x[i] + m.t <= 2, confidence=0.5)
    m.goal = bf.MinimumRiskObjective(
        rule=lambda m: sum(m.a[i] * m.X.x[i] for i in m.I) + 1 - m.Y.y[0], level=m.need, sense=MAX
    )
    with pytest.raises(bf.ModelError, match="not a constructed.*create_instance"):
        bf.solve(m)
    data = tmp_path / "data.dat"
    data.write_text("set I := b a; param mu := a 2 b 3; param V := a a 1 b b 4; param need := 1;")
    instance = m.create_instance(str(data))
    assert instance.t.value == 1
    assert bf.solve(instance).value == pytest.approx(0.9213504, rel=1e-6)


def test_value_scores_a_plan_that_the_user_has():
    m = two_markets()
    kataoka(m, m.payoff, 0.9)
    with pytest.raises(bf.ModelError, match="'x' has no value"):
        pyo.value(m.goal)
    assert pyo.value(m.goal, exception=False) is None
    m.x.set_value(1)
    assert pyo.value(m.goal) == pytest.approx(2 - Z90)


def test_a_choice_between_numbers_by_scenario_data():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 5))
    m.a = bf.ScenarioParam(data=[1.5, 5.5, 9.2])
    m.cost = pyo.Objective(expr=bf.expected(pyo.Expr_if(IF=m.a >= 6, THEN=-4, ELSE=1) * m.x))
    assert bf.solve(m).value == pytest.approx(5 * (1 + 1 - 4) / 3)


def test_a_power_whose_exponent_is_now_zero():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 4))
    m.z = pyo.Var(bounds=(1, 4))
    m.exponent = pyo.Param(initialize=0, mutable=True)
    m.cost = pyo.Objective(expr=5 * m.x**m.exponent + m.z)
    assert bf.solve(m).value == pytest.approx(6)
