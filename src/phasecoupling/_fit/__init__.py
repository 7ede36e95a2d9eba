"""From phases or a recording to a `Fit`."""
