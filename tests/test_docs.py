"""Runs the examples in the manual: blocks marked python, console and toml, in the order of their page."""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from gpu_trees.catalog import ALGORITHMS
from gpu_trees.cli import build_parser, main
from gpu_trees.formats import FORMATS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "kernels" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


@each_page
def test_examples_run(page, folder):
    names = {}
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL):
        if language == "toml":
            Path(code.split()[1]).write_text(code)
        elif language == "python":
            Path("example.py").write_text(code, "utf-8")
            names = runpy.run_path("example.py", names, "__main__")
        elif language == "console":
            for program, *arguments in map(shlex.split, re.findall(r"^\$ (.*)", code, re.MULTILINE)):
                assert (main(arguments) if program == "gpu-trees" else subprocess.call([program, *arguments])) == 0


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).replace(" ", "-") for heading in headings]


def test_the_manual_names_every_method_and_format():
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    in_ranges = {"h2", "h3", "h4", "ss2", "ss3"}
    assert {name for name in (*ALGORITHMS, *FORMATS) if f"`{name}`" not in manual} == in_ranges


@pytest.mark.parametrize(
    "name", ["solve", "demo", "check", "algorithms", "generate", "sweep", "report", "compile", "doctor"]
)
def test_each_command_has_help(name, capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args([name, "--help"])
    assert f"usage: gpu-trees {name}" in capsys.readouterr().out


def test_an_experiment_runs_without_data(folder):
    done = subprocess.run([sys.executable, ROOT / "experiments" / "azgor.py"], capture_output=True, text=True)
    assert re.search(r"\| mean \| 1\.\d+ \(1\.073\)", done.stdout), done.stderr
