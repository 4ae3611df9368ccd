"""Real samples of every catalogue entry: building, storing and replaying them."""
