"""The status of a solve, and the sentence that explains it."""

from __future__ import annotations

import numpy as np

from .bracket import Cap, Plan
from .iteration import Ending, Reason
from .monitor import Settings, Status, Stopped


def verdict(
    ending: Ending | Stopped, plan: Plan, cap: Cap, gap: float, settings: Settings, is_risk: bool
) -> tuple[Status, str]:
    """The only place that says `optimal`, and only of bounds that met."""
    is_met = plan.x is not None and gap <= settings.tol
    if isinstance(ending, Stopped):
        if ending.status is Status.INTERRUPTED or not is_met or np.isinf(plan.value):
            found = "no plan was found" if plan.x is None else f"the gap is {gap:.1e}"
            return ending.status, f"{ending.reason}; {found}."
        ending = Ending(Reason.SETTLED)
    if ending.reason is Reason.UNBOUNDED:
        return Status.UNBOUNDED, "The objective improves without end as '{variable}' runs away."
    if ending.reason is Reason.UNATTAINED:
        return Status.FEASIBLE, (
            "The optimum is not attained: it is approached only as '{variable}' runs away. "
            "Bound that variable to get an optimal plan."
        )
    if cap.value == plan.value == -np.inf and not is_risk:
        return Status.UNBOUNDED, (
            "Every plan has an infinitely bad worst case. "
            "Bound the adversary's variables, or keep the denominator above zero."
        )
    if is_met:
        return Status.OPTIMAL, f"The bounds met, with a gap of {gap:.1e}."
    if ending.reason is Reason.SMALL_BETA:
        return (
            Status.FEASIBLE,
            f"|beta| fell to beta_tol before the bounds met; the gap is {gap:.1e}.",
        )
    if ending.reason is Reason.NOT_CONVEX:
        return Status.FEASIBLE, (
            "Below probability 0.5 the problem is not convex, so this is the best plan that a "
            f"local search found; the gap is {gap:.1e}."
        )
    cause = f" The solver could not finish a program: {ending.trouble}." if ending.trouble else ""
    return Status.FEASIBLE, f"Neither bound could be moved further; the gap is {gap:.1e}.{cause}"
