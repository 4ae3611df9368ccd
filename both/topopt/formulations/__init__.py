"""The inner and outer objectives that are made of a simulation. Start at `base.py`."""
