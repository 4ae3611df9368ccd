"""The parts of the docs that are made from the code and from the stored results."""
