"""Building the tables of real samples, which `both.problems.tables` holds."""
