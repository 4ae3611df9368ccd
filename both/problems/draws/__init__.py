"""Drawn problems: a generator of structures, their problem in a suite, and the stored scores."""
