"""The convex sets that the players pick from."""
