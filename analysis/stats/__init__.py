"""From the runs of one problem to its ranking, intervals and tests."""
