"""Methods that prove their tree optimal, given the time."""
