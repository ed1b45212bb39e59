"""The best spanning trees for NP-hard objectives, from one kernel source on GPU and CPU."""

from .algorithms.abc import ABC
from .algorithms.aco import ACO
from .algorithms.annealing import Annealing
from .algorithms.base import Algorithm
from .algorithms.ga import GA
from .algorithms.memetic import Memetic
from .algorithms.pss import PSS
from .algorithms.scatter import Scatter
from .catalog import algorithm
from .each import solve_each
from .engine.trees import Trees
from .errors import BackendError, InputError, InputWarning
from .evaluate import evaluate
from .formats import read
from .fronts.front import Front
from .fronts.nsga2 import NSGA2
from .fronts.solve import solve_front
from .graphs.generators import generate
from .graphs.graph import Graph
from .operators import Operators
from .problems import BDMST, CMST, DCMST, MRCT, OCST, Cables, HopMST, MaxLeaf, MinBranch, MinLeaf, Steiner
from .problems.custom import Objective, by_edge, objective
from .problems.served import Served
from .problems.weight import Weight
from .result import Result
from .solve import solve, solve_many
from .sweep import read_results, report, run_sweep
from .version import __version__

__all__ = [
    "ABC",
    "ACO",
    "BDMST",
    "CMST",
    "DCMST",
    "GA",
    "MRCT",
    "NSGA2",
    "OCST",
    "PSS",
    "Algorithm",
    "Annealing",
    "BackendError",
    "Cables",
    "Front",
    "Graph",
    "HopMST",
    "InputError",
    "InputWarning",
    "MaxLeaf",
    "Memetic",
    "MinBranch",
    "MinLeaf",
    "Objective",
    "Operators",
    "Result",
    "Scatter",
    "Served",
    "Steiner",
    "Trees",
    "Weight",
    "__version__",
    "algorithm",
    "by_edge",
    "evaluate",
    "generate",
    "objective",
    "read",
    "read_results",
    "report",
    "run_sweep",
    "solve",
    "solve_each",
    "solve_front",
    "solve_many",
]
