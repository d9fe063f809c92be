"""Each tolerance that decides an answer, with its reason.

Each is relative to the size of the terms that make up a number, so none depends on units.
"""

ROUNDING = 2e-15
"""Data that cancel to this share of their terms are zero: a few roundings of a double."""

NOISE = 1e-12
"""The same for sums that involve an LP's solution, whose last few digits are arbitrary."""

PROPORTIONAL = 1e-14
"""Two denominators are multiples of each other to this: the roundings of a short calculation."""

LP_ACCURACY = 1e-10
"""An LP answer with a larger backward error is refined. Far below any useful `tol`."""

LP_ACCEPTANCE = 1e-8
"""An LP answer that refinement leaves above this is rejected. A hundredth of the default `tol`."""

LP_FLOOR = 1e-3
"""Entries of a scaled LP's point count as at least this share of it, so noise at 0 is no fault."""

FEASIBILITY = 1e-9
"""A row or a sign fails only beyond this. Above LP_ACCURACY, so that an LP can restore it."""

CUT_MARGIN = 1e-6
"""A feasibility cut on integers is eased by this, far above the error of an accepted multiplier."""

REGULARISATION = 1e-10
"""Added to the diagonal of a Newton system, which is singular if the optimum is not unique."""

SOLVER_TOLERANCE = 1e-9
"""What solvers are asked for, where they let us ask. It makes refinement rare."""

INTEGER_TOLERANCE = 1e-8
"""The same for branch and bound, which becomes unreliable when asked for less."""

PROOF_MARGIN = 10.0
"""An LP's optimum proves its sign only if it is this many times the error of the answer."""

VISIBLE = 1e-3
"""Refinement magnifies the largest residual to at least this size, which no solver ignores."""

TINY = 2.0**-30
"""A number this far below its neighbours is likely a residue of rounding. Solvers take it for 0."""

FAR_OUT = 1e6
"""A scaled program has no natural reason for a point this large."""

RESOLVED = 1e-2
"""The size to which a MILP's resolution is scaled: far above every solver's own slack."""

LARGEST_COST = 1e7
"""But no term of its objective is scaled beyond this, where rounding would reach that slack."""

NEGLIGIBLE_LOSS = 0.25
"""The share of a MILP's resolution that rounding its point may lose before we branch ourselves."""

MILP_SLACK = 1e-6
"""A solver prunes a scaled MILP's nodes that gain no more than its feasibility tolerance."""

CBC_INCREMENT = 1e-5
"""CBC's own value of that slack, which it calls its increment."""

CBC_DIGITS = 5e-8
"""CBC prints a point to eight digits, so each entry may be off by this share."""

GLPK_PRUNING = 1e-7
"""GLPK prunes within this share of 1 + |objective|, and glpsol has no option for it."""

PROBE_SHARE = 0.9
"""With integer x, t lies this share of `tol` above the best plan, so β(t) < 0 meets `tol`."""

GAP_SHARE = 0.85
"""The share of `tol` at which a MILP may stop. Below PROBE_SHARE, so that it can show β(t) < 0."""

CLOSING_SHARE = 0.95
"""A box is closed at this share of `tol`, and so stays within `tol` of a slightly better plan."""

ZERO_FLOOR = 1e-3
"""A gap is relative to at least this share of the ratio's terms, or it could not close at 0."""

CONTRADICTION = 1e-7
"""Bounds that cross by more than this are not rounding: the upper one is discarded."""

WIDEST_DENOMINATOR = 1e4
"""Binary ratios are no MILP if a denominator can vary by more: w·x would be off by 1e-4 of w."""

WORST_CASE_GAP = 3e-7
"""A MILP proves a worst case if its bound is this near its point. GLPK leaves a third of that."""

CLEAR_OF_CAP = 0.9
"""A τ above this share of its cap may be the cap itself but for rounding, and so bounds nothing."""

NO_CHOICE = 1e-8
"""The adversary's rows have a point if they need no more easing than this: what an LP may miss."""

COVARIANCE_NOISE = 1e-6
"""Asymmetry or negative eigenvalue allowed in a correlation matrix: single-precision rounding."""

ROUNDED_CORRELATION = 1e-3
"""An indefinite covariance is repaired, with a warning, if no correlation moves by more."""

CONSTANT_SPREAD = 1e-13
"""A standard deviation below this share of its mean is the rounding of a constant column's mean."""

LEVEL = 1e-8
"""An outcome that misses a level by no more than this meets it. A solve's plan is that accurate."""

CLOSE_SCENARIOS = 1e-4
"""Data whose whole range is a smaller share of their size may well lie within LEVEL of a level."""

PROBABILITY = 1e-12
"""Probabilities this close are equal, so that 0.2 + 0.7 reaches 0.9. They have no units."""

WRITTEN_PROBABILITY = 1e-5
"""Probabilities that a user gives may miss a sum of 1 by this: six decimals each, as in SciPy."""

TAIL = 1e-9
"""A random denominator is checked out to this tail probability, where the support has no end."""

TAIL_AREA = 1e-7
"""The integral or the sum behind a CVaR is refused if its error may be larger: a tenth of `tol`."""

FAINT_TAIL = 1e-7
"""Below this, a tail probability that is computed as 1 − cdf has too few digits to integrate."""

NO_TAIL = 1e-14
"""A smaller tail probability may be only the point at which SciPy's search for it has stopped."""

TAIL_EXPONENT = 1e-6
"""A density that falls like t⁻² to within this power has no mean. Its estimate is that accurate."""

FAR_BALL = 1e3
"""A ball this many radii from the origin is moved there. It would lose so much of its accuracy."""

SCALE_MISFIT = 1e2
"""The cone of a square loses about the factor by which its γ is off. Beyond this it is refitted."""

AS_WRITTEN = 1e-6
"""A plan may miss a row of the model as written by this much: the default `tol`."""

NEARLY_EQUAL = 1e-6
"""Data this close may be one number that was rounded twice, as in single precision."""

INFINITE_BOUND = 1e20
"""A variable bound this large means no bound, as it does to every LP solver."""

MAX_COEFFICIENTS = 50_000_000
"""The most coefficients that one expression may expand to: about 1.2 GB as triplets."""
