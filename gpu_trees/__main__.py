"""`python -m gpu_trees` is the gpu-trees command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
