"""The paper's model of phases alone."""
