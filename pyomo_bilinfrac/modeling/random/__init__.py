"""Random data, as mutable Params that stay symbolic in expressions. One file for each law."""
