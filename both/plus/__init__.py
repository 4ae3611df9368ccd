"""Our changes to BOTH, one to a module. `options.py` attaches them to the loop."""
