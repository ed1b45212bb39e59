"""Prints each kernel's registers, spills and stack, as ptxas reports them, and its hot bytes a vertex."""

from __future__ import annotations

import argparse

from gpu_trees.backends.binding import all_kernels, lanes_of
from gpu_trees.backends.cuda_compiler import to_ptx
from gpu_trees.backends.near_memory import NearMemory

from .assembly import ARCHITECTURES, assemble


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kernels", nargs="*", help="only those with these names")
    parser.add_argument("--architecture", default="sm_80", choices=ARCHITECTURES)
    arguments = parser.parse_args()
    print(f"{'kernel':24}{'lanes':8}{'registers':>10}{'spill B':>10}{'stack B':>10}{'hot B':>10}")
    for kernel in all_kernels():
        if kernel.__name__ in arguments.kernels or not arguments.kernels:
            figures = "".join(f"{figure:10}" for figure in assemble(to_ptx(kernel), arguments.architecture))
            print(
                f"{kernel.__name__:24}{lanes_of(kernel):<8}{figures}{NearMemory.of(kernel).bytes_a_vertex:10}",
                flush=True,
            )


if __name__ == "__main__":
    main()
