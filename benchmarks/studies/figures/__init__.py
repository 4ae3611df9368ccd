"""The paper's data figures, panel by panel, drawn from stored results."""
