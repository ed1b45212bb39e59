"""Trees of bounded depth, from roots or from a centre of their own."""
