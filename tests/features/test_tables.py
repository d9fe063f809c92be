"""Tables in the forms that people have them: read by their labels, or else warned of."""

import subprocess
import sys
from collections import defaultdict, namedtuple

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse, stats

import pyomo_bilinfrac as bf

from ..environment import ROOT
from ..models import MAX, optimum

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
xr = pytest.importorskip("xarray")

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ITEMS = ["a", "b"]
YEARS = ["dry", "fair", "wet"]
DEMAND = [[1, 4], [3, 2], [5, 9]]
FRAME = pd.DataFrame(DEMAND, YEARS, ITEMS)
Backwards = namedtuple("Backwards", ["b", "a"])


def scenarios(data, *index, **options):
    m = pyo.ConcreteModel()
    m.d = bf.ScenarioParam(*index, data=data, **options)
    return m.d


def normal(*index, **options):
    m = pyo.ConcreteModel()
    m.r = bf.NormalParam(*index, **options)
    return m.r


def block(**arguments):
    m = pyo.ConcreteModel()
    m.X = bf.DecisionBlock(**arguments)
    return m


LABELLED_SCENARIOS = {
    "polars": pl.DataFrame({"b": [4, 2, 9], "year": YEARS, "a": [1, 3, 5]}),
    "lazy polars": pl.LazyFrame({"year": YEARS, "b": [4, 2, 9], "a": [1, 3, 5]}),
    "long polars": pl.DataFrame(
        [(year, item, FRAME.loc[year, item]) for year in YEARS for item in "ba"], orient="row"
    ),
    "long pandas": FRAME.stack().to_frame("demand"),
    "xarray": xr.DataArray(FRAME[["b", "a"]]),
    "xarray with the scenarios last": xr.DataArray(FRAME).T,
    "dataset": xr.Dataset.from_dataframe(FRAME[["b", "a"]]),
    "dict of named tuples": {year: Backwards(row.b, row.a) for year, row in FRAME.iterrows()},
}
UNLABELLED_SCENARIOS = {
    "polars": pl.DataFrame({"b": [4, 2, 9], "a": [1, 3, 5]}),
    "dict of polars series": pl.DataFrame({"b": [4, 2, 9], "a": [1, 3, 5]}).to_dict(),
    "xarray": xr.DataArray([[4, 2, 9], [1, 3, 5]], {"item": ["b", "a"]}, ["item", "year"]),
    "bare xarray": xr.DataArray(DEMAND),
    "named tuples": list(FRAME[["b", "a"]].itertuples(index=False)),
    "named tuple of columns": Backwards([4, 2, 9], [1, 3, 5]),
    "record array": FRAME[["b", "a"]].to_records(index=False),
    "list of series": [row for _, row in FRAME[["b", "a"]].iterrows()],
    "iterator": iter(DEMAND),
}


@pytest.mark.parametrize("kind", LABELLED_SCENARIOS)
def test_scenarios_with_labels(kind):
    chances = {"wet": 0.5, "dry": 0.25, "fair": 0.25}
    d = scenarios(LABELLED_SCENARIOS[kind], ITEMS, probabilities=chances)
    assert d.data.tolist() == DEMAND
    assert d.probabilities == (0.25, 0.25, 0.5)


@pytest.mark.parametrize("kind", UNLABELLED_SCENARIOS)
def test_scenarios_in_order(kind):
    d = scenarios(UNLABELLED_SCENARIOS[kind], ITEMS)
    d.probabilities = pl.Series([0.25, 0.25, 0.5])
    assert d.data.tolist() == DEMAND
    assert d["b"].value == 6


def test_an_xarray_with_a_dimension_for_each_set():
    cube = np.arange(12).reshape(3, 2, 2)
    table = xr.DataArray(cube, {"item": ITEMS, "site": [7, 8]}, ["year", "item", "site"])
    d = scenarios(table.transpose("site", "year", "item"), ITEMS, [7, 8])
    assert d.data.tolist() == cube.reshape(3, 4).tolist()
    assert normal(ITEMS, [7, 8], mean=table[0].T, std=1)["b", 7].value == 2


@pytest.mark.parametrize(
    "mean",
    [
        pl.DataFrame({"b": [1, 3], "a": [0, 2]}).mean(),
        pl.DataFrame({"item": ["b", "a"], "mean": [2, 1]}),
        pl.Series([1, 2]),
        xr.DataArray([2, 1], {"item": ["b", "a"]}),
        xr.DataArray([1, 2]),
        Backwards(b=2, a=1),
        namedtuple("Pair", ["first", "second"])(1, 2),
    ],
)
def test_a_vector(mean):
    assert normal(ITEMS, mean=mean, std=1).mean == {"a": 1, "b": 2}


@pytest.mark.parametrize(
    "cov",
    [
        pl.DataFrame({"b": [9, 1], "a": [1, 4]}),
        pl.DataFrame({"item": ["a", "b"], "b": [1, 9], "a": [4, 1]}),
        xr.DataArray([[1, 4], [9, 1]], {"i": ["a", "b"], "j": ["b", "a"]}),
    ],
)
def test_a_covariance(cov):
    assert normal(ITEMS, mean=0, cov=cov).cov.tolist() == [[4, 1], [1, 9]]


@pytest.mark.parametrize(
    "A", [xr.DataArray(FRAME).T, LABELLED_SCENARIOS["polars"], UNLABELLED_SCENARIOS["polars"]]
)
def test_the_matrix_of_a_bilinear_form(A):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(YEARS, initialize={"dry": 1, "fair": 10, "wet": 100})
    m.y = pyo.Var(ITEMS, initialize={"a": 1, "b": 1000})
    assert pyo.value(bf.bilinear(m.x, A, m.y)) == 924_531


def test_the_arguments_of_a_block():
    m = block(
        A_ub=pl.DataFrame({"row": ["wood", "steel"], "a": [1, 0], "b": [0, 2]}),
        b_ub=xr.DataArray([6, 4], {"row": ["steel", "wood"]}),
        bounds=pl.DataFrame({"item": ["b", "a"], "upper": [2, None], "lower": [1, 0]}),
    )
    m.goal = pyo.Objective(expr=10 * m.X.x[0] + m.X.x[1], sense=MAX)
    assert optimum(m) == pytest.approx(42)


def test_settings_distributions_and_held_out_rows():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(ITEMS)
    m.t = bf.RandomParam(ITEMS, distribution=Backwards(stats.uniform(0, 10), stats.uniform(0, 1)))
    confidence = xr.DataArray([0.9, 0.5], {"item": ["b", "a"]})
    m.cover = bf.ChanceConstraint(ITEMS, rule=lambda m, i: m.x[i] >= m.t[i], confidence=confidence)
    m.cost = pyo.Objective(expr=sum(m.x.values()))
    assert optimum(m) == pytest.approx(9.5)
    m.d = bf.ScenarioParam(ITEMS, data=DEMAND)
    m.worst = bf.WorstCaseObjective(expr=m.d["b"] * m.x["b"], sense=MAX)
    m.cost.deactivate()
    later = bf.simulate(m.worst, data=pl.DataFrame({"b": [1, 2], "a": [0, 0]}))
    assert later.samples == pytest.approx([9, 18])


@pytest.mark.slow
def test_no_table_library_is_imported():
    script = (
        "import sys, pyomo.environ as pyo, pyomo_bilinfrac as bf\n"
        "m = pyo.ConcreteModel()\n"
        "m.d = bf.ScenarioParam(['a'], data={'a': [1, 2]})\n"
        "assert not {'polars', 'xarray', 'pint'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT).returncode == 0


def test_text_among_the_data_of_polars_is_no_label():
    with pytest.raises(bf.ModelError, match="'8%' in row 0, column 'a'"):
        scenarios(pl.DataFrame({"a": ["8%", "9%"], "b": [1, 2]}), ITEMS)


def test_numbered_headings_that_a_file_made_text():
    cov = pd.DataFrame([[9, 1], [1, 4]], [2, 1], ["2", "1"])
    for given in (cov, cov.to_dict(), cov.stack()):
        r = normal([1, 2], mean={"2": 5, "1": 3}, cov=given)
        assert r.cov.tolist() == [[4, 1], [1, 9]]
        assert r.mean == {1: 3, 2: 5}


@pytest.mark.parametrize("pack", [pd.Index, np.array, pl.Series, dict.fromkeys])
def test_an_index_keeps_the_order_that_it_came_in(pack):
    names = list("qwertyuiop")
    assert normal(pack(names), mean=range(10), std=1).mean == {
        name: k for k, name in enumerate(names)
    }


def test_a_default_answers_for_the_labels_that_are_not_listed():
    assert normal(ITEMS, mean=defaultdict(float, b=2), std=1).mean == {"a": 0, "b": 2}


def test_fields_that_fit_only_in_part_draw_a_warning():
    with pytest.warns(UserWarning, match="by position.*'b' goes to 'a'"):
        normal(ITEMS, mean=namedtuple("Pair", ["b", "c"])(1, 2), std=1)


def test_named_probabilities_follow_named_scenarios():
    d = scenarios(Backwards(b=1, a=5), probabilities={"a": 0.75, "b": 0.25})
    assert d.value == 4


@pytest.mark.parametrize("last", [[1, 2], [1, 2, 3]])
def test_a_param_with_the_scenarios_last(last):
    m = pyo.ConcreteModel()
    m.T = pyo.Set(initialize=[1, 2])
    m.S = pyo.Set(initialize=last)
    m.right = pyo.Param(m.S, m.T, initialize=lambda m, s, t: s * s + t)
    m.wrong = pyo.Param(m.T, m.S, initialize=lambda m, t, s: s * s + t)
    m.d = bf.ScenarioParam(m.T, data=m.right)
    with pytest.warns(UserWarning, match="'e'.*either way round"):
        m.e = bf.ScenarioParam(m.T, data=m.wrong)


def test_a_numbered_dict_by_rows():
    table = pd.DataFrame(DEMAND)
    assert scenarios(table.to_dict(), [0, 1]).data.tolist() == DEMAND
    with pytest.warns(UserWarning, match="either way round"):
        scenarios(table.to_dict("index"), [0, 1])


def test_a_scenario_without_any_value():
    m = pyo.ConcreteModel()
    m.table = pyo.Param(YEARS, ITEMS, initialize=FRAME.drop("fair").stack().to_dict())
    m.column = pyo.Param(YEARS, initialize={"dry": 1, "wet": 5}, mutable=True)
    nested = {**FRAME.to_dict("index"), "fair": {}}
    for data, index in ((m.table, [ITEMS]), (m.column, []), (nested, [ITEMS])):
        with pytest.warns(UserWarning, match="no value at all in the scenarios 'fair'"):
            d = scenarios(data, *index)
        assert len(d.data) == 2


def test_an_array_beside_a_sorted_series():
    table = pd.DataFrame({"d": [30, 10, 20], "p": [0.7, 0.1, 0.2]}).sort_values("d")
    assert scenarios(table["d"], probabilities=table["p"]).value == pytest.approx(26)
    with pytest.warns(UserWarning, match="taken as positions.*sorted"):
        scenarios(table["d"].to_numpy(), probabilities=table["p"])
    with pytest.warns(UserWarning, match="b_ub.*taken as positions"):
        block(A_ub=table[["d"]].to_numpy(), b_ub=table["p"])


@pytest.mark.parametrize(("name", "column"), [("p", [0.7, 0.1, 0.2]), ("Weight", [7, 1, 2])])
def test_a_spare_column_of_probabilities(name, column):
    table = FRAME.assign(**{name: column})
    with pytest.warns(UserWarning, match=f"{name!r}, which looks like probabilities"):
        scenarios(table, ITEMS)
    m = pyo.ConcreteModel()
    m.a = bf.ScenarioParam(["a"], data=table, probabilities=[0.7, 0.1, 0.2])
    m.b = bf.ScenarioParam(["b"], data=table)


@pytest.mark.parametrize("name", ["Total", "Gesamt"])
def test_a_row_of_totals(name):
    table = FRAME.copy()
    table.loc[name] = table.sum()
    with pytest.warns(UserWarning, match=f"{name!r}, which looks like the total"):
        scenarios(table, ITEMS)
    assert scenarios({"low": 10, "average": 20, "high": 30}).value == 20


def test_random_data_in_a_table():
    m = pyo.ConcreteModel()
    m.t = bf.NormalParam(mean=1, std=1)
    with pytest.warns(UserWarning, match="holds 't', which is not known"):
        m.d = bf.ScenarioParam(data=[m.t, 2 * m.t])


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (list(np.ma.masked_equal(DEMAND, 3)), "a blank in row 1, column 'a'"),
        (FRAME.T, "transpose it"),
        (FRAME.stack().reset_index(), "pivot it"),
        (pl.DataFrame({"year": [1, 1, 2, 2], "item": ITEMS * 2, "demand": 1}), "pivot it"),
    ],
)
def test_a_table_that_cannot_be_read_says_why(table, words):
    with pytest.raises(bf.ModelError, match=words):
        scenarios(table, ITEMS)


def test_probabilities_with_few_digits():
    assert scenarios([1, 2, 3, 6], probabilities=0.25).value == 3
    assert scenarios([3, 6, 9], probabilities=[0.333333] * 3).value == pytest.approx(6)
    with pytest.raises(bf.ModelError, match="sum to 0.99 "):
        scenarios([3, 6, 9], probabilities=[0.33] * 3)


def test_rounded_probabilities_do_not_move_a_quantile():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 2))
    m.d = bf.ScenarioParam(data=[1, 2, 3, 4], probabilities=[0.5, *[0.16666667] * 3])
    m.goal = bf.KataokaObjective(expr=m.d * m.x, confidence=0.5, sense=pyo.minimize)
    assert optimum(m) == pytest.approx(1)


@pytest.mark.parametrize("rate", [0.1, 0.07])
@pytest.mark.parametrize("spread", ["cov", "std"])
def test_a_constant_column_is_sure(rate, spread):
    table = pd.DataFrame({"stock": [4, -2.5] * 6, "cash": rate})
    m = pyo.ConcreteModel()
    m.w = pyo.Var(table.columns.tolist(), bounds=(0, 1))
    m.budget = pyo.Constraint(expr=sum(m.w.values()) == 1)
    estimates = {"cov": table.cov(), "std": table.std()}
    m.r = bf.NormalParam(table.columns, mean=table.mean(), **{spread: estimates[spread]})
    gain = sum(m.r[f] * m.w[f] for f in table)
    m.goal = bf.MinimumRiskObjective(expr=gain, level=rate, sense=MAX)
    assert optimum(m) == pytest.approx(1)


def test_a_singular_covariance_that_was_rounded():
    exact = np.cov(np.random.default_rng(0).normal(0, 0.02, (12, 30)).T)
    m = pyo.ConcreteModel()
    with pytest.warns(UserWarning, match="slightly indefinite"):
        m.r = bf.NormalParam(range(30), mean=0, cov=exact.round(8))
    m.x = pyo.Var(bounds=(1, 2))
    total = sum(m.r.values()) * m.x
    m.goal = bf.KataokaObjective(expr=total, confidence=stats.norm.cdf(1), sense=pyo.minimize)
    assert optimum(m) == pytest.approx(np.sqrt(exact.sum()), rel=1e-4)
    with pytest.raises(bf.ModelError, match="indefinite"):
        m.r.cov = exact.round(4)


def test_units_are_converted():
    pytest.importorskip("pint")
    km = pyo.units.km
    metre = pyo.units.m
    r = normal(mean=2 * km, std=500 * metre)
    assert (r.mean, r.std) == pytest.approx((2, 0.5))
    r = normal(mean=2 * km, cov=1 * km**2, units=metre)
    assert (r.mean, r.cov) == pytest.approx((2000, 1e6))
    assert scenarios([1 * km, 3000 * metre]).value == pytest.approx(2)
    m = pyo.ConcreteModel()
    m.length = pyo.Param(initialize=1, units=metre, mutable=True)
    m.d = bf.ScenarioParam(data=[1 * km, 3 * km], replaces=m.length)
    assert m.d.value == pytest.approx(2000)
    with pytest.warns(UserWarning, match="cannot be converted"):
        normal(mean=2 * km, std=1 * pyo.units.kg)


@pytest.mark.parametrize(
    ("arguments", "bounds"),
    [
        ({"bounds": (np.nan, 3)}, [(None, 3), (None, 3)]),
        ({"bounds": np.array([[0, None], [None, 1]], float)}, [(0, None), (None, 1)]),
        ({"bounds": []}, [(0, None), (0, None)]),
        ({"bounds": [[]]}, [(0, None), (0, None)]),
        ({"bounds": [[1], [2]]}, [(1, 2), (1, 2)]),
        ({"bounds": namedtuple("Range", ["high", "low"])(2, 1)}, [(1, 2), (1, 2)]),
        ({"A_eq": sparse.csr_array((0, 2)), "b_eq": []}, [(0, None), (0, None)]),
        ({"A_eq": sparse.csr_array((0, 2))}, [(0, None), (0, None)]),
    ],
)
def test_what_linprog_takes(arguments, bounds):
    m = block(A_ub=[[1, 1]], b_ub=[4], **arguments)
    assert [x.bounds for x in m.X.x.values()] == bounds
    assert m.nconstraints() == 1


def test_levels_that_are_named_in_another_order_than_the_sets():
    m = pyo.ConcreteModel()
    m.start = pyo.Set(initialize=[1, 2])
    m.end = pyo.Set(initialize=[1, 2])
    columns = pd.MultiIndex.from_product([[1, 2], [1, 2]], names=["end", "start"])
    table = pd.DataFrame([[1, 2, 3, 4], [5, 6, 7, 8], [3, 4, 5, 6]], columns=columns)
    with pytest.warns(UserWarning, match="has the levels 'end', 'start'"):
        m.swapped = bf.ScenarioParam(m.start, m.end, data=table)
    m.flow = bf.ScenarioParam(m.start, m.end, data=table.reorder_levels(["start", "end"], axis=1))
    assert m.flow[1, 2].value == 5
