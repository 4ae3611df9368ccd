"""The catalogue's structures and best known results, as data. It needs no JAX."""
