"""`both learn`: one schedule for many problems."""
