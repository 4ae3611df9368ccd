"""What a run is charged and what it really costs. Start at `ledger.py`."""
