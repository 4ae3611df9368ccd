"""The inner optimizers, one to a file. `base.py` has their interface."""
