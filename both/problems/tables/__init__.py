"""Real samples of every catalogue entry, and the problem that replays them."""
