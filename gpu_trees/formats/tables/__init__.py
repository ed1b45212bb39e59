"""Files that are rows of cells, and do not say what they hold."""
