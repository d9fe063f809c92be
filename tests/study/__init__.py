"""frontier, simulate and compare."""
