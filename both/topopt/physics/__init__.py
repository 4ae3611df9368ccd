"""Equations on a grid, the objectives made of them, and their judges."""
