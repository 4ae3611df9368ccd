"""The paper's algorithm. Start at `loop.py`, which is its Algorithm 1."""
