"""The method `learned`, and its schedules, which `make learned` writes."""
