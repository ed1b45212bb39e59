"""Runs a command on the mock GPU."""

import argparse
import os
import subprocess
import sys
import tempfile

from . import build_driver, environment

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--capability", type=int, default=75)
parser.add_argument("--gpus", type=int, default=1)
parser.add_argument("command", nargs=argparse.REMAINDER)
arguments = parser.parse_args()
with tempfile.TemporaryDirectory() as folder:
    build_driver(folder)
    variables = environment(folder, arguments.capability, arguments.gpus)
    sys.exit(subprocess.run(arguments.command, env=os.environ | variables).returncode)
