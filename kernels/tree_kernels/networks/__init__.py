"""Networks that need not reach every node. Their parent arrays span, but only links that serve a need are built."""
