"""Responses to densities, with their prices. Start at `base.py`."""
