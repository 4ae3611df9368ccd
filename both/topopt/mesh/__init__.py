"""The grid, what lies on it, and the geometry of a black and white design."""
