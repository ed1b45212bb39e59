"""What a sweep asks for: its grid, read and checked, and the identity of each run."""
