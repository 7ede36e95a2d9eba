"""The paper's experiments, as tables."""
