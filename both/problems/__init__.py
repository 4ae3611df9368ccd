"""Descriptions of structures, the analytic problems, the catalogue and its tables."""
