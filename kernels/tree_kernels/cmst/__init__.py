"""Trees in which no branch at a root carries more than a capacity."""
