"""What every search is made of: a problem, its operators, a batch of trees, and the record of a run."""
