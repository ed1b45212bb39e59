"""The gpu-trees command. Each module adds its commands; heavy libraries load only when one runs."""

from __future__ import annotations

import argparse
import gc
import logging
import os
import sys
import warnings
from collections.abc import Sequence

from gpu_trees.errors import BackendError, InputError, InputWarning
from gpu_trees.version import __version__

from . import check, compiling, doctor, generate, listing, solve, sweep
from .terminal import BAD_INPUT, INTERRUPTED, ProgressLog, say


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gpu-trees",
        description="Finds the best spanning trees for NP-hard objectives, on a GPU or on CPU cores.",
        epilog="Exit status: 0 with a valid tree, 1 if none was found or a run of a sweep failed, "
        "2 for bad input, 130 after Ctrl-C.",
    )
    parser.add_argument("--version", action="version", version=f"gpu-trees {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (solve, check, listing, generate, sweep, compiling, doctor):
        module.add_commands(commands)
    return parser


def run() -> int:
    """The command in a process of its own."""
    # Numba loads so many objects that collecting them would take half of a short run.
    gc.set_threshold(200_000)
    try:
        return main()
    finally:
        gc.freeze()


def main(argv: Sequence[str] | None = None) -> int:
    arguments = build_parser().parse_args(argv)
    if hasattr(sys.stdout, "reconfigure"):  # a label that the terminal cannot show must not lose the result
        sys.stdout.reconfigure(errors="backslashreplace")
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    warnings.filterwarnings("ignore", category=InputWarning)  # the summary has the notes
    log = logging.getLogger("gpu_trees")
    log.handlers, log.propagate = [ProgressLog()], False
    log.setLevel(logging.DEBUG)
    try:
        status = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except (InputError, BackendError) as error:
        say(f"gpu-trees: {error}")
    except MemoryError:
        say("gpu-trees: There is not enough memory for this; try a smaller population or graph.")
    except KeyboardInterrupt:
        say("Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return BAD_INPUT
