"""All that differs between solvers, in one table."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeAlias

from ...tolerances import (
    CBC_DIGITS,
    CBC_INCREMENT,
    GLPK_PRUNING,
    INTEGER_TOLERANCE,
    MILP_SLACK,
    NOISE,
    SOLVER_TOLERANCE,
)

IsHarmless: TypeAlias = Callable[[object], bool]
"""Whether an option, with this value, leaves a MILP's proof a proof."""


def never(setting: object) -> bool:
    return False


def one_of(*words: str) -> IsHarmless:
    return lambda setting: str(setting).lower() in words


def between(least: float, most: float) -> IsHarmless:
    def is_harmless(setting: object) -> bool:
        try:
            return least <= float(str(setting)) <= most
        except ValueError:
            return False

    return is_harmless


ZERO = between(0, 0)
WITHIN_SLACK = between(0, MILP_SLACK)
NEXT_TO_ZERO = between(0, SOLVER_TOLERANCE)
NO_LIMIT = between(1e20, float("inf"))


class GapOptions(NamedTuple):
    absolute: str
    relative: str


class LostVerdict(NamedTuple):
    """For a solver that can crash while it writes down that a MILP is infeasible."""

    options: Mapping[str, object]
    """They make it stop before that."""
    words: str
    """What its log then says."""


@dataclass(frozen=True)
class Profile:
    """The defaults suit a solver that we know nothing about.

    A name such as "inc(rement)" stands for each of its abbreviations, down to "inc".
    """

    time_option: str | None = None
    """For a limit on wall time. Without one, Pyomo's `timelimit` keyword is used."""
    takes_fractions: bool = False
    """Whether that limit need not be whole seconds."""
    counts_earlier_lps: bool = False
    """Whether an LP's limit is held against all the time that its solver object has run."""
    defaults: Mapping[str, object] = field(default_factory=dict)
    """Options that the user's own override."""
    for_proofs: Mapping[str, object] = field(default_factory=dict)
    """The options of every MILP, which close its gap. Without them the gap is unknown."""
    unsafe: Mapping[str, IsHarmless] = field(default_factory=dict)
    """The user's options that can void a MILP's proof. An LP's answer is checked, so it has all."""
    proves_with_huge_m: bool = True
    """False for one that prunes a node whose binaries only look whole, and so loses optima."""
    gap_options: GapOptions | None = None
    """Only for a solver whose interface returns the bound that it has proved."""
    absolute_slack: float = MILP_SLACK
    relative_slack: float = 0.0
    """By how much a point may beat the optimum that it proves with a gap of 0."""
    printing_error: float = 0.0
    """The share by which each entry of its point may be off when we read it."""
    log_options: Mapping[str, object] = field(default_factory=dict)
    """They undo the defaults that silence it."""
    complaint: str | None = None
    """The pattern of a line in its log that says that it passes over an option."""
    lost_verdict: LostVerdict | None = None
    gives_duals: bool = True
    """If so we ask for them, and still manage where none come."""
    keeps_basis: bool = False
    """Whether it follows mutable Params from solve to solve."""
    may_cycle: bool = False
    """Whether it can pivot for ever on a hard LP, so that each solve needs a time limit."""


HIGHS = Profile(
    time_option="time_limit",
    takes_fractions=True,
    counts_earlier_lps=True,
    defaults={
        "output_flag": False,
        "primal_feasibility_tolerance": SOLVER_TOLERANCE,
        "dual_feasibility_tolerance": SOLVER_TOLERANCE,
        "mip_feasibility_tolerance": INTEGER_TOLERANCE,
        "small_matrix_value": NOISE,
    },
    for_proofs={"mip_rel_gap": 0.0, "mip_abs_gap": 0.0},
    unsafe={
        "mip_rel_gap": ZERO,
        "mip_abs_gap": ZERO,
        "solve_relaxation": one_of("false", "off", "0"),
        "objective_bound": NO_LIMIT,
        "infinite_cost": NO_LIMIT,
        "infinite_bound": NO_LIMIT,
        "user_objective_scale": ZERO,
        "user_cost_scale": ZERO,
        "user_bound_scale": ZERO,
        "small_matrix_value": NEXT_TO_ZERO,
        "mip_feasibility_tolerance": WITHIN_SLACK,
        "primal_feasibility_tolerance": WITHIN_SLACK,
        "dual_feasibility_tolerance": WITHIN_SLACK,
        "kkt_tolerance": WITHIN_SLACK,
    },
    gap_options=GapOptions(absolute="mip_abs_gap", relative="mip_rel_gap"),
    log_options={"output_flag": True},
    keeps_basis=True,
)
GLPK = Profile(
    time_option="tmlim",
    # Both of its presolvers drop rows and bounds by tolerances as loose as 1e-3.
    # Its own scaling, on top of ours, is misled by tiny coefficients.
    defaults={"nopresol": "", "nointopt": "", "noscale": ""},
    for_proofs={"mipgap": 0},
    unsafe={
        "mipgap": ZERO,
        "nomip": never,
        "intopt": never,
        "binarize": never,
        "minisat": never,
        "objbnd": never,
        "max": never,
        "read": never,
    },
    absolute_slack=GLPK_PRUNING,
    relative_slack=GLPK_PRUNING,
    may_cycle=True,
)
CBC = Profile(
    time_option="sec(onds)",
    takes_fractions=True,
    defaults={
        "timeMode": "elapsed",
        "primalTolerance": SOLVER_TOLERANCE,
        "dualTolerance": SOLVER_TOLERANCE,
        "integerTolerance": INTEGER_TOLERANCE,
    },
    # Its preprocessing cuts off the optimum of some small MILPs, and calls others infeasible.
    for_proofs={"ratioGap": 0, "allowableGap": 0, "preprocess": "off"},
    proves_with_huge_m=False,
    unsafe={
        "ratio(Gap)": ZERO,
        "allow(ableGap)": ZERO,
        "inc(rement)": between(0, CBC_INCREMENT),
        "cuto(ff)": NO_LIMIT,
        "preprocess": one_of("off"),
        "integerT(olerance)": WITHIN_SLACK,
        "primalT(olerance)": WITHIN_SLACK,
        "dualT(olerance)": WITHIN_SLACK,
        "preT(olerance)": WITHIN_SLACK,
        "zeroT(olerance)": NEXT_TO_ZERO,
        "maxIt(erations)": never,
        "max(imize)": never,
        "direction": never,
        "reverse": never,
        # These fix variables or tighten bounds by a guess.
        "fix(OnDj)": never,
        "tighten(Factor)": never,
        "fakeB(ound)": never,
        "vub(heuristic)": never,
        "local(TreeSearch)": one_of("off"),
        # These change the units in which it reports.
        "objective(Scale)": never,
        "rhs(Scale)": never,
        "reallyO(bjectiveScale)": never,
        "reallyS(cale)": never,
        # These are switches for its developers, of which some give up the proof.
        "special(Options)": never,
        "moreS(pecialOptions)": never,
        "mipO(ptions)": never,
        "more(MipOptions)": never,
        "more2(MipOptions)": never,
        "hOp(tions)": never,
        "exper(iment)": never,
    },
    absolute_slack=CBC_INCREMENT,
    printing_error=CBC_DIGITS,
    lost_verdict=LostVerdict(
        {"maxNodes": 0, "solve": "", "quit": ""}, "Problem is infeasible - tightenPrimalBounds"
    ),
    complaint=r"(No|Short|Multiple) match(es)? for .*|.* was provided for .*|.* is illegal for .*"
    r"|<Possible options for .*",
)
SCIP = Profile(
    time_option="limits/time",
    takes_fractions=True,
    defaults={"numerics/feastol": INTEGER_TOLERANCE},
    for_proofs={"limits/gap": 0.0, "limits/absgap": 0.0},
    unsafe={
        "limits/gap": ZERO,
        "limits/absgap": ZERO,
        "numerics/feastol": WITHIN_SLACK,
        "numerics/dualfeastol": WITHIN_SLACK,
        "numerics/sumepsilon": WITHIN_SLACK,
        "numerics/epsilon": NEXT_TO_ZERO,
        "numerics/infinity": NO_LIMIT,
    },
    gives_duals=False,
)
SCIP_WITH_BOUND = replace(
    SCIP, gap_options=GapOptions(absolute="limits/absgap", relative="limits/gap")
)
GUROBI = Profile(
    time_option="TimeLimit",
    takes_fractions=True,
    defaults={
        "FeasibilityTol": SOLVER_TOLERANCE,
        "OptimalityTol": SOLVER_TOLERANCE,
        "IntFeasTol": INTEGER_TOLERANCE,
    },
    for_proofs={"MIPGap": 0.0, "MIPGapAbs": 0.0},
    unsafe={
        "MIPGap": ZERO,
        "MIPGapAbs": ZERO,
        "Cutoff": NO_LIMIT,
        "relax_integrality": never,
        "FeasibilityTol": WITHIN_SLACK,
        "OptimalityTol": WITHIN_SLACK,
    },
)
GUROBI_WITH_BOUND = replace(GUROBI, gap_options=GapOptions(absolute="MIPGapAbs", relative="MIPGap"))
CPLEX = Profile(
    time_option="timelimit",
    takes_fractions=True,
    for_proofs={"mip_tolerances_mipgap": 0.0, "mip_tolerances_absmipgap": 0.0},
    unsafe={
        "mipgap": ZERO,
        "mip_tolerances_mipgap": ZERO,
        "mip_tolerances_absmipgap": ZERO,
        "mip_tolerances_objdifference": ZERO,
        "mip_tolerances_relobjdifference": ZERO,
        "mip_tolerances_uppercutoff": NO_LIMIT,
        "simplex_tolerances_feasibility": WITHIN_SLACK,
        "simplex_tolerances_optimality": WITHIN_SLACK,
    },
)
XPRESS = Profile(
    time_option="timelimit",
    # It prunes at its cutoff even when its gap is 0.
    for_proofs={"miprelstop": 0.0, "mipabsstop": 0.0, "miprelcutoff": 0.0, "mipaddcutoff": 0.0},
    unsafe={
        "mipgap": ZERO,
        "miprelstop": ZERO,
        "mipabsstop": ZERO,
        "miprelcutoff": ZERO,
        "mipaddcutoff": ZERO,
        "mipabscutoff": NO_LIMIT,
        "feastol": WITHIN_SLACK,
        "optimalitytol": WITHIN_SLACK,
    },
)

PROFILES: Mapping[str, Profile] = {
    "highs": HIGHS,
    "appsi_highs": HIGHS,
    "glpk": GLPK,
    "cbc": CBC,
    "appsi_cbc": CBC,
    "scip": SCIP,
    "scip_direct": SCIP_WITH_BOUND,
    "scip_persistent": SCIP_WITH_BOUND,
    "gurobi": GUROBI,
    "gurobi_direct": GUROBI_WITH_BOUND,
    "gurobi_persistent": GUROBI_WITH_BOUND,
    "gurobi_direct_v2": GUROBI_WITH_BOUND,
    "gurobi_persistent_v2": replace(GUROBI_WITH_BOUND, keeps_basis=True),
    "appsi_gurobi": replace(GUROBI_WITH_BOUND, keeps_basis=True),
    "cplex_direct": CPLEX,
    "cplex_persistent": CPLEX,
    "appsi_cplex": CPLEX,
    "xpress": XPRESS,
    "xpress_direct": XPRESS,
    "xpress_persistent": XPRESS,
    "xpress_direct_v2": XPRESS,
    "xpress_persistent_v2": XPRESS,
}
