"""What each program is for, in the words of the solver's log."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

WORDS: Mapping[Hashable, str] = {
    "X": "a point of the decision set X",
    "Y": "a point of the adversary's set Y",
    ("PL", False): "the step PL(t)",
    ("PL", True): "the step PL(t), weighted by the denominator at the best plan",
    "PRL": "the step PRL, for a denominator that is a product",
    "best response": "the worst case of a plan, by Charnes-Cooper over Y",
    "best responses": "the worst cases of a plan in many ratios, by Charnes-Cooper over Y",
    "best against y": "the bound against one y, by Charnes-Cooper over X",
    "best of a scenario": "the best ratio in one scenario",
    "least over Y": "the least value of a function of y",
    "least denominator": "the least denominator against one y",
    "inner point": "a point inside a set",
    "tightest rows": "the worst cases of the rows, for the check of the plan",
    "recession": "the test for a ratio that is infinite, or reached only at infinity",
    "policy": "the recourse that is best on average, among the optimal plans",
    "polish": "a plan that gives up the same scenarios",
    "sign": "the proof of a sign condition",
    "floor": "a lower bound for the proof of a sign condition",
    "s' over X": "a lower bound on the denominator, over X",
    "s' over Y": "a lower bound on the denominator, over Y",
    "margin": "the margin by which a plan can meet some rows",
    "0/0": "the search for a plan whose ratio is 0/0",
    "scenarios": "the best recourse in a group of scenarios",
    "some scenarios": "the best recourse in a few scenarios, for their multipliers",
    "bases": "the best recourse in a few scenarios, for their bases",
    "easing": "the least easing of the rows of some scenarios",
    "eased scenarios": "the best recourse under those eased rows",
    "cuts of the scenarios": "the master problem of the decomposition",
    "range": "the range of a variable, or of a part of a ratio, in a sum of ratios",
    "ascent": "a step of the local search on a sum of ratios",
    "box": "the bound on a sum of ratios within one box",
    "binary ratios": "a sum of ratios of binary variables",
    "worst point": "the worst choice of the adversary against a plan",
    "kept choices": "the master problem over the adversary's choices so far",
    "blocking plan": "a plan that blocks all the adversary's choices so far",
    "safest choice": "the choice of the adversary that is hardest to block",
    "exact recourse": "the best recourse in one outcome",
    "shortfall": "the outcome in which the recourse falls furthest short",
    "node": "a node of the search over the adversary's optimality conditions",
    "extent": "a bound on one variable",
    "relaxed": "its continuous relaxation",
    "fixed": "with its integer variables fixed",
    "switched off": "with its big-M rows switched off",
    "big-M": "the room that one of its big-M rows needs",
    "any point": "any point of it",
    "cuts": "with cuts for its cones",
    "master": "with cuts for its cones",
    "ray": "a ray along which it improves",
}
"""By the key under which it is solved. Any other text that is a key stands for itself."""


def purpose_of(key: Hashable) -> str:
    """A tuple is the key of another program, and the part that this one plays for it."""
    if key in WORDS:
        return WORDS[key]
    if isinstance(key, tuple):
        parts = [purpose_of(part) for part in key if isinstance(part, (str, tuple))]
        return "; ".join(parts)
    return str(key)
