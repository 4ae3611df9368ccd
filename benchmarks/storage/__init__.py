"""Writing the result folder, and recording what made each run."""
