"""Our tuners: `both`, `both-plus`, `learned`, and following a schedule."""
