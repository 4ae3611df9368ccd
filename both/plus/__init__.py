"""The three algorithms of `both-plus`, and the ideas that they share.

`elementwise.py` is for a given volume on a mesh, `limited.py` for a limit on a mesh, and
`scalar.py` for any other problem. `both/tuners.py` chooses among them.
"""
