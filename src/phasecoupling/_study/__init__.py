"""From a study's table or BIDS folder to its plan, and on to its answer."""
