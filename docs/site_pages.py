"""MkDocs hooks: the pages of the site that live outside docs/, or that are made from the code."""

from __future__ import annotations

import argparse
import dataclasses
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

import gpu_trees as gt
from gpu_trees.algorithms.base import Algorithm
from gpu_trees.cli import build_parser
from gpu_trees.engine.problem import Problem

ROOT = Path(__file__).parents[1]
MOVED_PAGES = {"README.md": "index.md", "kernels/README.md": "kernels.md", "CHANGELOG.md": "changelog.md"}


def on_files(files: Any, config: Any) -> Any:
    pages = {page: (ROOT / source).read_text("utf-8") for source, page in MOVED_PAGES.items()}
    for name, content in (pages | {"api.md": api_reference(), "command.md": command_reference()}).items():
        files.append(File.generated(config, name, content=content))
    for example in sorted(ROOT.glob("examples/*.*")):
        files.append(File.generated(config, f"examples/{example.name}", abs_src_path=str(example)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Links are written for the repository, and all pages of the site lie in one folder."""
    return re.sub(r"(?<=\]\()(?:\.\./|docs/)?([^)#]+)", lambda link: MOVED_PAGES.get(link[1], link[1]), markdown)


def api_reference() -> str:
    sections: dict[str, list[str]] = {
        "Functions": [],
        "Graphs and results": [],
        "Problems": [],
        "Algorithms": [],
        "The engine": [],
        "Errors": [],
    }
    for name in (name for name in gt.__all__ if not name.startswith("_")):
        section, entry = _entry(getattr(gt, name))
        sections[section].append(entry)
    parts = (f"## {title}\n\n" + "\n\n".join(entries) for title, entries in sections.items())
    return "\n\n".join(["# Python API", "All of these are attributes of `gpu_trees`.", *parts])


def _entry(subject: Any) -> tuple[str, str]:
    """Problems and algorithms have methods for the engine, which are no concern of users."""
    entry = f"::: {subject.__module__}.{subject.__name__}"
    if not isinstance(subject, type):
        return "Functions", entry
    if issubclass(subject, Problem):
        return "Problems", f"{entry}\n    options: {{members: {['using'] if subject is gt.Objective else False}}}"
    if subject is gt.Operators:
        members = [
            "random",
            "construct",
            "edges",
            "sample",
            "cross",
            "mutate",
            "improve",
            "evaluate",
            "upload",
            "load",
            "costs",
        ]
        return "The engine", f"{entry}\n    options: {{inherited_members: true, members: {members}}}"
    if subject is gt.Trees:
        members = ["objectives", "feasible", "parents", "edges", "edge_counts", "save", "put", "hashes", "distances"]
        return "The engine", f"{entry}\n    options: {{members: {members}}}"
    if subject is Algorithm:
        return "The engine", f"{entry}\n    options: {{members: [generations]}}"
    if issubclass(subject, Algorithm):
        rows = (
            f"| `{field.name}` | {field.default} | {field.metadata['meaning']} |"
            for field in dataclasses.fields(subject)
        )
        table = "\n".join(["| Parameter | Default | Meaning |", "| --- | --- | --- |", *rows])
        return "Algorithms", f"{entry}\n    options: {{members: false}}\n\n{table}"
    return "Errors" if issubclass(subject, Exception) else "Graphs and results", entry


def command_reference() -> str:
    parser = build_parser()
    (commands,) = (action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    parts = ["# The command", _help(parser)]
    for name, command in commands.choices.items():
        parts += [f"## {name}", _help(command)]
    return "\n\n".join(parts)


def _help(parser: argparse.ArgumentParser) -> str:
    parser.formatter_class = lambda prog: argparse.HelpFormatter(prog, width=84)  # whatever the terminal's
    return f"```text\n{parser.format_help()}```"
