"""One file for each format. `_readers.registry` lists them."""
