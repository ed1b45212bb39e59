"""What becomes of a user's function before it is compiled. All of it runs in plain Python here."""

import importlib.util
import itertools
import math
import textwrap

import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.problems.custom import failures, snapshot
from gpu_trees.problems.custom.snapshot import Snapshot
from gpu_trees.problems.custom.sources import definition_of

A, B = (3.0, -1.5, 4.0, 4.0, 0.0), (2.0, 7.0, 1.0, 8.0, 1.0)
HEAD = "import math\nimport numpy as np\nfrom numpy import sum as total\n\n"


@pytest.fixture
def module_of(tmp_path):
    names = (f"own{number}" for number in itertools.count())

    def load(source):
        (path := tmp_path / f"{next(names)}.py").write_text(HEAD + textwrap.dedent(source))
        spec = importlib.util.spec_from_file_location(path.stem, path)
        spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
        return module

    return load


class Bare(tuple):
    """Like an array in a kernel, it can only be indexed."""

    __iter__ = __add__ = __mul__ = __rmul__ = __gt__ = __lt__ = None

    def __array__(self, *_, **__):
        return np.full(1, np.nan)


@pytest.mark.parametrize(
    "expression",
    [
        *(f"np.{name}(a - b)" for name in ("sum", "prod", "mean", "max", "amin", "argmax", "argmin")),
        *(f"np.{name}(a)" for name in ("count_nonzero", "any", "all", "argmax")),
        *(f"np.{name}(b).sum()" for name in ("sqrt", "exp", "log", "log2", "log10", "log1p", "sin", "cos")),
        *(f"total(np.{name}(a))" for name in ("abs", "square", "floor", "ceil")),
        *(f"sum(np.{name}(a, b))" for name in ("maximum", "minimum", "power")),
        "np.clip(a, -1, b).sum() + np.where(a > b, a, -b).min() + max(abs(a - 9))",
        "math.fsum(2 * a) + (a < b).sum() + np.all(b > 0) + np.any(b < 0)",
        "a @ b + np.dot(a, a) + a.dot(b) + ((a @ b) * b).sum()",
        "np.clip(a[0], 0, 1) + np.where(a[1] > 0, 1, 2) + max(a[0], b[0]) + sum((a[0], b[1])) + max([a[2], b[3]])",
        "sum(a[i] * b[j] for i in range(5) if a[i] for j in range(i) if j != 1)",
        "sum(max(b[j] for j in range(i + 1)) for i in range(5)) + len([i for i in range(5) if a[i] in {3, 4}])",
        "min((b[i] for i in range(5)), default=-9) + max((b[i] for i in range(0)), default=b[1])",
        "sum(k * a[i] for k, i in enumerate(reversed(range(4, -1, -2)))) + sum(max for max in (1, 2))",
    ],
)
def test_a_reduction_becomes_a_loop_with_the_same_value(expression, module_of):
    function = module_of(f"def own(a, b):\n    return {expression}").own
    assert Snapshot(function).compilable(Bare(A), Bare(B)) == pytest.approx(function(np.array(A), np.array(B)))


@pytest.mark.parametrize(
    "statement", ["a[:] = b * 2", "a[1:] -= b[:-1]", "a[::2] **= 2", "a.fill(b[1])", "a[0] += 1", "c = a[:2] = 7"]
)
def test_an_assignment_to_a_slice_does_what_numpy_does(statement, module_of):
    function = module_of(f"def own(a, b):\n    {statement}\n    return 0").own
    function(expected := np.array(A), np.array(B))
    Snapshot(function).compilable(found := np.array(A), np.array(B))
    assert found.tolist() == expected.tolist() != list(A)


@pytest.mark.parametrize("body", ["a.sum(axis=0)", "sum(a, 5)", "np.sqrt(b, out=None)[0]", "len(a)", "math.sqrt(b[0])"])
def test_what_has_no_loop_is_left_as_it_is(body, module_of):
    function = module_of(f"def own(a, b):\n    return {body}").own
    assert Snapshot(function).compilable.__code__.co_code == function.__code__.co_code


def test_an_objective_that_returns_pairs_in_places_returns_them_everywhere_but_its_helper_does_not(module_of):
    own = module_of("""
        def helper(x):
            if x > 5:
                return abs(x)
            return 1
        def mixed(x, fallback=2):
            if x < 0:
                return math.inf
            return helper(x), fallback
        def single(x):
            if x < 0:
                return math.inf
            return x
    """)
    assert [Snapshot(own.mixed).compilable(x) for x in (-1, 9)] == [(math.inf, 0), (9, 2)]
    assert Snapshot(own.single).compilable(3) == 3


def test_lists_become_arrays_or_tuples_also_from_another_module(module_of):
    other = module_of("RATES = [1, 2]\ndef twice(a):\n    return 2 * a.sum()")
    own = module_of("""
        PRICES = [[1.5, 2], [3, 4]]
        def own(a):
            for k in [1, 2]:
                a = a[1:]
            return PRICES[1, 0] + other.RATES.shape[0] + other.twice(a)
    """)
    own.other = other
    taken = Snapshot(own.own)
    assert taken.compilable(np.array(A)) == 3 + 2 + 16
    assert all(vars(each)["users"] for each in taken.all_functions)


def test_the_identity_follows_code_defaults_globals_and_modules_but_not_their_place(module_of):
    def identity(factor=1, default=1, rate=1, sign="+", blank=""):
        own = module_of(
            f"{blank}K = [{factor}]\ndef own(x, d={default}):\n    return K[0] * other.helper(x) * other.RATE"
        )
        own.other = module_of(f"RATE = {rate}\ndef helper(x):\n    return x {sign} 1")
        own.other.__name__ = "other"
        return Snapshot(own.own).identity

    changed = [identity(factor=2), identity(default=2), identity(rate=2), identity(sign="-")]
    assert len({identity(), *changed}) == 5


@pytest.mark.parametrize(
    ("source", "plain"),
    [
        ("def own(x): return helper(x) + np.ones(1)\ndef helper(x): return x", True),
        ("def own(*x): return 1", False),
        ("def own(x, *, k=1): return 1", False),
        ("def own(x): yield x", False),
        ("def own(x): return own(x)", False),
        ("def own(x):\n    import os", False),
        ("SEEN = {}\ndef own(x): return SEEN[x]", False),
        ("def own(x): return helper(x)\ndef helper(*x): return x", False),
    ],
)
def test_which_installed_helpers_are_compiled(source, plain, module_of):
    assert snapshot._could_compile(module_of(source).own, ()) is plain


@pytest.mark.parametrize(
    ("installed", "head", "compiled"),
    [(False, "x", True), (False, "x, *, k=1", True), (True, "x", True), (True, "x, *, k=1", False)],
)
def test_a_helper_is_left_to_python_only_if_it_is_installed_and_not_plain(
    installed, head, compiled, module_of, monkeypatch
):
    own = module_of("def own(x): return helper(x)")
    own.helper = module_of(f"def helper({head}): return x").helper
    monkeypatch.setattr(snapshot, "is_installed", lambda module: installed and module == own.helper.__module__)
    assert (Snapshot(own.own).compilable.__globals__["helper"] is not own.helper) is compiled


def test_what_a_gpu_cannot_do_is_named_with_its_line(module_of):
    def obstacle(cells, line="pass"):
        return gt.objective(
            module_of(f"K = np.ones({cells})\ndef own(tree):\n    {line}\n    return K[0]").own
        ).needs_a_cpu

    assert obstacle(7500) is None and "64 KB" in obstacle(7501)
    assert obstacle(1, "raise ValueError").endswith("line 7\n    raise ValueError")


def test_source_is_used_only_while_it_is_the_one_that_runs(module_of, tmp_path):
    own = module_of(
        "def own(x): return x\ndef late(x): return x\nalone = lambda x: -x\npair = lambda x: 1, lambda x: 2"
    )
    assert definition_of(own.own) and definition_of(own.alone) and definition_of(own.pair[0]) is None
    (tmp_path / "own0.py").write_text(HEAD + "def own(x): return x + 10\ndef late(x): return x + 10")
    assert definition_of(own.late) is None and definition_of(own.own).body[0].value.id == "x"


@pytest.mark.parametrize(
    ("said", "cause"),
    [
        ("Untyped global name 'PRICES': Cannot determine Numba type of <class 'dict'>", "PRICES is a dict"),
        ("Untyped global name 'sorted'", "sorted makes a new collection"),
        ("Untyped global name 'model'", "model is neither a number"),
        ("Unknown attribute 'colour' of type Tree(", "the tree has no colour"),
        ("Cannot unify int64 and array for 'best.2'", "best holds things of different kinds"),
        ("No implementation of function Function(<built-in function getitem>) list(", "this cannot be indexed so"),
        ("No implementation of function Function(<ufunc 'tanh'>)", "tanh cannot be used like this"),
        ("something new", "the compiler does not support this line"),
    ],
)
def test_the_compilers_complaint_is_put_in_plain_words_at_the_users_line(said, cause, module_of):
    own = module_of("def own(tree):\n    first = 1\n    return first").own
    places = f'\nFile "elsewhere.py", line 6\nFile "own0.py", line 99\nDuring: x at {own.__code__.co_filename} (7)'
    first, _, line, _ = str(failures._not_compiled(Exception(said + places), "own", Snapshot(own))).splitlines()
    assert first.startswith(f"own cannot be compiled: {cause}") and line == "    return first"
