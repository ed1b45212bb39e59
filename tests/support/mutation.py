"""Puts random one-line faults into a copy of the project, and counts those that the tests catch.

    make coverage
    python tests/support/mutation.py host 60 --seed 1
    python tests/support/mutation.py kernels 15 --seed 1

A fault meets only the tests that run its line, the likeliest first, for a limited time. So the share is a lower bound.
"""

import argparse
import ast
import compileall
import contextlib
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from py_compile import PycInvalidationMode
from typing import NamedTuple
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = {"host": "gpu_trees", "kernels": "kernels/tree_kernels"}
OPERATORS = {
    **{ast.Add: ast.Sub, ast.Sub: ast.Add, ast.Mult: ast.Add, ast.Div: ast.Mult, ast.FloorDiv: ast.Mult},
    **{ast.Lt: ast.GtE, ast.LtE: ast.Lt, ast.Gt: ast.LtE, ast.GtE: ast.Gt, ast.Eq: ast.NotEq, ast.NotEq: ast.Eq},
    **{ast.Is: ast.IsNot, ast.IsNot: ast.Is, ast.In: ast.NotIn, ast.NotIn: ast.In, ast.And: ast.Or, ast.Or: ast.And},
    ast.BitAnd: ast.BitOr,
}
NAMES = {"min": "max", "minimum": "maximum", "argmin": "argmax", "any": "all"}
NAMES |= {other: name for name, other in NAMES.items()}
COURSES = "test_courses.py"  # they need only the CPU's kernels, so they go first where those are compiled anew
MOST_TESTS = 200  # pytest is slow to collect a long list


class Fault(NamedTuple):
    file: Path
    node: ast.AST
    text: str

    def applied(self, source):
        lines, node = source.encode().split(b"\n"), self.node
        line = lines[node.lineno - 1]
        lines[node.lineno - 1] = line[: node.col_offset] + self.text.encode() + line[node.end_col_offset :]
        return b"\n".join(lines).decode()

    def __str__(self):
        return f"{self.file}:{self.node.lineno}: {ast.unparse(self.node)} -> {self.text}"


def spoiled(node):
    """The source of a wrong version of the node, or None."""
    match node:
        case ast.BinOp(left, operator, right) if type(operator) in OPERATORS:
            return f"({ast.unparse(ast.BinOp(left, OPERATORS[type(operator)](), right))})"
        case ast.BoolOp(operator, values):
            return f"({ast.unparse(ast.BoolOp(OPERATORS[type(operator)](), values))})"
        case ast.Compare(left, [operator], others) if type(operator) in OPERATORS:
            return f"({ast.unparse(ast.Compare(left, [OPERATORS[type(operator)]()], others))})"
        case ast.UnaryOp(ast.Not() | ast.Invert(), operand):
            return f"({ast.unparse(operand)})"
        case ast.Constant(bool() as value):
            return str(not value)
        case ast.Name(name, ast.Load()) if name in NAMES and len(name) == 3:  # Python's own
            return NAMES[name]
        case ast.Attribute(value, name, ast.Load()) if name in NAMES:
            return f"({ast.unparse(value)}).{NAMES[name]}"
        case ast.Expr(ast.Call()) | ast.Raise() | ast.AugAssign():
            return "pass"
    return None


def faults_in(folder):
    """All that can be put into the bodies of functions."""
    for file in sorted((ROOT / folder).rglob("*.py")):
        functions = (node for node in ast.walk(ast.parse(file.read_text("utf-8"))) if isinstance(node, ast.FunctionDef))
        for node in dict.fromkeys(node for each in functions for step in each.body for node in ast.walk(step)):
            if (text := spoiled(node)) and node.lineno == node.end_lineno:
                yield Fault(file.relative_to(ROOT), node, text)


def plain(test):
    """Its name without the group and the phase that xdist and coverage add."""
    return re.sub(r"(@[a-z]+)?(\|[a-z]+)?$", "", test)


class Suite:
    """Which tests run which lines, and how long each takes."""

    def __init__(self):
        import coverage

        (data := coverage.CoverageData(str(ROOT / ".coverage"))).read()
        self.lines = defaultdict(dict)
        for file in data.measured_files():
            for line, contexts in data.contexts_by_lineno(file).items():
                self.lines[Path(file).relative_to(ROOT)][line] = {plain(each) for each in contexts if each}
        self.seconds = {
            plain(f"{case.get('classname').replace('.', '/')}.py::{case.get('name')}"): float(case.get("time"))
            for case in ElementTree.parse(ROOT / ".times.xml").iter("testcase")
        }

    def tests_for(self, fault, seconds):
        """No tracer sees compiled code or another process. There the files that use the faulty one stand for it."""
        if direct := self.lines[fault.file].get(fault.node.lineno):
            files = [fault.file]
        else:
            files = [fault.file, *users_of(fault.file)]
        lines_run = Counter(test for file in files for tests in self.lines[file].values() for test in tests)
        turns, worth = Counter(), {}
        for test in sorted(direct or lines_run, key=lambda test: (-lines_run[test], test)):
            function = test if COURSES in test else test.partition("[")[0]
            turns[function] += 1  # further cases of one test say less and less
            near = len(set(re.split(r"\W+|_", test)) & set(re.split(r"\W+|_", str(fault.file))) - {"py", "trees"})
            worth[test] = lines_run[test] * 4**near / turns[function] / (0.3 + self.seconds.get(test, 1)) ** 0.5
        quick = (test for test in worth if self.seconds.get(test, 1) < seconds / 2)  # or it might pass for a hang
        in_a_kernel = fault.file.parts[0] == "kernels"
        return sorted(quick, key=lambda test: (in_a_kernel and COURSES not in test, -worth[test]))[:MOST_TESTS]


def users_of(file):
    """The host's files that import a module, or a kernel that calls it."""
    sources = {
        each.relative_to(ROOT): each.read_text("utf-8") for at in FOLDERS.values() for each in (ROOT / at).rglob("*.py")
    }
    found = [file]
    for used in found:
        if used == file or used.parts[0] == "kernels":
            name = re.compile(rf"^\s*from (\.|[\w.]*\b{used.parent.name}\.){used.stem} import", re.MULTILINE)
            found += [each for each, source in sources.items() if each not in found and name.search(source)]
    return found[1:]


def first_failure(tests, copy, seconds):
    """The test that fails, or a word for a run that hangs or crashes. None if all pass until the time is up."""
    (copy / "chosen").write_text("\n".join(tests))
    limits = f"--session-timeout={seconds}", f"--timeout={2 * seconds}", "--timeout-method=thread"
    command = [sys.executable, "-m", "pytest", "-xq", "--tb=no", "-p", "no:cacheprovider", *limits, "@chosen"]
    paths = {"PYTHONPATH": f"{copy}{os.pathsep}{copy / 'kernels'}", "COLUMNS": "1000"}
    with tempfile.TemporaryFile("w+") as log:
        run = subprocess.Popen(
            command, cwd=copy, env=os.environ | paths, stdout=log, stderr=log, start_new_session=True
        )
        with contextlib.suppress(subprocess.TimeoutExpired):
            run.wait(4 * seconds)
        was_cut_off = run.poll() is None
        with contextlib.suppress(ProcessLookupError):
            os.killpg(run.pid, signal.SIGKILL)
        status, _ = run.wait(), log.seek(0)
        printed = log.read()
    if failed := re.search(r"^(?:FAILED|ERROR) (tests/.+?)(?: - |$)", printed, re.MULTILINE):
        return failed[1]
    if "ERROR: not found" in printed:
        raise SystemExit(f"The tests have changed since their coverage was measured.\n{printed}")
    if not status or "session-timeout" in printed or was_cut_off:
        return None
    if "+ Timeout +" not in printed:
        return "a crash"
    return None if "_compiler.py" in printed else "a hang"  # an edit may have many kernels compiled anew


def catcher(fault, tests, copy, seconds):
    source = (copy / fault.file).read_text("utf-8")
    (copy / fault.file).write_text(fault.applied(source), "utf-8")
    found = first_failure(tests, copy, seconds) if tests else None
    (copy / fault.file).write_text(source, "utf-8")
    return found


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=FOLDERS)
    parser.add_argument("count", type=int)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=int, default=40, help="of tests for each fault")
    arguments, suite, catchers = parser.parse_args(), Suite(), []
    faults = random.Random(arguments.seed).sample(list(faults_in(FOLDERS[arguments.part])), arguments.count)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(shutil.copytree(ROOT, f"{folder}/copy", ignore=shutil.ignore_patterns(".*", "site", "__pycache__")))
        # A fault may leave a file's size and second as they were.
        compileall.compile_dir(copy, quiet=1, invalidation_mode=PycInvalidationMode.CHECKED_HASH)
        for fault in faults:
            if found := catcher(fault, suite.tests_for(fault, arguments.seconds), copy, arguments.seconds):
                catchers.append(found)
            print(f"{fault}\n    {f'caught by {found}' if found else 'missed'}", flush=True)
        named = sorted({test for test in catchers if test.startswith("tests/")})
        if named and (failing := first_failure(named, copy, 3600)):
            raise SystemExit(f"The count is void: without any fault, there is still {failing}.")
    print(f"{len(catchers)} of {len(faults)} faults caught")


if __name__ == "__main__":
    main()
