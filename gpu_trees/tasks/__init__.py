"""From a call of `solve` to its runs: settings, batches, the back end and the clock."""
