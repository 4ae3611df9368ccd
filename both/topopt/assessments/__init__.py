"""The scores of a black and white design, and whether it is usable. Start at `base.py`."""
