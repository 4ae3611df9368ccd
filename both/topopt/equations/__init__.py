"""Linear equations on the grid: elasticity and heat conduction."""
