"""The three algorithms of `both-plus`, each a method of its own.

`elementwise.py` is for a given volume on a mesh, `limited.py` for a limit on a mesh, and
`scalar.py` for any other problem. `both/methods/flags.py` chooses among them.
"""
