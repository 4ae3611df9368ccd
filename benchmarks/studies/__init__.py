"""The paper's experiments, their figures, and a verdict on each claim: `make paper`."""
