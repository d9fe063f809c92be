"""From an outcome back to the user's own components, words and pictures."""
