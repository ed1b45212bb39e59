import gpu_trees as gt

RATE = 2.5


@gt.objective
def loaded(tree, rate=RATE):
    total = 0.0
    for v in tree.order[1:]:
        total += tree.weight[v] * (1 + rate * tree.size[v])
    return total


cheap = loaded.using(rate=0.5)
