"""One-shot constructions from the papers. Each returns its own tree, with no search after it."""
