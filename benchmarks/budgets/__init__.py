"""The regression check on counts of solves."""
