"""Measures the manual's tables, and writes each into its page with the command, the version and the machine.

A page has a place for the k-th table that a part prints, between `<!-- figure: PART k -->` and `<!-- end -->`.
"""

from __future__ import annotations

import argparse
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import gpu_trees as gt
from gpu_trees.backends.host import processor, usable_cores
from gpu_trees.backends.probe import visible_gpus
from gpu_trees.cli.trials import FULL

ROOT = Path(__file__).resolve().parents[1]
PAPERS = ("masone", "krishnamoorthy", "brueggemann", "kardam", "azgor")
PARTS = {  # what follows `python`; OUT is an empty folder, so that no earlier run is resumed
    "quality": "experiments/benchmark.py DATA",
    "unseen": "experiments/unseen.py",
    "seeds": "experiments/seeds.py DATA",
    "limited": "experiments/limited.py DATA/limits",
    "networks": "experiments/networks.py DATA/networks",
    "fronts": "experiments/fronts.py DATA/fronts",
    "large": "experiments/large.py",
    "breeding": "experiments/control.py",
    "feeding": "experiments/feeding.py DATA",
    "racing": "experiments/racing.py DATA --out OUT",
    "speed": "experiments/speed.py",
    "model": "-m ptx.cost_model DATA/beasley/steind1.txt",
    "width": "experiments/width.py DATA",
    **{paper: f"experiments/{paper}.py DATA --full --out OUT" for paper in PAPERS},
}


def measure(part: str, data: Path) -> list[str]:
    """The tables that it prints."""
    with tempfile.TemporaryDirectory() as out:
        words = [out if word == "OUT" else word.replace("DATA", str(data)) for word in PARTS[part].split()]
        paths = os.pathsep.join([str(ROOT / "tests" / "support"), os.environ.get("PYTHONPATH", "")])
        printed = subprocess.check_output(
            [sys.executable, *words], cwd=ROOT, env=os.environ | {"PYTHONPATH": paths}, text=True
        )
    print(printed, flush=True)
    return re.findall(r"(?:^\|.*\n)+", printed, re.MULTILINE)


def write(part: str, tables: list[str], docs: Path) -> None:
    """Changes nothing unless the tables and their places pair up."""
    place = re.compile(rf"(<!-- figure: {part} (\d+) -->\n).*?(<!-- end -->)", re.DOTALL)
    pages = {page: page.read_text() for page in docs.glob("*.md")}
    wanted = sorted(int(found[2]) for text in pages.values() for found in place.finditer(text))
    if wanted != list(range(1, len(tables) + 1)):
        raise SystemExit(f"{part} printed {len(tables)} tables, but the pages have places for {wanted}.")
    command = PARTS[part].removesuffix(" --out OUT")
    stamp = f"*`python {command}`, gpu-trees {gt.__version__}, {usable_cores()} cores of {processor()}.*"
    for page, text in pages.items():
        if place.search(text):
            page.write_text(place.sub(lambda at: f"{at[1]}\n{tables[int(at[2]) - 1]}\n{stamp}\n{at[3]}", text))


def write_doctors_table(table: str, docs: Path) -> None:
    """It names its own hardware and versions."""
    if "DIFFERENT" in table or "Mock GPU" in table or f"graphs have {FULL.nodes:,} nodes" not in table:
        raise SystemExit("This is not the doctor's table of a real GPU that gave the CPU's trees at full size.")
    page, place = docs / "gpu.md", re.compile(r"(<!-- doctor -->\n).*?(<!-- end -->)", re.DOTALL)
    page.write_text(place.sub(lambda at: f"{at[1]}\n{table}\n{at[2]}", page.read_text()))


def run_the_doctor() -> str:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "doctor.md")
        subprocess.run([sys.executable, "-m", "gpu_trees", "doctor", "--output", table], check=True)
        return table.read_text()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the data folder")
    parser.add_argument("--doctor", type=Path, help="a table that `gpu-trees doctor --output` wrote")
    parser.add_argument("parts", nargs="*", help=f"only these, of doctor, {', '.join(PARTS)}")
    arguments = parser.parse_args()
    parts = arguments.parts or [*(["doctor"] if visible_gpus() else []), *(PARTS if arguments.data else [])]
    if unknown := sorted(set(parts) - {"doctor", *PARTS}):
        parser.error(f"there is no part {unknown[0]!r}")
    if set(parts) & set(PARTS) and not (arguments.data and arguments.data.is_dir()):
        parser.error("--data must name a folder")
    if arguments.doctor or "doctor" in parts:
        write_doctors_table(arguments.doctor.read_text() if arguments.doctor else run_the_doctor(), ROOT / "docs")
    for part in (part for part in parts if part in PARTS):
        write(part, measure(part, arguments.data.resolve()), ROOT / "docs")


if __name__ == "__main__":
    main()
