"""The gpu-trees command. Each module adds its commands; heavy libraries load only when one runs."""

from __future__ import annotations

import argparse
import gc
import logging
import warnings
from collections.abc import Sequence

from gpu_trees.errors import BackendError, InputError
from gpu_trees.errors import InputWarning as InputWarning
from gpu_trees.version import __version__

from . import check, compiling, doctor, front, generate, listing, solve, sweep
from .surroundings import ending_like_ctrl_c, tolerant_streams
from .terminal import BAD_INPUT, INTERRUPTED, KILLED, ProgressLog, say


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gpu-trees",
        description="Finds the best spanning trees for NP-hard objectives, on a GPU or on CPU cores.",
        epilog="Exit status: 0 with a valid tree, 1 if none was found or a run of a sweep failed, "
        "2 for bad input, 130 after Ctrl-C, 143 after SIGTERM.",
    )
    parser.add_argument("--version", action="version", version=f"gpu-trees {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (solve, front, check, listing, generate, sweep, compiling, doctor):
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
    with tolerant_streams() as output, ending_like_ctrl_c() as signals:
        status = _carry_out(arguments)
        output.flush()
        if output.failure and not isinstance(output.failure, BrokenPipeError):  # as when `head` has seen enough
            say(f"gpu-trees: Cannot write to standard output: {output.failure.strerror}.")
            return status or BAD_INPUT
    return KILLED + signals[0] if signals and status == INTERRUPTED else status


def _carry_out(arguments: argparse.Namespace) -> int:
    warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
    log = logging.getLogger("gpu_trees")
    log.handlers, log.propagate = [ProgressLog()], False
    log.setLevel(logging.DEBUG)
    try:
        return arguments.run(arguments)
    except (InputError, BackendError) as error:
        say(f"gpu-trees: {error}")
    except MemoryError:
        say("gpu-trees: There is not enough memory for this; try a smaller population or graph.")
    except KeyboardInterrupt:
        say("Interrupted.")
        return INTERRUPTED
    return BAD_INPUT
