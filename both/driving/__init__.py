"""Runs that the caller drives: step by step, or sample by sample."""
