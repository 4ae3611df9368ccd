"""From design variables to a black and white design, for any physics. Start at `problem.py`."""
