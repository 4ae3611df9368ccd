"""The problems without a mesh, whose optima are known."""
