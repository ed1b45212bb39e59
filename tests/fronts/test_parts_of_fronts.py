"""Points in objective space, the archive's arithmetic, and what a front's picture holds."""

from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

import gpu_trees as gt
from gpu_trees.fronts import dominance, operators, solve
from gpu_trees.fronts.archive import Archive
from gpu_trees.fronts.objectives import as_objectives, names_of, pose_together
from gpu_trees.fronts.picture import plot_front
from gpu_trees.fronts.story import Points, side_by_side
from gpu_trees.graphs.instance import Instance
from naive import random_graph, with_columns
from recording import limited
from tree_kernels.fronts.blends import list_ahead

GRAPH = with_columns(random_graph(4, 9, 6), 2)


def test_whole_numbers_beyond_a_float_still_rank_and_stay_exact():
    points = np.array([[2**60, 1, 0], [2**60 + 1, 0, 0], [2**60 + 1, 1, 0], [0, 0, 0], [0, 0, 0]])
    assert dominance.pareto_ranks(points, np.array([0, 0, 0, 7, 2])).tolist() == [0, 0, 1, 7, 6]
    long, short, fractions = np.array([1, 2**53 + 1]), np.array([1, 2]), np.array([0.5, 2.0**60])
    kinds = [side_by_side(columns).dtype.kind for columns in ([long, fractions], [short, fractions], [long, short])]
    assert kinds == ["O", "f", "i"]


def test_thinning_fills_the_room_that_it_has():
    line = np.column_stack([np.arange(100), np.arange(100)[::-1]])
    assert len(dominance.thinned(line, 100)) == 100 and 7 <= len(kept := dominance.thinned(line, 11)) <= 11
    assert (kept[0], kept[-1]) == (0, 99)


def test_objectives_of_one_kind_are_told_apart_by_their_data():
    graph = Instance.of(gt.Graph.from_networkx(GRAPH))
    cables = [gt.Cables([(9, price)]) for price in (1, 2)]
    assert names_of(as_objectives(cables, graph)) == ("cables 1", "cables 2")
    assert len(as_objectives([gt.OCST({(0, v): 1}) for v in (1, 2)], graph)) == 2
    for twice in ([gt.BDMST(4), gt.BDMST(5)], [gt.OCST({(0, 1): 1}, bound) for bound in (3, 4)]):
        with pytest.raises(gt.InputError, match="given twice"):
            as_objectives(twice, graph)


def test_the_tighter_degree_bound_holds_for_each_objectives_own_search():
    graph = Instance.of(gt.Graph.from_networkx(GRAPH))
    posed = pose_together(graph, [gt.Weight("w1"), gt.MRCT(4), gt.DCMST(3)])
    assert [each.problem.limits(each.graph).max() for each in posed] == [3, 3, 3]


@pytest.mark.parametrize(("other", "factor"), [(limited.using(capacity=9), 1), ("mrct", 1e-3)])
def test_the_points_that_a_method_sees_are_in_proportion_to_the_objectives(other, factor):
    seen, graph = [], GRAPH.copy()
    for at, (*_, data) in enumerate(graph.edges(data=True)):
        data["weight"] *= 1e15 if at == 0 and factor < 1 else factor

    class Looking(gt.Algorithm):
        def generations(self, ops):
            trees = ops.random(6)
            seen.append(ops.points(trees) / trees.objectives.astype(float))
            yield trees

    gt.solve_front(graph, ["w1", other], Looking())
    assert seen[0] == pytest.approx(np.tile(seen[0][0], (6, 1)), rel=1e-6) and seen[0].min() > 0


def test_candidate_edges_grow_by_what_an_objectives_own_search_uses(monkeypatch):
    monkeypatch.setattr(
        operators.FrontPrepared, "choose_edges", lambda self: self.graph.select(np.arange(7), np.arange(1, 8))
    )
    graph = gt.generate("crd", nodes=8)
    front = gt.solve_front(graph, ["weight", "mrct"], iterations=5)
    assert front.values[:, 1].min() == gt.solve(graph, "mrct", "exact").objective
    assert front.values[0, 0] == nx.minimum_spanning_tree(graph.to_networkx()).size("weight")


def test_a_fronts_trees_claim_no_optimum_and_a_thinned_one_says_so():
    counts = []
    with pytest.warns(gt.InputWarning, match="thinned"):
        front = gt.solve_front(GRAPH, ["weight", "w1"], max_points=3, progress=lambda now: counts.append(now.points))
    assert (
        repr(front) == "<Front: 3 trees by weight, w1; finished, thinned>" and max(counts) == 3 and front.seconds < 60
    )
    assert not front[0].optimal and not hasattr(front, "bound")
    shown = front._repr_html_()
    assert "thinned" in shown and shown.count("(knee)") == 1 and f"{front.knee()} (knee)" in shown


@pytest.mark.parametrize(("offered", "kept"), [(20, [20]), (21, [16, 17, 18])])
def test_a_full_archive_is_thinned_to_below_its_limit(offered, kept):
    archive = Archive(gt.Operators(GRAPH, "mrct").judge, 2, 20, lambda points: points.astype(float))
    archive.add(np.column_stack([np.arange(offered), -np.arange(offered)]), lambda *_: None)
    assert len(archive) in kept and archive.was_thinned is (offered > 20)


def test_a_front_is_the_same_however_many_blocks_it_is_checked_in(monkeypatch):
    whole = gt.solve_front(GRAPH, ["weight", "w1"])
    monkeypatch.setattr(solve, "CELLS_A_BLOCK", 20)
    assert gt.solve_front(GRAPH, ["weight", "w1"]).values.tolist() == whole.values.tolist()


def test_a_doubt_about_the_weights_is_a_warning_only_if_an_objective_takes_them(recwarn):
    graph = gt.Graph.from_networkx(nx.Graph([(u, v, {"km": 5, "toll": 2}) for u, v in ("ab", "bc")]))
    gt.solve_front(graph, ["toll", "min-leaf"])
    assert not recwarn
    assert gt.solve_front(graph, ["toll", "mrct"]).stop == "finished" and "from 'km'" in str(recwarn.pop().message)


def test_a_method_must_fit_the_objectives_and_yield_trees(folder):
    class Counting(gt.Algorithm):
        def generations(self, ops):
            yield 1

    for method, cause in ((Counting(), "not int"), (gt.algorithm("wong"), "wong")):
        with pytest.raises(gt.InputError, match=cause):
            gt.solve_front(GRAPH, ["weight", "w1"], method)
    with pytest.raises(gt.InputError, match="Cannot write"):
        gt.solve_front(GRAPH, ["weight", "w1"]).save_links("links.json")


def picture(values, maximised):
    names, drawn = ("$a$", "b", "c", "d")[: len(maximised)], []
    marked = [("best", 0), ("knee", 1), ("last", 1)]
    figure = plot_front(
        Points(np.array(values), names, maximised), marked, lambda _, row: drawn.append(row), "$A$", None
    )
    assert drawn == [0, 1, 1]
    return figure


def test_the_picture_of_two_objectives_marks_its_trees_and_joins_its_points():
    figure = picture([[1000, 0.5], [1002, 1.0]], (False, True))
    points, *trees = figure.axes
    assert [each.get_title() for each in trees] == [
        "A: best, tree 0\n$a$ 1,000\nb 0.5",
        "B: knee, tree 1\n$a$ 1,002\nb 1",
        "C: last, tree 1\n$a$ 1,002\nb 1",
    ]
    assert [(text.get_text(), list(text.xy)) for text in points.texts] == [("A", [1000, 0.5]), ("B, C", [1002, 1])]
    assert [len(each.get_offsets()) for each in points.collections] == [2, 1, 1]
    assert (points.get_xlabel(), points.get_ylabel(), points.lines[0].get_drawstyle()) == (
        "$a$",
        "b (more is better)",
        "steps-post",
    )
    assert {"1,000", "1,001"} < {text.get_text() for text in points.get_xticklabels()} and len(points.get_xticks()) <= 5
    assert len(points.get_yticks()) > 4 and not points.collections[0].get_rasterized()
    assert [name for name, spine in points.spines.items() if spine.get_visible()] == ["left", "bottom"]
    texts = *figure.subfigs[0].texts, points.xaxis.label, trees[0].title
    assert len(texts) == 3 and not any(text.get_parse_math() for text in texts)


def test_with_more_objectives_another_gives_the_colour_and_many_points_are_small():
    figure = picture(np.arange(4000).reshape(-1, 4), (False,) * 4)
    first, scales = figure.axes[0], [axes.yaxis.label for axes in figure.axes if axes.get_label() == "<colorbar>"]
    assert first.collections[0].get_array().tolist() == list(range(2, 4000, 4)) and not first.lines
    assert [(label.get_text(), label.get_parse_math()) for label in scales] == [
        (name, False) for name in ("c", "b", "b", *["$a$"] * 3)
    ]
    assert first.collections[0].get_sizes() == pytest.approx(14.3, abs=0.1) and figure.get_figheight() == 12


def test_a_subclass_keeps_its_quick_pricing_unless_it_changes_the_objective():
    class Renamed(gt.MRCT):
        name = "renamed"

    class Doubled(gt.MRCT):
        def objective(self, graph, parent):
            return 2 * super().objective(graph, parent)

    assert Renamed.pricing is gt.MRCT.pricing is not None and Doubled.pricing is gt.CMST.pricing is None


@pytest.mark.parametrize(
    ("offered", "admitted"), [([[3, 3, 3]], 0), ([[1, 2, 3], [9, 9, 9]], 0), ([[9, 9, 9], [2, 2, 2]], 1)]
)
def test_a_few_candidates_enter_an_archive_only_if_nothing_beats_or_equals_them(offered, admitted):
    archive = Archive(gt.Operators(GRAPH, "mrct").judge, 3, 20, lambda points: points.astype(float))
    archive.add(np.array([[1, 2, 3], [3, 2, 1]]), lambda *_: None)
    archive.add(np.array(offered), lambda *_: None)
    assert (len(archive), archive.admitted) == (2 + admitted, 2 + admitted)


@pytest.mark.parametrize(("start", "most", "listed", "stop"), [(0, 2, [1, 3], 4), (2, 2, [3, 4], 5), (4, 3, [4], 6)])
def test_a_block_lists_the_next_chords_and_the_following_one_goes_on_behind_them(start, most, listed, stop):
    edges = SimpleNamespace(tail=[0, 0, 1, 0, 1, 2, 2], head=[1, 2, 2, 3, 3, 3, 0], chords=6)
    assert list_ahead(edges, [-1, 0, 1, 2], ahead := [0] * 4, start, most) == (len(listed), stop)
    assert ahead[: len(listed)] == listed
