"""A user's simulator, which gives a value and a gradient. Start at `differentiable.py`."""
