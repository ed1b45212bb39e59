"""The objectives of a front, checked against each other and posed on one graph."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpu_trees.engine.posing import pose
from gpu_trees.engine.problem import PROBLEMS, Problem
from gpu_trees.errors import InputError, unknown
from gpu_trees.graphs.columns import link_table
from gpu_trees.graphs.instance import Instance, Reach
from gpu_trees.graphs.roots import with_roots
from gpu_trees.problems import DCMST, Cables, Steiner, named_problem
from gpu_trees.problems.custom import Objective
from gpu_trees.problems.served import ChosenWeight, Served
from gpu_trees.problems.shared.degree_limits import DegreeLimited, Resolved
from gpu_trees.problems.weight import Weight
from gpu_trees.users.digest import digest_of
from gpu_trees.users.loading import Reference

FEWEST, MOST = 2, 4


class Posed(NamedTuple):
    """One objective. All of a front's graphs have the same edges, but each its own weights."""

    graph: Instance
    problem: Problem
    given: Problem


def as_objectives(objectives: Any, graph: Instance, folder: Path = Path()) -> list[Problem]:
    """A name is a problem's, "weight", FILE.py:NAME, or else a column's. Text may list them with commas."""
    if isinstance(objectives, str):
        objectives = objectives.split(",")
    listed = list(objectives) if isinstance(objectives, Iterable) else [objectives]
    if not FEWEST <= len(listed) <= MOST:
        advice = "; `solve` takes one" if len(listed) == 1 else ""
        raise InputError(f"A front takes from {FEWEST} to {MOST} objectives, not {len(listed)}{advice}.")
    problems = [as_objective(each, graph, folder) for each in listed]
    kinds = [_kind(problem, graph) for problem in problems]
    if any(isinstance(each, Steiner) and each.reach_in(graph).prizes is not None for each in problems):
        raise InputError(
            "Steiner with prizes adds them to the weight, and a front keeps its objectives apart. For weight against "
            'what is reached, give "weight" and Served(prizes).'
        )
    if twice := next((problem for at, problem in enumerate(problems) if kinds[at] in kinds[:at]), None):
        raise InputError(f"The objective {twice.measure if isinstance(twice, Weight) else twice.name} is given twice.")
    return problems


def as_objective(given: Any, graph: Instance | None, folder: Path) -> Problem:
    """Without a graph, any other name is taken for a column's."""
    given = given.strip() if isinstance(given, str) else given
    if not isinstance(given, str) or given in PROBLEMS or Reference.parse(given, folder):
        return named_problem(given, folder)
    if given == "weight":
        return Weight()
    if given == Served.name and (graph is None or given not in link_table(graph).columns):
        return Served()
    columns = [given] if graph is None else [str(name) for name in link_table(graph).columns]
    if given.casefold() not in map(str.casefold, columns):
        raise unknown("objective or column", given, [*columns, "weight", Served.name, *PROBLEMS])
    return Weight(given)


def _kind(problem: Problem, graph: Instance) -> Any:
    """Limits do not make another objective."""
    if isinstance(problem, Weight):
        return problem.name, (problem.column or "weight").casefold()
    if isinstance(problem, Steiner):
        return Weight.name, "weight"
    if problem.name in PROBLEMS and not problem.has_unsaved_data and not isinstance(problem, Cables):
        return problem.name
    own = {name: value for name, value in problem.parameters().items() if name != "max_degree"}
    return problem.name, digest_of([repr(own), problem.unsaved_data(graph)])


def names_of(problems: list[Problem]) -> tuple[str, ...]:
    """For columns and axes. No two are the same."""
    names = [each.measure for each in problems]
    names = [each.name if names.count(each.measure) > 1 else each.measure for each in problems]
    return tuple(f"{name} {at + 1}" if names.count(name) > 1 else name for at, name in enumerate(names))


def pose_together(given: Instance, problems: list[Problem], required: Any = None, forbidden: Any = None) -> list[Posed]:
    roots, posed = _common_roots(given, problems), []
    reach = _common_reach(given, problems, roots)
    for problem in problems:
        follows_roots = problem.roots_in(given) or isinstance(problem, Weight | Steiner)
        graph = with_roots(problem.weighing(given), roots if follows_roots else ())
        searched = problem if reach is None else _reaching(problem, reach)
        posed.append(Posed(*pose(graph, searched, required, forbidden), problem))
    limits = [limit for graph, problem, _ in posed if (limit := problem.limits(graph)) is not None]
    return [_under(each, np.minimum.reduce(limits)) for each in posed] if limits else posed


def _reaching(problem: Any, reach: Reach) -> Problem:
    if reach.optional is None:
        return Steiner(reach) if isinstance(problem, Weight) else problem
    return ChosenWeight(reach) if isinstance(problem, Weight | Steiner) else replace(problem, terminals=reach)


def _common_roots(graph: Instance, problems: list[Problem]) -> tuple[int, ...]:
    rooted = [(problem, roots) for problem in problems if (roots := problem.roots_in(graph))]
    for problem, roots in rooted[1:]:
        if set(roots) != set(rooted[0][1]):
            one, other = (", ".join(str(graph.labels[v]) for v in each) for each in (rooted[0][1], roots))
            raise InputError(
                f"The root of {rooted[0][0].name} is {one}, and that of {problem.name} is {other}; "
                "give both the same `root`."
            )
    roots = rooted[0][1] if rooted else ()
    for problem in problems if len(roots) > 1 else ():
        if not problem.roots_in(graph) and not isinstance(problem, Weight | Steiner):
            raise InputError(f"{problem.name} needs one tree, but the roots of {rooted[0][0].name} make a forest.")
    return roots


def _common_reach(graph: Instance, problems: list[Problem], roots: tuple[int, ...]) -> Reach | None:
    """A sum of weights follows the others' terminals. A node that is optional for one objective is so for all."""
    others = [(problem, problem.reach_in(graph)) for problem in problems if not isinstance(problem, Weight)]
    if (first := next(((problem, reach) for problem, reach in others if reach), None)) is None:
        return None
    offered = [reach.optional for _, reach in others if reach and reach.optional is not None]
    optional = np.any(offered, axis=0) if offered else None
    stated = []
    for problem, reach in others:
        if reach is None and optional is not None and isinstance(problem, Cables):
            reach = Reach(problem.customers_in(graph) if problem.loads is not None else np.zeros_like(optional))
        if reach is None and not (offered and isinstance(problem, Objective)):
            raise InputError(f"{problem.name} needs a tree that spans, but {first[0].name} need not reach every node.")
        if reach is not None and not isinstance(problem, Served):
            stated.append((problem, reach.terminals if optional is None else reach.terminals & ~optional))
    for problem, terminals in stated[1:]:
        if np.delete(terminals != stated[0][1], roots).any():
            raise InputError(f"{stated[0][0].name} and {problem.name} have different terminals; give both the same.")
    return first[1] if optional is None else Reach(stated[0][1] if stated else np.zeros_like(optional), None, optional)


def _under(posed: Posed, limit: np.ndarray) -> Posed:
    """Its own search then finds an end of the front that keeps the others' degree bounds."""
    graph, problem, given = posed
    if isinstance(problem, Weight) and not graph.roots:
        problem = DCMST()
    if not isinstance(problem, DegreeLimited):
        return posed
    limited: Any = problem
    return Posed(graph, replace(limited, max_degree=limit.view(Resolved)).posed_on(graph), given)
