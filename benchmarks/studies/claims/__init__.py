"""The paper's checkable claims. Each has a rule that turns stored results into a verdict."""
