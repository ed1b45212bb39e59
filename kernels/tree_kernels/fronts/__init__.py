"""Device code for Pareto fronts whose objectives can price an exchange of edges at once."""
