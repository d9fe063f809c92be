"""Which theorem each objective and constraint takes."""

from __future__ import annotations

from dataclasses import replace

from scipy import sparse

from ..arrays.distribution import standard_normal
from ..arrays.forms import plus, uses_x, uses_y
from ..arrays.problem import Criterion, Payoff, Problem, Shock, Statement
from ..errors import ModelError
from ..programs.linear import Solver
from ..programs.region import Region, Requirement
from . import normal, shock
from .equivalent import Equivalent, Units
from .golstein import single_ratio
from .signs import Condition, Signs, Violation


def objective_equivalents(statement: Statement, payoff: Payoff, signs: Signs) -> list[Equivalent]:
    """The equivalent of an objective; two to try in turn where the optimum decides between them."""
    positive = positive_denominator(statement, payoff, signs)
    random = payoff.shock
    if statement.criterion is Criterion.MINIMUM_RISK:
        found = [_minimum_risk(statement, payoff, signs)]
    elif random is None or not random.denominator.nnz:
        found = [_guaranteed_level(statement, payoff, signs)]
    elif shock.can_hedge(statement, random):
        found = [shock.between_quantiles(statement, payoff, random)]
    else:
        sides = [side for side in (1.0, -1.0) if shock.has_quantile(statement, random, side)]
        if signs.start is not None and shock.hurts_at(
            payoff, random, signs.start, signs.some_y(payoff.Y)
        ):
            sides.reverse()
        found = [shock.at_optimal_level(statement, payoff, random, side) for side in sides or [1.0]]
    return [replace(each, conditions=positive + each.conditions) for each in found]


def constrained(problem: Problem, solver: Solver) -> tuple[Signs, list[Equivalent]]:
    """X with the rows of every constraint, and the constraints' equivalents.

    A constraint's signs are checked over X and the rows already accepted. Its own row cannot
    vouch for it, and neither can a row that it vouches for.
    """
    region = Region(problem.X)
    signs = Signs(region, region.point(solver), solver)
    accepted: dict[Statement, Equivalent] = {}
    while len(accepted) < len(problem.constraints):
        new, violations = {}, []
        for statement in problem.constraints:
            try:
                if statement not in accepted:
                    new[statement] = _constraint(statement, signs)
            except Violation as violation:
                violations.append(violation)
        if not new:
            raise violations[0]
        accepted |= new
        region = region.requiring([Requirement(each.P, each.Y, each.R) for each in new.values()])
        signs = Signs(region, None if signs.start is None else region.point(solver), solver)
    return signs, [accepted[statement] for statement in problem.constraints]


def positive_denominator(
    statement: Statement, payoff: Payoff, signs: Signs
) -> tuple[Condition, ...]:
    """H1, or H2 for a random denominator: it is affine in the shock, so the extremes suffice."""
    Q, random = payoff.denominator, payoff.shock
    if random is not None and random.denominator.nnz:
        median = random.distribution.median
        forms = [(plus(Q, t - median, random.denominator), t) for t in random.distribution.extremes]
        needed = [Condition(statement, "denominator", form, payoff.Y, t) for form, t in forms]
    elif uses_x(Q) or uses_y(Q) or Q.sum() <= 0:
        needed = [Condition(statement, "denominator", Q, payoff.Y)]
    else:
        needed = []
    return tuple(map(signs.establish, needed))


def _minimum_risk(statement: Statement, payoff: Payoff, signs: Signs) -> Equivalent:
    if payoff.R is not None:
        return normal.minimum_risk(statement, payoff)
    nothing = sparse.csc_array(payoff.numerator.shape)
    random = payoff.shock or Shock(standard_normal(), nothing, nothing)
    try:
        return shock.minimum_risk(statement, payoff, random, signs)
    except Violation:
        if (as_normal := normal.as_normal_data(payoff)) is None:
            raise
        return normal.minimum_risk(statement, as_normal)


def _guaranteed_level(statement: Statement, payoff: Payoff, signs: Signs) -> Equivalent:
    """The worst case, or Kataoka's level where the shock's effect does not depend on the level."""
    random = payoff.shock
    if payoff.R is not None:
        return normal.kataoka(statement, payoff)
    if random is None or not random.numerator.nnz:
        return Equivalent(payoff.numerator, payoff.denominator, payoff.Y, Units(statement.sign))
    try:
        side, condition = shock.one_sided(statement, payoff, random.numerator, signs)
    except Violation:
        if shock.can_hedge(statement, random):
            return shock.between_quantiles(statement, payoff, random)
        if (as_normal := normal.as_normal_data(payoff)) is None:
            raise
        return normal.kataoka(statement, as_normal)
    return replace(shock.at_bad_quantile(statement, payoff, random, side), conditions=(condition,))


def _constraint(statement: Statement, signs: Signs) -> Equivalent:
    """An equivalent whose numerator must not be negative, for any y."""
    payoff = single_ratio(statement)
    positive = positive_denominator(statement, payoff, signs)
    random = payoff.shock
    # Hedging is exact whatever the sign, and saves each of many constraints its own LPs.
    if (
        random is not None
        and shock.can_hedge(statement, random)
        and not any(
            signs.is_evident(Condition(statement, "shock", W, payoff.Y))
            for W in (random.numerator, -random.numerator)
        )
    ):
        found = shock.between_quantiles(statement, payoff, random)
    else:
        found = _guaranteed_level(statement, payoff, signs)
    if found.rewards_risk:
        raise ModelError(
            f"'{statement.name}' has confidence {statement.confidence:g} and normal data that "
            "multiply decision variables. Below 0.5 the plans that meet it are not a convex set. "
            "Use a confidence of at least 0.5."
        )
    return replace(found, conditions=positive + found.conditions)
