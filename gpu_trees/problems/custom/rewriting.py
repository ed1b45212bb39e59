"""Turns the Python that people write into the loops that compile without allocating, on a CPU and a GPU alike.

A reduction over a generator or over arithmetic on whole arrays, and an assignment to a slice, each become a call of a
small function with a loop. Every new line has the number of the user's line, so that errors point there.
"""

from __future__ import annotations

import ast
import builtins
import math
import types
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.backends.binding import Function

from .sources import definition_of


class Reduction(NamedTuple):
    start: str
    step: str  # with the next value as `_x`, and the number of earlier ones as `_seen`
    result: str = "_total"


REDUCTIONS = {
    "sum": Reduction("0", "_total += _x"),
    "prod": Reduction("1", "_total *= _x"),
    "mean": Reduction("0.0", "_total += _x", "_total / _seen"),
    "count_nonzero": Reduction("0", "_total += 1 if _x else 0"),
    "any": Reduction("False", "if _x: return True"),
    "all": Reduction("True", "if not _x: return False"),
    "max": Reduction("0", "if _seen == 0 or _x > _total: _total = _x"),
    "min": Reduction("0", "if _seen == 0 or _x < _total: _total = _x"),
    "argmax": Reduction("0; _at = 0", "if _seen == 0 or _x > _total: _total, _at = _x, _seen", "_at"),
    "argmin": Reduction("0; _at = 0", "if _seen == 0 or _x < _total: _total, _at = _x, _seen", "_at"),
}
SYNONYMS = {"amax": "max", "amin": "min", "fsum": "sum"}
ELEMENTWISE = {name: f"_math.{name}({{}})" for name in ("sqrt", "exp", "log", "log2", "log10", "log1p", "sin", "cos")}
ELEMENTWISE |= {"abs": "abs({})", "absolute": "abs({})", "square": "({}) ** 2", "power": "({}) ** ({})"}
ELEMENTWISE |= {"maximum": "max({}, {})", "minimum": "min({}, {})", "clip": "min(max({}, {}), {})"}
ELEMENTWISE |= {
    "floor": "float(_math.floor({}))",
    "ceil": "float(_math.ceil({}))",
    "where": "({1}) if ({0}) else ({2})",
}
ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.Compare)


class Rewritten(NamedTuple):
    code: types.CodeType  # that defines `own` and its loops
    reached: dict[str, Any]  # the helpers and lists that it reads from modules, by the names that it now gives them


def rewrite(function: Function, outer: Mapping[str, Any], is_objective: bool) -> Rewritten | None:
    """None if there is nothing to change, or no source."""
    if (definition := definition_of(function)) is None:
        return None
    before, code = ast.dump(definition), function.__code__
    rewriter = Rewriter(outer, {*code.co_varnames, *code.co_cellvars}, is_objective and _returns_pairs(definition))
    if ast.dump(definition := rewriter.visit(definition)) == before:
        return None
    module = ast.fix_missing_locations(ast.Module([*rewriter.loops, definition], []))
    return Rewritten(compile(module, code.co_filename, "exec", dont_inherit=True), rewriter.reached)


class Rewriter(ast.NodeTransformer):
    def __init__(self, outer: Mapping[str, Any], own_names: set[str], returns_pairs: bool) -> None:
        self._outer, self._own_names, self._returns_pairs = outer, own_names, returns_pairs
        self.loops: list[ast.stmt] = []
        self.reached: dict[str, Any] = {}

    def visit_Return(self, node: ast.Return) -> ast.AST:
        """So that `return math.inf` may stand beside `return cost, violation`."""
        self.generic_visit(node)
        return _parsed(f"return _as_pair(({_text(node.value)}))", node) if self._returns_pairs else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        value = self._value_of(node)
        if isinstance(value, list) or (isinstance(value, types.FunctionType) and not self._library_name(node)):
            self.reached[name := f"_{_text(node).replace('.', '_')}"] = value
            return _expression(name, node)
        return self.generic_visit(node)

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        if isinstance(choices := node.comparators[-1], ast.List | ast.Set):
            node.comparators[-1] = ast.Tuple(choices.elts, ast.Load())
        return self.generic_visit(node)

    def visit_For(self, node: ast.For) -> ast.AST:
        if isinstance(node.iter, ast.List):
            node.iter = ast.Tuple(node.iter.elts, ast.Load())
        return self.generic_visit(node)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        if isinstance(node.op, ast.MatMult):
            return self._reduce("sum", ast.BinOp(node.left, ast.Mult(), node.right), node)
        return self.generic_visit(_with_fractions(node))

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        if len(node.targets) == 1 and _is_slice(node.targets[0]):
            return self._fill(node.targets[0], "=", node.value, node)
        return self.generic_visit(node)

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        if _is_slice(node.target):
            operator = _text(ast.BinOp(ast.Name("a"), node.op, ast.Name("b")))[2:-2]
            return self._fill(node.target, f"{operator}=", node.value, node)
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        name, arguments = self._library_name(node.func), node.args
        if name is None and isinstance(node.func, ast.Attribute) and self._value_of(node.func) is None:
            name, arguments = node.func.attr, [node.func.value, *arguments]  # a method of an array
        name = SYNONYMS.get(name or "", name)
        if name in ("max", "min") and len(arguments) == 1 and [each.arg for each in node.keywords] == ["default"]:
            return self._reduce(name, arguments[0], node, node.keywords[0].value)
        if node.keywords:
            return self.generic_visit(node)
        if name in REDUCTIONS and len(arguments) == 1:
            return self._reduce(name, arguments[0], node)
        if name == "len" and len(arguments) == 1 and isinstance(arguments[0], ast.ListComp):
            return self._reduce("sum", ast.GeneratorExp(ast.Constant(1), arguments[0].generators), node)
        if name == "dot" and len(arguments) == 2:
            return self._reduce("sum", ast.BinOp(arguments[0], ast.Mult(), arguments[1]), node)
        if name == "fill" and len(arguments) == 2:
            return self._fill(arguments[0], "=", arguments[1], node).value  # type: ignore[attr-defined]
        if name == "reversed" and len(arguments) == 1:
            return self._reversed(arguments[0], node)
        if template := self._template(node):
            return _expression(template.format(*(_text(self.visit(each)) for each in arguments)), node)
        return self.generic_visit(node)

    def _reversed(self, sequence: ast.expr, place: ast.AST) -> ast.AST:
        if not (isinstance(sequence, ast.Call) and self._library_name(sequence.func) == "range"):
            return _expression(f"({_text(self.visit(sequence))})[::-1]", place)
        body = ["return range(_r.start + (len(_r) - 1) * _r.step, _r.start - _r.step, -_r.step)"]
        return self._loop({"_r": self.visit(sequence)}, body, place)

    def _reduce(self, name: str, over: ast.expr, place: ast.AST, default: ast.expr | None = None) -> ast.AST:
        start, step, result = REDUCTIONS[name]
        if isinstance(over, ast.GeneratorExp | ast.ListComp):
            given, heads, value = self._generator(over)
        elif isinstance(over, ast.List | ast.Tuple) and name in ("max", "min", "sum"):
            parts = [f"({_text(self.visit(each))})" for each in over.elts]
            return _expression(" + ".join(parts) if name == "sum" else f"{name}({', '.join(parts)})", place)
        else:
            given = {}
            value = self._by_element(over, given)
            heads = [f"for _i in range({_common_extent(given)}):"]
        if default is not None:
            given["_default"], start = self.visit(default), "_default"
        inner = [" " * len(heads) + line for line in (f"_x = {value}", step, "_seen += 1")]
        nested = [" " * depth + head for depth, head in enumerate(heads)]
        return self._loop(given, [f"_seen = 0; _total = {start}", *nested, *inner, f"return {result}"], place)

    def _generator(self, node: ast.GeneratorExp | ast.ListComp) -> tuple[dict[str, ast.AST], list[str], str]:
        """The variables that it takes from around it, the heads of its loops, and its value."""
        names = {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}
        bound = {each.id for each in ast.walk(node) if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store)}
        around, self._own_names = self._own_names, self._own_names | bound
        heads = []
        for loop in node.generators:
            heads.append(f"for {_text(loop.target)} in {_text(self.visit(loop.iter))}:")
            heads += [f"if {_text(self.visit(test))}:" for test in loop.ifs]
        value, self._own_names = _text(self.visit(node.elt)), around
        return {name: ast.Name(name, ast.Load()) for name in sorted(names & around - bound)}, heads, value

    def _fill(self, target: ast.expr, operator: str, value: ast.expr, place: ast.AST) -> ast.AST:
        given: dict[str, ast.AST] = {"_into": self.visit(_expression(_text(target), place))}
        element = self._by_element(value, given)
        body = [f"for _i in range({_common_extent(given)}):", f" _into[_i] {operator} {element}"]
        return ast.copy_location(ast.Expr(self._loop(given, body, place)), place)

    def _by_element(self, node: ast.expr, given: dict[str, ast.AST]) -> str:
        """Arithmetic on whole arrays, for the element `_i`. Its operands, arrays or numbers, are added to `given`."""
        if isinstance(node, ast.Constant):
            return _text(node)
        if isinstance(node, ast.Call) and (template := self._template(node)):
            return f"({template.format(*(self._by_element(each, given) for each in node.args))})"
        if isinstance(node, ARITHMETIC) and not isinstance(getattr(node, "op", None), ast.MatMult):
            node = _with_fractions(node)
            for field, part in ast.iter_fields(node):
                if isinstance(part, ast.expr):
                    setattr(node, field, ast.Name(self._by_element(part, given)))
                elif field == "comparators":
                    setattr(node, field, [ast.Name(self._by_element(each, given)) for each in part])
            return f"({_text(node)})"
        given[name := f"_operand{len(given)}"] = self.visit(node)
        return f"_element({name}, _i)"

    def _loop(self, given: Mapping[str, ast.AST], body: list[str], place: ast.AST) -> ast.expr:
        name = f"_loop{len(self.loops)}"
        self.loops.append(_parsed("\n ".join([f"def {name}({', '.join(given)}):", *body]), place))
        return _expression(f"{name}({', '.join(map(_text, given.values()))})", place)

    def _template(self, call: ast.Call) -> str | None:
        """For a NumPy function that works element by element, the same for one number."""
        name, function = self._library_name(call.func), self._value_of(call.func)
        template = ELEMENTWISE.get(name or "") if function is abs or function is getattr(np, name or "", None) else None
        return template if template and not call.keywords and template.count("{") == len(call.args) else None

    def _library_name(self, node: ast.expr) -> str | None:
        """Of a function of Python, NumPy or math, whatever the user calls it."""
        name = getattr(value := self._value_of(node), "__name__", None)
        return name if name and any(getattr(module, name, None) is value for module in (builtins, np, math)) else None

    def _value_of(self, node: ast.expr) -> Any:
        """Of a global, or of something in a module. Otherwise None."""
        if isinstance(node, ast.Name) and node.id not in self._own_names:
            return self._outer.get(node.id, getattr(builtins, node.id, None))
        if isinstance(node, ast.Attribute) and isinstance(module := self._value_of(node.value), types.ModuleType):
            return getattr(module, node.attr, None)
        return None


def _returns_pairs(definition: ast.FunctionDef) -> bool:
    """Or may do so, through a helper, in one of several places."""
    nested = any(isinstance(node, ast.FunctionDef) for node in ast.walk(definition) if node is not definition)
    returned = [node.value for node in ast.walk(definition) if isinstance(node, ast.Return)]
    return not nested and len(returned) > 1 and any(isinstance(each, ast.Tuple | ast.Call) for each in returned)


def _with_fractions(node: Any) -> Any:
    """Compiled, a whole number to a negative power would be whole."""
    if isinstance(getattr(node, "op", None), ast.Pow) and isinstance(getattr(node.right, "op", None), ast.USub):
        node.left = ast.copy_location(ast.BinOp(ast.Constant(1.0), ast.Mult(), node.left), node)
    return node


def _is_slice(target: ast.expr) -> bool:
    return isinstance(target, ast.Subscript) and isinstance(target.slice, ast.Slice)


def _common_extent(names: Mapping[str, Any]) -> str:
    text = "-1"
    for name in names:
        text = f"_extent({name}, {text})"
    return text


def _text(node: Any) -> str:
    return ast.unparse(node)


def _parsed(text: str, place: ast.AST) -> ast.stmt:
    (statement,) = ast.parse(text).body
    for node in ast.walk(statement):
        ast.copy_location(node, place)
    return statement


def _expression(text: str, place: ast.AST) -> ast.expr:
    return _parsed(f"({text})", place).value  # type: ignore[attr-defined]
