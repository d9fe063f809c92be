"""Data flows one way through the folders, and the mathematics never imports Pyomo."""

import ast

import pytest

from .environment import ROOT

MATHEMATICS = ["arrays", "programs", "equivalents", "loop"]


@pytest.mark.parametrize("folder", MATHEMATICS)
def test_the_mathematics_imports_only_what_comes_before_it(folder):
    allowed = {"errors", "tolerances", *MATHEMATICS[: MATHEMATICS.index(folder)]}
    for path in (ROOT / "pyomo_bilinfrac" / folder).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == 2:
                assert node.module.partition(".")[0] in allowed, path
            if isinstance(node, (ast.Import, ast.ImportFrom)):
                assert "pyomo" not in ast.unparse(node), path
