"""Most leaves. The inner vertices of such a tree are a smallest connected dominating set."""

from .brueggemann import LeafyABC, LeafyAnnealing, LeafyGA
from .fernau import Fernau
from .fujie import Fujie, QueuedFujie
from .heuristics import BestBFS, LiaoLu, LuRavi, MaxPriorityBFS, PrescribedLeaves, PriorityBFS
from .problem import MaxLeaf

__all__ = ["MaxLeaf"]


METHODS = (
    LeafyGA,
    LeafyABC,
    LeafyAnnealing,
    BestBFS,
    PriorityBFS,
    MaxPriorityBFS,
    LuRavi,
    LiaoLu,
    PrescribedLeaves,
    Fujie,
    QueuedFujie,
    Fernau,
)
