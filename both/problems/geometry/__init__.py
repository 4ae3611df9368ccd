"""Domains, supports and loads as a suite file describes them."""
