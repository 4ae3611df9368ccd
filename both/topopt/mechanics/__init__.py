"""How a black and white part bears its loads, more accurately than an optimization sees it."""
