from dataclasses import dataclass

import gpu_trees as gt


@gt.objective
def shallow(tree, most=2):
    return tree.weight.sum(), max(tree.depth.max() - most, 0)


@dataclass(frozen=True)
class Shake(gt.Algorithm):
    exchanges: int = 2

    def generations(self, ops):
        trees = ops.construct(3)
        while True:
            yield ops.improve(ops.mutate(trees, self.exchanges))
