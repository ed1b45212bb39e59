"""An objective that is any Python. Its calls are dear, so its search is thrifty."""
