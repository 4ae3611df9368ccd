"""Typed options, and reading them from files as people write them."""
