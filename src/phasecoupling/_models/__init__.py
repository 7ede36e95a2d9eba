"""The models, their registry, and the cross-validation that scores them."""
