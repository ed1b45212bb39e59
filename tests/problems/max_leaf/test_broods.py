import gpu_trees as gt
from gpu_trees.problems.max_leaf.search import BROOD, MaxLeafSearch


def test_later_ages_breed_many_short_searches_from_few_parents_and_now_and_then_long_ones(monkeypatch):
    asked, refine = set(), MaxLeafSearch.refine

    def noting(search, trees, effort):
        asked.add((len(trees), int(effort)))
        refine(search, trees, effort)

    monkeypatch.setattr(MaxLeafSearch, "refine", noting)
    gt.solve(gt.generate("regular", nodes=60, degree=5), "max-leaf", gt.Memetic(restart=1), iterations=25)
    assert asked == {(4, 1), (8, 1), (BROOD, 1), (32, 8)}
