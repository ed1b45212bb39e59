"""The switches of a power feeder that lose least, by a full AC power flow. Any simulator could stand in its place.

The data are those of Baran and Wu's feeder of 33 buses at 12.66 kV (IEEE Transactions on Power Delivery 4, 1989).
"""

from typing import Any

import numpy as np

import gpu_trees as gt

KILOVOLTS = 12.66
# The lines in the order of their switches, from 1: two buses, and the resistance and reactance in ohms.
LINES = [
    (1, 2, 0.0922, 0.0470), (2, 3, 0.4930, 0.2511), (3, 4, 0.3660, 0.1864), (4, 5, 0.3811, 0.1941),
    (5, 6, 0.8190, 0.7070), (6, 7, 0.1872, 0.6188), (7, 8, 0.7114, 0.2351), (8, 9, 1.0300, 0.7400),
    (9, 10, 1.0440, 0.7400), (10, 11, 0.1966, 0.0650), (11, 12, 0.3744, 0.1238), (12, 13, 1.4680, 1.1550),
    (13, 14, 0.5416, 0.7129), (14, 15, 0.5910, 0.5260), (15, 16, 0.7463, 0.5450), (16, 17, 1.2890, 1.7210),
    (17, 18, 0.7320, 0.5740), (2, 19, 0.1640, 0.1565), (19, 20, 1.5042, 1.3554), (20, 21, 0.4095, 0.4784),
    (21, 22, 0.7089, 0.9373), (3, 23, 0.4512, 0.3083), (23, 24, 0.8980, 0.7091), (24, 25, 0.8960, 0.7011),
    (6, 26, 0.2030, 0.1034), (26, 27, 0.2842, 0.1447), (27, 28, 1.0590, 0.9337), (28, 29, 0.8042, 0.7006),
    (29, 30, 0.5075, 0.2585), (30, 31, 0.9744, 0.9630), (31, 32, 0.3105, 0.3619), (32, 33, 0.3410, 0.5302),
    (8, 21, 2.0, 2.0), (9, 15, 2.0, 2.0), (12, 22, 2.0, 2.0), (18, 33, 0.5, 0.5), (25, 29, 0.5, 0.5),
]  # fmt: skip
# By bus, from 1, in kW and kvar.
ACTIVE = [0, 100, 90, 120, 60, 60, 200, 200, 60, 60, 45, 60, 60, 120, 60, 60, 60,
          90, 90, 90, 90, 90, 90, 420, 420, 60, 60, 60, 120, 200, 150, 210, 60]  # fmt: skip
REACTIVE = [0, 60, 40, 80, 30, 20, 100, 100, 20, 20, 30, 35, 35, 80, 10, 20, 20,
            40, 40, 40, 40, 40, 50, 200, 200, 25, 25, 20, 70, 600, 70, 100, 40]  # fmt: skip

feeder = gt.Graph.from_edges([line[:3] for line in LINES], nodes=range(1, 34))


@gt.objective(compiled=False, root=1, reactance=gt.by_edge({(u, v): x for u, v, _, x in LINES}))
def losses(tree: Any, reactance: Any) -> float:
    """In kW, by backward and forward sweeps. A tree whose voltages collapse is not allowed."""
    impedance, power = tree.weight + 1j * reactance[tree.edge], (np.array(ACTIVE) + 1j * np.array(REACTIVE)) / 1000
    voltage = np.full(len(power), KILOVOLTS, complex)
    for _ in range(100):
        current, before = np.conj(power / voltage), voltage.copy()
        for v in tree.order[:0:-1]:
            current[tree.parent[v]] += current[v]
        for v in tree.order[1:]:
            voltage[v] = voltage[tree.parent[v]] - impedance[v] * current[v]
        if np.abs(voltage - before).max() < 1e-9:
            return 1000 * float(tree.weight @ np.abs(current) ** 2)
    return np.inf


def open_switches(result: gt.Result) -> list[int]:
    closed = set(map(frozenset, result.edges))
    return [number for number, line in enumerate(LINES, 1) if frozenset(line[:2]) not in closed]


if __name__ == "__main__":
    best = gt.solve(feeder, losses, evaluations=500)
    print(f"Open {open_switches(best)}: {best.objective:.2f} kW, found by call {best.history[-1].evaluations}.")
