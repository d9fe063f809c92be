"""Private parts, each on its own."""
