"""Device code of gpu-trees: one source for CUDA, compiled CPU and plain Python. See kernels/README.md."""
