"""`python -m gpu_trees` is the gpu-trees command."""

from .cli import run

if __name__ == "__main__":
    raise SystemExit(run())
