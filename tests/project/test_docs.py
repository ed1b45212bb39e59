"""Runs the examples in the manual: blocks marked python, console and toml, in the order of their page."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import figures
import gpu_trees as gt
from gpu_trees.catalog import ALGORITHMS
from gpu_trees.cli import build_parser, main
from gpu_trees.formats import FORMATS

ROOT = Path(__file__).parents[2]
PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    ROOT / "kernels" / "README.md",
    *sorted((ROOT / "docs").glob("*.md")),
]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


@each_page
def test_examples_run(page, folder):
    names = {}
    shutil.copytree(ROOT / "examples", "examples")
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL):
        if language == "toml":
            Path(code.split()[1]).write_text(code)
        elif language == "python":
            Path("example.py").write_text(code, "utf-8")
            names = runpy.run_path("example.py", names, "__main__")
        elif language == "console":
            for program, *arguments in map(shlex.split, re.findall(r"^\$ (.*)", code, re.MULTILINE)):
                assert (main(arguments) if program == "gpu-trees" else subprocess.call([program, *arguments])) == 0
    for picture in re.findall(r"pictures/([\w.]+)", page.read_text("utf-8")):
        assert Path(picture).stat().st_size, "each picture comes from its page's code"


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


def test_the_citation_has_this_version():
    assert f"\nversion: {gt.__version__}\n" in (ROOT / "CITATION.cff").read_text()


@pytest.mark.parametrize("name", ["environment.yml", "environment-cuda.yml"])
def test_conda_brings_every_dependency_at_the_same_version(name):
    listed = re.sub(r"-(core|base)", "", (ROOT / name).read_text())
    for needed in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]:
        assert f"- {needed.replace('[distributed]', '')}" in listed


@pytest.mark.parametrize(
    "name", ["solve", "front", "demo", "check", "algorithms", "generate", "sweep", "report", "compile", "doctor"]
)
def test_each_command_has_help(name, capsys):
    with pytest.raises(SystemExit):
        build_parser().parse_args([name, "--help"])
    assert f"usage: gpu-trees {name}" in capsys.readouterr().out


def test_an_experiment_runs_without_data(folder):
    done = subprocess.run([sys.executable, ROOT / "experiments" / "azgor.py"], capture_output=True, text=True)
    assert re.search(r"\| mean \| 1\.\d+ \(1\.073\)", done.stdout), done.stderr


def test_every_table_of_figures_has_a_part_that_measures_it_and_names_this_version():
    pages = "".join((ROOT / "docs" / name).read_text("utf-8") for name in ("benchmarks.md", "gpu.md", "papers.md"))
    places = re.findall(r"<!-- figure: (\w+) \d+ -->(.*?)<!-- end -->", pages, re.DOTALL)
    assert {part for part, _ in places} == set(figures.PARTS)
    assert all("| --- |" in table and f"gpu-trees {gt.__version__}, " in table for _, table in places)


def test_figures_replace_their_own_places_or_nothing(folder):
    place = "<!-- figure: {} -->\nold\n<!-- end -->\n".format
    Path("page.md").write_text(before := f"{place('width 2')}text\n{place('speed 1')}{place('width 1')}")
    with pytest.raises(SystemExit, match="places for"):
        figures.write("width", ["| only |\n"], folder)
    assert Path("page.md").read_text() == before
    figures.write("width", ["| first \\1 |\n", "| second |\n"], folder)
    after = Path("page.md").read_text()
    assert re.findall(r"second|text|old|first \\1", after) == ["second", "text", "old", "first \\1"]
    assert after.count("`python experiments/width.py DATA`") == 2


def test_the_doctors_table_goes_into_the_gpu_page_only_if_it_is_of_real_hardware(folder):
    shutil.copy(ROOT / "docs" / "gpu.md", folder)
    table = "cuda: Card.\nThe graphs have 1,000 nodes.\n\n| sweep | same |\n"
    for wrong in (table.replace("Card", "Mock GPU"), table.replace("same", "DIFFERENT"), table.replace("1,000", "16")):
        with pytest.raises(SystemExit, match="real GPU"):
            figures.write_doctors_table(wrong, folder)
    figures.write_doctors_table(table, folder)
    assert f"<!-- doctor -->\n\n{table}\n<!-- end -->\n\n## " in Path("gpu.md").read_text()
