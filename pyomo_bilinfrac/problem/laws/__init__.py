"""The laws of the random data."""
