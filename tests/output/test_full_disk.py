"""A write that fails leaves the earlier file as it was, whatever writes it."""

import contextlib
from pathlib import Path

import pytest

import gpu_trees as gt

resource = pytest.importorskip("resource")

TREE_ENDINGS = "csv tsv xlsx parquet graphml gml gexf geojson gpkg json json.gz csv.xz txt"
WRITERS = {
    **{f"tree.{ending}": lambda made, path: made.result.save(path) for ending in TREE_ENDINGS.split()},
    **{f"front.{ending}": lambda made, path: made.front.save(path) for ending in ("json", "csv", "xlsx")},
    "tree.png": lambda made, path: made.result.plot(path),
    "front.svg": lambda made, path: made.front.plot(path),
    "links.csv": lambda made, path: made.front.save_links(path),
    "trees.npz": lambda made, path: made.trees.save(path),
    **{
        f"runs.{kind}": lambda made, path, kind=kind: gt.report(made.store, **{kind: path})
        for kind in ("csv", "html", "latex")
    },
}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    class Made:
        graph = gt.generate("crd", nodes=8)
        result = gt.solve(graph, "mrct", iterations=1)
        front = gt.solve_front(graph, ["weight", "mrct"], iterations=1)
        trees = gt.Operators(graph, "mrct").random(2)
        store = tmp_path_factory.mktemp("sweep") / "runs.db"

    spec = {"instances": {"generator": "crd", "nodes": 8}, "problem": "mrct", "iterations": 1, "seeds": 2}
    gt.run_sweep(spec, Made.store, workers=1)
    return Made


@contextlib.contextmanager
def no_room():
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@pytest.mark.xdist_group("full disk")
@pytest.mark.parametrize("name", WRITERS)
def test_a_full_disk_costs_no_earlier_file(made, name, folder):
    WRITERS[name](made, name)
    before = Path(name).read_bytes()
    with pytest.raises(gt.InputError, match="Cannot write"), no_room():
        WRITERS[name](made, name)
    assert Path(name).read_bytes() == before and list(folder.iterdir()) == [folder / name]
