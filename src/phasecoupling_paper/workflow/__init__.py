"""Configuration, provenance and regression checks of the reproduction."""
