"""Gives a program what the cost model needs: the stalls of its machine code, and the turns of its basic blocks."""

import itertools
import re
import subprocess
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
from cuda.pathfinder import find_nvidia_binary_utility

from gpu_trees.backends.cuda_compiler import assembled, to_ptx

from .program import OPERATIONS, Program

BRANCH, RETURN = OPERATIONS.index("bra"), OPERATIONS.index("ret")


def timed_program(kernel, capability):
    """With `machine_instructions` for each of its own, and `machine_registers`."""
    program = Program(text := to_ptx(kernel, capability))
    _count_stalls(program, text, capability)
    _order_blocks(program)
    return program


def _count_stalls(program, text, capability):
    """Each instruction is marked as a line of source, which the disassembly then names."""
    lines = text.replace(".address_size 64", '.address_size 64 .pragma "nounroll";').split("\n")
    for place, number in enumerate(program.line_numbers):
        lines[number] = f".loc 1 {place + 1} 0\n{lines[number]}"
    cubin, summary = assembled("\n".join([*lines, '.file 1 "kernel"\n']), capability, "-lineinfo")
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(cubin)
        command = [find_nvidia_binary_utility("nvdisasm"), "-c", "-g", "-hex", file.name]
        listing = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    program.machine_registers = int(re.search(r"(\d+) registers", summary)[1])
    program.machine_instructions, place = np.zeros(len(program.code), int), 0
    for line in listing.split("\n"):
        if found := re.search(r'File ".*", line (\d+)', line):
            place = int(found[1]) - 1
        elif re.match(r"\$__internal|\s*\.weak", line) and program.machine_instructions.any():
            break  # the routines for division follow
        elif found := re.fullmatch(r"\s+/\* 0x([0-9a-f]{16}) \*/", line):
            program.machine_instructions[place] += 1
            program.code["stall"][place] += max(int(found[1], 16) >> 41 & 15, 1)


def _order_blocks(program):
    """A loop's body comes first, then the edges back to its head, and then what follows it."""
    code, flow = program.code, nx.DiGraph()
    jumps = code["operation"] == BRANCH
    starts = sorted({0, len(code), *code["target"][jumps].tolist(), *(np.flatnonzero(code["operation"] >= BRANCH) + 1)})
    ends = {start: following - 1 for start, following in itertools.pairwise(starts)}
    for start, end in ends.items():
        flow.add_node(start)
        if jumps[end]:
            flow.add_edge(start, int(code["target"][end]))
        if code["operation"][end] != RETURN and not program.lines[end].startswith("bra"):
            flow.add_edge(start, end + 1)
    turns = {each: turn for turn, group in enumerate(_in_turn(flow, flow)) for each in group}
    for start, end in ends.items():
        code["ends_block"][end] = 1
        for field, successor in (("next_turn", end + 1), ("target_turn", int(code["target"][end]))):
            code[field][end] = turns.get((start, successor), turns.get(successor, 0))


def _in_turn(part, flow):
    loops = nx.condensation(part)
    for loop in nx.lexicographical_topological_sort(loops, key=lambda loop: min(loops.nodes[loop]["members"])):
        body = part.subgraph(members := loops.nodes[loop]["members"]).copy()
        if body.number_of_edges():
            back = list(body.in_edges(min(block for block in members if set(flow.pred[block]) - members)))
            body.remove_edges_from(back)
            yield from _in_turn(body, flow)
            yield back
        else:
            yield members
