"""`replaces=` with a slice or a list of the members of mutable Params."""

import pickle

import pyomo.environ as pyo
import pytest
from pyomo.dae import ContinuousSet
from pytest import approx
from scipy import stats

import pyomo_bilinfrac as bf

from ..models import MAX, assert_says, optimum, printed

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

FOODS = ["a", "b"]
LOTS = [[2, 1], [4, 4]]
"""At worst a has 2 of iron and b has 1, so 4 of iron cost min(3·2, 2·4) = 6. Swapped, it is 4."""


def iron(m):
    return sum(m.has[f, "iron"] * m.buy[f] for f in FOODS) >= 4


def salt(m):
    return sum(m.has[f, "salt"] * m.buy[f] for f in FOODS) <= 40


def cost(m):
    return 3 * m.buy["a"] + 2 * m.buy["b"]


def diet(kind=pyo.ConcreteModel):
    m = kind()
    m.has = pyo.Param(FOODS, ["iron", "salt"], initialize=4, mutable=True)
    m.buy = pyo.Var(FOODS, within=pyo.NonNegativeReals)
    m.iron = pyo.Constraint(rule=iron)
    m.salt = pyo.Constraint(rule=salt)
    m.cost = pyo.Objective(rule=cost)
    return m


def backwards(m):
    return [m.has["b", "iron"], m.has["a", "iron"]]


@pytest.mark.parametrize(
    ("index", "replaces", "labels", "least"),
    [
        ((), lambda m: m.has[:, "iron"], FOODS, 6),
        ((), lambda m: pyo.Reference(m.has[:, "iron"]), FOODS, 6),
        ((), lambda m: (m.has[f, "iron"] for f in FOODS), [("a", "iron"), ("b", "iron")], 6),
        ((), backwards, [("b", "iron"), ("a", "iron")], 4),
        ((), lambda m: dict(zip("pq", backwards(m), strict=True)), ["p", "q"], 4),
        ((["p", "q"],), backwards, ["p", "q"], 4),
        ((["b", "a"],), lambda m: m.has[:, "iron"], ["b", "a"], 4),
    ],
)
@pytest.mark.parametrize(
    "copy", [lambda m: m, lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))]
)
def test_columns_follow_the_members(index, replaces, labels, least, copy):
    m = diet()
    m.lots = bf.ScenarioParam(*index, data=LOTS, replaces=replaces(m))
    m = copy(m)
    assert list(m.lots) == labels
    assert all(member.model() is m for pair in m.lots.stand_ins() for member in pair)
    assert optimum(m) == pytest.approx(least)


def test_a_slice_labels_its_members_by_what_varies():
    m = diet()
    m.lots = bf.ScenarioParam(data={"b": [1, 4], "a": [2, 4]}, replaces=m.has[:, "iron"])
    names = [(replaced.name, random.name) for replaced, random in m.lots.stand_ins()]
    assert names == [("has[a,iron]", "lots[a]"), ("has[b,iron]", "lots[b]")]
    assert "Replaces=has[a,iron], ..., has[b,iron]" in printed(m)


def test_members_that_have_no_value():
    m = pyo.ConcreteModel()
    m.has = pyo.Param([*FOODS, "c"], ["iron", "salt"], mutable=True)
    m.buy = pyo.Var(FOODS, within=pyo.NonNegativeReals)
    m.iron = pyo.Constraint(rule=iron)
    m.cost = pyo.Objective(rule=cost)
    m.lots = bf.ScenarioParam(data=LOTS, replaces=m.has[:, "iron"])
    assert optimum(m) == pytest.approx(6)
    m.has["c", "iron"] = 1
    with pytest.raises(bf.ModelError, match="no data for 'c'"):
        bf.solve(m)


def test_an_abstract_model_gives_its_slice_by_a_rule():
    m = diet(pyo.AbstractModel)
    m.lots = bf.ScenarioParam(data=LOTS, replaces=lambda m: m.has[:, "iron"])
    assert "lots" in printed(m)
    for _ in range(2):
        assert optimum(m.create_instance()) == pytest.approx(6)


@pytest.mark.parametrize("kind", [pyo.ConcreteModel, pyo.AbstractModel])
def test_members_of_several_params_go_by_name(kind):
    m = kind()
    m.price = pyo.Param(initialize=0, mutable=True)
    m.need = pyo.Param(initialize=0, mutable=True)
    m.r = bf.ScenarioParam(data={"need": [1, 3], "price": [5, 7]}, replaces=[m.price, m.need])
    m.x = pyo.Var()
    m.enough = pyo.Constraint(rule=lambda m: m.x >= m.need)
    m.cost = pyo.Objective(rule=lambda m: bf.expected(m.price * m.x))
    assert optimum(m.create_instance() if kind is pyo.AbstractModel else m) == pytest.approx(18)


def test_a_slice_over_blocks_and_the_other_laws():
    m = pyo.ConcreteModel()
    m.site = pyo.Block([1, 2])
    for number, site in m.site.items():
        site.need = pyo.Param(initialize=number, mutable=True)
    m.x = pyo.Var()
    m.cost = pyo.Objective(expr=m.x)
    total = m.site[1].need + m.site[2].need
    m.enough = bf.ChanceConstraint(expr=m.x >= total, confidence=stats.norm.cdf(1))
    m.r = bf.NormalParam(mean=m.site[:].need, std=[3, 4], replaces=m.site[:].need)
    assert optimum(m.clone()) == pytest.approx(3 + 5)
    m.del_component(m.r)
    m.r = bf.RandomParam(distribution=[stats.norm(0, 6), stats.norm(1, 8)], replaces=m.site[:].need)
    assert optimum(m) == pytest.approx(1 + 10)


def test_two_slices_may_share_a_param_but_no_member():
    m = diet()
    m.lots = bf.ScenarioParam(data=LOTS, replaces=m.has[:, "iron"])
    m.salty = bf.ScenarioParam(data=[[1, 1], [2, 2]], replaces=m.has[:, "salt"])
    assert optimum(m) == pytest.approx(6)
    m.again = bf.ScenarioParam(data=[1, 2], replaces=m.has["b", "iron"])
    with pytest.raises(bf.ModelError, match=r"'lots' and 'again' replace 'has\[b,iron\]'"):
        bf.solve(m)


def test_a_member_that_a_discretisation_adds_is_not_left_certain():
    m = pyo.ConcreteModel()
    m.time = ContinuousSet(bounds=(0, 1))
    m.flow = pyo.Param(m.time, ["in", "out"], default=1, mutable=True)
    m.r = bf.ScenarioParam(data=LOTS, replaces=m.flow[:, "in"])
    m.time.add(0.5)
    with pytest.raises(bf.ModelError, match="no data for 0.5"):
        m.r.stand_ins()


@pytest.mark.parametrize(
    ("index", "replaces", "words"),
    [
        ((), lambda m: m.has[:, "zinc"], ["no member"]),
        ((), lambda m: [], ["no member"]),
        ((), lambda m: [m.has["a", "iron"]] * 2, ["'has[a,iron]' twice"]),
        ((), lambda m: m.fixed[:], ["mutable=True"]),
        ((), lambda m: m.buy[:], ["buy[a]", "not an ordinary mutable Param"]),
        ((), lambda m: [m.has], ["whole Param 'has'"]),
        ((), lambda m: m.unordered[:], ["no order"]),
        (([1, 2, 3],), backwards, ["another index"]),
        ((["p", "q"],), lambda m: m.has[:, "iron"], ["another index"]),
        (([("a", "iron"), ("b", "iron")],), backwards, ["another index"]),
    ],
)
def test_what_cannot_be_replaced(index, replaces, words):
    m = diet()
    m.fixed = pyo.Param(FOODS, initialize=1)
    m.unordered = pyo.Param(set(FOODS), initialize=1, mutable=True)
    before = printed(m)
    with pytest.raises(bf.ModelError) as caught:
        m.lots = bf.ScenarioParam(*index, data=LOTS, replaces=replaces(m))
    assert_says(caught, "'lots'", *words)
    assert printed(m) == before


def test_a_law_may_hold_only_the_uncertain_param_that_it_replaces():
    m = pyo.ConcreteModel()
    m.d = pyo.Param(initialize=2, mutable=True)
    m.x = pyo.Var([0], bounds=(1, 2))
    m.own = bf.NormalParam(mean=m.d, std=1, replaces=m.d)
    m.goal = bf.KataokaObjective(expr=m.x[0] * m.d, confidence=0.5, sense=MAX)
    assert optimum(m) == approx(4)
    m.other = bf.NormalParam(mean=m.d, std=1)
    with pytest.raises(bf.ModelError, match="'other' holds 'd'"):
        bf.solve(m)


def covering():
    m = pyo.ConcreteModel()
    m.need = pyo.Param(initialize=3, mutable=True)
    m.x = pyo.Var()
    m.cost = pyo.Objective(expr=m.x)
    m.cover = pyo.Constraint(expr=m.x >= m.need)
    return m


def test_a_new_value_for_a_replaced_param_is_warned_of():
    m = covering()
    m.needs = bf.ScenarioParam(data=[1, 4], replaces=m.need)
    m.need = 20
    with pytest.warns(UserWarning, match="'need' has been edited, but its own value has no"):
        assert optimum(m) == approx(4)


def test_a_replaced_param_that_states_the_law_may_change():
    m = covering()
    m.needs = bf.ScenarioParam(data=[m.need, 2 * m.need], replaces=m.need)
    m.need = 20
    assert optimum(m) == approx(40)


def test_new_data_go_by_the_name_of_the_replaced_param_too():
    m = covering()
    m.needs = bf.ScenarioParam(data=[1, 4], replaces=m.need)
    bf.solve(m)
    assert bf.simulate(m.cover, data={"need": [2, 7]}).samples == approx([2, -3])
