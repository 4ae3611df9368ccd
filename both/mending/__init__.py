"""The part of the inner level that looks at the black and white design. Start at `mender.py`."""
