"""Problems on other people's solvers, through `both.simulated`. Start at `family.py`."""
