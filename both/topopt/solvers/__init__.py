"""The linear solver and its back ends."""
