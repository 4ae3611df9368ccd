"""The result format, and reading, merging and packing result folders."""
