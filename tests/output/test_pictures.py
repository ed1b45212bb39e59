"""What a picture holds, read from its artists."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from matplotlib.collections import PathCollection
from matplotlib.colors import to_hex

import gpu_trees as gt
from gpu_trees.output.picture import MOST_LABELLED

PLACES = {"root": (0, 0), "near": (3, 0), "far": (7, 0), "aside": (0, 5)}


def placed(metric="euclidean", places=PLACES):
    return gt.Graph.from_points(list(places.values()), metric, list(places))


def drawn(axes):
    return {artist.get_label(): artist for artist in axes.collections}


def segments(artist):
    return {frozenset(map(tuple, line.tolist())) for line in artist.get_segments()}


def test_a_tree_is_drawn_at_its_places_with_names_loads_and_its_course():
    result = gt.solve(placed(), gt.CMST(2, "root"), iterations=2)
    tree, course = result.plot().axes
    links = drawn(tree)["tree; wider carries more"]
    assert segments(links) == {frozenset((PLACES[u], PLACES[v])) for u, v, *_ in result.edges}
    widths = {
        tuple(line.max(axis=0)): width for line, width in zip(links.get_segments(), links.get_linewidths(), strict=True)
    }
    assert widths[3, 0] > widths[7, 0] == widths[0, 5] > widths[3, 0] / 2
    texts = {(text.get_text(), tuple(text.xy)) for text in tree.texts}
    assert texts == {*PLACES.items(), ("2", (1.5, 0)), ("1", (5, 0)), ("1", (0, 2.5))}
    assert not any(text.get_parse_math() for text in (tree.title, *tree.texts) if not text.get_text().isdigit())
    assert (tree.get_title(), tree.get_aspect(), tree.axison) == ("cmst: weight 12, optimal", 1, False)
    assert "tree; wider carries more" in [text.get_text() for text in tree.get_legend().texts]
    steps, dots, bound = course.lines
    assert list(dots.get_ydata()) == [step.objective for step in result.history]
    assert (steps.get_xydata()[-1].tolist(), bound.get_ydata()[0]) == ([result.seconds, 12], 12)
    assert (course.get_xlabel(), course.get_ylabel()) == ("seconds", "weight")
    assert [text.get_text() for text in course.get_legend().texts] == ["best tree", "bound (gap 0.00%)"]


def test_degrees_keep_their_proportions_and_cross_the_antimeridian_in_one_piece():
    graph = placed("great-circle", {"west": (179, 60), "east": (-179, 60), "beyond": (-177, 60)})
    tree = gt.solve(graph, gt.DCMST(2)).plot().axes[0]
    assert sorted(text.xy[0] for text in tree.texts) == [179, 181, 183]
    assert tree.get_aspect() == pytest.approx(2)


def test_without_places_the_nodes_lie_in_rings_around_the_centre():
    tree = gt.solve(nx.balanced_tree(3, 2), gt.DCMST(4)).plot().axes[0]
    at = np.array([text.xy for text in sorted(tree.texts, key=lambda text: int(text.get_text()))])
    assert np.hypot(*at.T) == pytest.approx([0] + [1] * 3 + [2**0.8] * 9)
    nearest_parent = np.linalg.norm(at[4:, None] - at[None, 1:4], axis=2).argmin(axis=1)
    assert nearest_parent.tolist() == [0, 0, 0, 1, 1, 1, 2, 2, 2] and len(np.unique(at.round(6), axis=0)) == 13
    assert segments(drawn(tree)["tree"]) == segments(drawn(tree)["other edges"])


def test_a_long_path_is_wound_up_and_not_labelled():
    tree = gt.solve(nx.path_graph(4 * MOST_LABELLED), "min-leaf").plot().axes[0]
    width, height = np.ptp(np.concatenate(drawn(tree)["tree"].get_segments()), axis=0)
    assert 0.8 < width / height < 1.25 and width < 40 and not tree.texts


def test_a_fronts_small_trees_have_no_legends():
    front = gt.solve_front(gt.generate("crd", nodes=8), ["weight", "mrct"], iterations=3)
    figure = front.plot()
    trees = [axes for axes in figure.axes if not axes.axison]
    assert len(trees) == 3 and not any(axes.get_legend() for axes in trees)
    points = next(axes for axes in figure.axes if axes.axison).collections[0].get_offsets()
    assert points.tolist() == front.values.tolist()
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_a_notebook_shows_names_as_text():
    graph = gt.Graph.from_edges([("<b>", "x", 5), ("x", "y", 7)])
    assert "&lt;b&gt;, x, y" in graph._repr_html_()
    assert all(words in gt.solve(graph, "mrct")._repr_html_() for words in ("mrct on 3 nodes", "24", "seed 1"))


def dots(axes):
    """How many there are of each kind, with their size and colour."""
    kinds = (each for each in axes.collections if isinstance(each, PathCollection))
    return [
        (len(each.get_offsets()), round(each.get_sizes().item(), 1), to_hex(each.get_facecolor()[0])) for each in kinds
    ]


def test_marks_shrink_and_the_background_fades_as_a_graph_grows():
    small, large = (gt.solve(nx.wheel_graph(n), "max-leaf").plot().axes[0] for n in (30, 480))
    assert (dots(small), dots(large)) == (
        [(30, 16.0, "#1f3b57"), (0, 16.0, "#c9ced6"), (1, 50.0, "#d9480f"), (29, 50.0, "#2b8a3e")],
        [(480, 3.7, "#1f3b57"), (0, 3.7, "#c9ced6"), (1, 24.1, "#d9480f"), (479, 11.7, "#2b8a3e")],
    )
    for axes, scale, alpha in ((small, 1, 1), (large, 8**-0.35, 20 / 958**0.5)):
        tree, others = drawn(axes)["tree"], drawn(axes)["other edges"]
        assert (*tree.get_linewidths(), *others.get_linewidths()) == pytest.approx((1.7 * scale, 0.8 * scale))
        assert others.get_alpha() == pytest.approx(alpha)


def test_nodes_that_are_not_built_are_faint():
    tree = gt.solve(placed(), gt.Steiner(["root", "near"], root="root"), iterations=1).plot().axes[0]
    assert dots(tree) == [(2, 16.0, "#1f3b57"), (2, 16.0, "#c9ced6"), (2, 50.0, "#2b8a3e"), (1, 50.0, "#d9480f")]
    assert [text.get_text() for text in tree.get_legend().texts] == ["tree", "terminals (2)", "roots (1)"]
    assert not tree.get_legend().get_frame_on()


def test_a_link_without_load_is_still_seen_and_the_busiest_is_widest():
    result = gt.solve(placed(), gt.OCST({("root", "far"): 4, ("near", "far"): 4}), iterations=1)
    widths = drawn(result.plot().axes[0])["tree; wider carries more"].get_linewidths()
    assert (min(widths), max(widths)) == pytest.approx((0.8, 5.3))


def test_levels_have_a_scale_of_whole_numbers():
    tree, scale, _ = gt.solve(placed(), gt.HopMST(2, "root"), iterations=1).plot().axes
    assert scale.get_ylabel() == "level" and scale.get_yticks().tolist() == [0, 1, 2]
    assert (tree.collections[1].get_array().tolist(), *tree.collections[1].get_sizes()) == ([0, 1, 2, 1], 45)


def test_rings_are_spread_all_the_way_round():
    tree = gt.solve(nx.star_graph(7), "max-leaf").plot().axes[0]
    angles = sorted(np.arctan2(*text.xy[::-1]) % (2 * np.pi) for text in tree.texts if text.get_text() != "0")
    assert np.diff(angles) == pytest.approx(np.pi / 4)


def test_the_course_has_whole_numbers_in_full_and_a_log_scale_only_for_a_long_wait():
    result = gt.solve(gt.Graph.from_edges([("a", "b", 1_000_000)]), "mrct")
    for factor, scale in ((10, "linear"), (30, "log")):
        course = replace(result, seconds=factor * result.history[0].seconds).plot().axes[1]
        assert course.get_xscale() == scale
    assert course.yaxis.get_major_formatter()(1_000_000) == "1,000,000"
    assert [name for name, spine in course.spines.items() if spine.get_visible()] == ["left", "bottom"]


def test_a_picture_takes_its_format_from_its_name(folder):
    result = gt.solve(nx.path_graph(2), "mrct")
    result.plot("tree.SVG")
    assert "<svg" in (folder / "tree.SVG").read_text()
    for name in ("tree.pgf", "tree.csv"):
        with pytest.raises(gt.InputError, match="Cannot draw"):
            result.plot(name)
