"""The sentence that says why a solve ended as it did."""

from __future__ import annotations

import numpy as np

from ..algorithm.outcome import Outcome
from ..algorithm.termination import Reason
from ..reading.model import Reading

MOST_NAMES_QUOTED = 5

_SENTENCES = {
    Reason.BOUNDS_MET: "The bounds met, with a gap of {gap:.1e}.",
    Reason.STALLED: "Neither bound could be moved further; {found}.",
    Reason.SMALL_BETA: "|beta| fell to beta_tol before the bounds met; {found}.",
    Reason.NOT_CONVEX: (
        "{where} the problem is not convex, so this is the best plan that a local search found; "
        "{found}."
    ),
    Reason.UNATTAINED: (
        "The optimum is not attained: it is approached only as '{variable}' runs away. "
        "Bound that variable to get an optimal plan."
    ),
    Reason.UNBOUNDED: "The objective improves without end as '{variable}' runs away.",
    Reason.INFINITELY_BAD: (
        "Every plan has an infinitely bad worst case. "
        "Bound the adversary's variables, or keep the denominator above zero."
    ),
    Reason.EMPTY_X: "X is empty: no x meets all the constraints and bounds.",
    Reason.EMPTY_Y: "Y is empty: no y meets the rows and bounds of {adversaries}.",
    Reason.ITERATION_LIMIT: "The limit of {iterations} iterations was reached; {found}.",
    Reason.TIME_LIMIT: "The time limit passed; {found}.",
    Reason.CALLBACK: "The callback asked to stop; {found}.",
    Reason.KEYBOARD: "The solve was interrupted from the keyboard; {found}.",
}


def message_of(reading: Reading, outcome: Outcome, assumed: list[str]) -> str:
    """`assumed` names the statements on whose unproved signs a bound rests."""
    termination, direction = outcome.termination, outcome.termination.direction
    speeds = {} if direction is None else reading.named(reading.x, np.abs(direction))
    sentences = [
        _SENTENCES[termination.reason].format(
            gap=outcome.gap,
            where="Below probability 0.5"
            if reading.problem.norms is None
            else "Where a larger norm helps,",
            found="no plan was found" if outcome.x is None else f"the gap is {outcome.gap:.1e}",
            variable=max(speeds, key=speeds.__getitem__).name if speeds else "x",
            adversaries=quoted([block.name for block in reading.adversaries[:MOST_NAMES_QUOTED]]),
            iterations=len(outcome.history),
        )
    ]
    if termination.reason is Reason.STALLED and termination.trouble:
        sentences.append(f"The solver could not finish a program: {termination.trouble}.")
    if not outcome.is_complete:
        sentences.append("The worst y or the shadow prices could not be worked out.")
    elif outcome.x is not None and outcome.y is None:
        sentences.append("No y attains the worst case: it is approached as y runs away.")
    for source, risk in outcome.sign_risks[:MOST_NAMES_QUOTED]:
        name = reading.components[source].name
        sentences.append(f"The denominator of '{name}' is negative with probability {risk:.2g}.")
    if assumed:
        sentences.append(
            f"This rests on an assumption: a sign condition of {quoted(assumed)} is assumed, "
            "as it could be neither proved nor refuted."
        )
    return " ".join(sentences)


def quoted(names: list[str]) -> str:
    more = len(names) - MOST_NAMES_QUOTED
    return ", ".join(f"'{name}'" for name in names[:MOST_NAMES_QUOTED]) + f" and {more} more" * (
        more > 0
    )
