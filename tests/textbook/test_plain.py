"""The textbook core stands alone, and the manual shows it as it is."""

import ast
import inspect
import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

import geonb as gn
from tests.fields import positions

PAGE = Path(__file__).parents[2] / "docs/textbook.md"


def bodies():
    """The source of each function, less its docstring."""
    for path in Path(inspect.getfile(gn.textbook)).parent.glob("*.py"):
        text = path.read_text(encoding="utf-8")
        lines = text.splitlines()
        for node in ast.parse(text).body:
            if isinstance(node, ast.FunctionDef):
                docstring = node.body[0]
                head = lines[node.lineno - 1 : docstring.lineno - 1]
                yield node.name, "\n".join(head + lines[docstring.end_lineno : node.end_lineno])


def test_the_manual_shows_each_function_as_it_is():
    page = PAGE.read_text(encoding="utf-8")
    assert [name for name, body in bodies() if body not in page] == []


def test_it_gives_gstats_answer_on_walker_lake(walker):
    model = gn.Nugget(22000) + gn.Spherical(40000, (30, 25), 166)
    model += gn.Spherical(45000, (150, 50), 166)
    v, target = walker["V"], np.array([[50.5, 50.5]])
    found = gn.textbook.ordinary_kriging(model, positions(v), v.values, target)
    assert_allclose(found, [[166.802103106], [43559.4776526]], rtol=1e-11)


def test_it_runs_where_there_is_no_numba():
    program = """
import sys
sys.modules["numba"] = sys.modules["scipy"] = None
import numpy as np, geonb as gn
at = np.array([[0, 0], [10, 0]])
print(*gn.textbook.ordinary_kriging(lambda h: -h, at, np.array([1, 3]), at[1:] / 2)[0])
"""
    assert float(subprocess.check_output([sys.executable, "-c", program])) == 2
